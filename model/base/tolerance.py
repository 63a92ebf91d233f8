"""How exactly a solver must keep to a limit."""

import math

# How far a solver may run past a window or a capacity, so that 0.1 + 0.2 is on time for 0.3.
SLACK = 1e-8
FORGIVEN = 1e-6  # by the checker, so no less counts as late


def on_time(time: float, limit: float) -> bool:
    """Whether `time` is by `limit`. With no road it is infinite, and late even for no limit."""
    return time <= limit + SLACK and time < math.inf


def is_by(time: float, deadline: float) -> bool:
    """The same where the two were added up in opposite directions, each with its own slack."""
    return time <= deadline + 2 * SLACK + 2e-15 * time and time < math.inf
