"""Holding the code to its releases and to its seeded results."""
