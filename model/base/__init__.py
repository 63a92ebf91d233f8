"""Errors, validation, files, signals and threads. Nothing here knows about routing."""
