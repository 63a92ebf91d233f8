"""The compiled part of the ALNS.

All state lives in the arrays of `core/state.py`, so a search can pause after any iteration.
Kernels allocate nothing and hold no GIL. Python enters through the functions of `search.py`,
`plans.py` and `partitioning.py` alone.
"""
