"""From CSV files, workbooks and pandas frames to grids of cells."""
