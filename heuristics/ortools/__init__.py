"""The routing library of OR-Tools as a backend."""
