"""Days from spreadsheets: a folder of CSV files, or a workbook. docs/tables.md is the guide."""
