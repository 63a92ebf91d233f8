"""Dynamic, stochastic vehicle routing with warehouses."""
