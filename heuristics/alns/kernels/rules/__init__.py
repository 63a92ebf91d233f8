"""The fleet rules that the constant-time caches cannot decide.

The caches then describe a relaxation: one dimension of load, an order's outermost window, and no
breaks, limits, pickups or returns. An insertion that passes them is decided and priced by one exact
pass over its route, in `loads.py` and `times.py`, or in traffic `departures.py`. None of this is
compiled for a plain problem. `ties.py` and `durations.py` need no such pass.
"""
