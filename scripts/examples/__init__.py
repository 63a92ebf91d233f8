"""Making the examples and the pictures."""
