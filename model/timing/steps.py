"""What a timetable is made of: the steps of a route, and the choices that settle its times."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from dsvrp.model.base.validation import Window
from dsvrp.model.domain.vehicles import Break, Vehicle

# `cost` finds the least cost. `plan` also finishes as early, and then leaves as late, as that
# allows. `earliest` finishes and then leaves as early as it can, whatever that costs.
Aim = Literal["cost", "plan", "earliest"]


class Step(NamedTuple):
    """A drive, and then a stop that begins in one of its sorted windows and lasts `length`."""

    drive: float
    windows: Sequence[Window]
    length: float
    due: float = math.inf
    late_cost: float = 0.0


class Timetable(NamedTuple):
    """The choices that settle a route's times, and what its duration and lateness then cost.

    `rested` counts the breaks taken before leaving, and then by the beginning of each step. The
    cost is infinite if the times break a rule.
    """

    departure: float
    windows: Sequence[Window]
    rested: Sequence[int]
    cost: float


def deadlines(vehicle: Vehicle) -> list[float]:
    """For each number of breaks taken, by when the vehicle must be free to take the others."""
    latest = [vehicle.close]
    for rest in reversed(vehicle.breaks):
        latest.append(min(rest.close, latest[-1] - rest.duration))
    return latest[::-1]


def pause(breaks: Sequence[Break], free: float = 0.0) -> tuple[float, float]:
    """How long these breaks last together, and how soon after `free` the last can be over."""
    length = 0.0
    for rest in breaks:
        length, free = length + rest.duration, max(free, rest.open) + rest.duration
    return length, free
