"""What each column is, decided once from its heading and its values."""
