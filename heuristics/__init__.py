"""The heuristic backends, and all backends by name."""
