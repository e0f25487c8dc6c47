"""The reports of a plan: in the terminal, as a page and as a workbook."""
