"""Learning a forecast from past days, and drawing scenarios from it."""
