"""How kernels are compiled. Nothing outside this folder knows the insides of numba."""
