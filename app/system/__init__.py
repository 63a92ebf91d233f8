"""The lowest layer: files and signals. Nothing here knows about routing."""
