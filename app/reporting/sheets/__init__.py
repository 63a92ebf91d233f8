"""What a driver is handed: a page to print, and a workbook."""
