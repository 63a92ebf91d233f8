"""A day: its timeline, its state at a moment, the static problem that is left, and stop times."""
