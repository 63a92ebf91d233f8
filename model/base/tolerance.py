"""How exactly a solver must keep to a limit."""

import math

# How far a solver may run past a window or a capacity, so that 0.1 + 0.2 is on time for 0.3.
# The checker forgives a hundred times as much.
SLACK = 1e-8


def on_time(time: float, limit: float) -> bool:
    """Whether `time` is by `limit`. With no road it is infinite, and late even for no limit."""
    return time <= limit + SLACK and time < math.inf
