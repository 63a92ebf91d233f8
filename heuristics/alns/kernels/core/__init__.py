"""The arrays of a search, and the small kernels that all others use."""
