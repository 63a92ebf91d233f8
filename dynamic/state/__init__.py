"""A day at a moment, and the static problem that is left."""
