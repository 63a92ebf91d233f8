"""Times in tables: read as instants, put on one axis, and only then made minutes of a day."""
