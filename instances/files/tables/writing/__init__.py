"""Writing a mine as a workbook or a folder of CSV files."""
