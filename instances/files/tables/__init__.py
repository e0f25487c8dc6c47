"""Mines and plans as tables: workbooks, CSV files and pandas frames."""
