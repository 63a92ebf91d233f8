"""The cells of CSV files, workbooks and data frames, as text."""
