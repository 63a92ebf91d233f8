"""Days from spreadsheets: a folder of CSV files, or a workbook. See docs/reference/tables.md."""
