"""Grids of text, tables with known columns, and the diagnostics of reading them."""
