"""The SQLite file that holds every day."""
