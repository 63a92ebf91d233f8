"""The dynamic benchmark: days by policies by seeds."""
