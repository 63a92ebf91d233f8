"""The tables, their fields and units, and what a heading may mean."""
