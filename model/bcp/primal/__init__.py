"""The ways to better plans. No bound rests on them."""
