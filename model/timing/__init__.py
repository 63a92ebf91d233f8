"""The one way to time and load a route. Only the checker and the kernels have their own."""
