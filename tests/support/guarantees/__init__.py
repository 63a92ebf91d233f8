"""What must hold at every moment of every day."""
