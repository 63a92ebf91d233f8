"""Numbers that a solver can work with, whatever the problem's units and epoch.

A solver's tolerances are absolute. Beside times of 10⁹ or costs of 10⁻⁶ they cut off good plans,
and it proves a wrong optimum. Everyday numbers stay as they are.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from dsvrp.model.base.tolerance import SLACK

_EVERYDAY = (1.0, 2.0**17)  # which takes in a day in seconds
_TARGET = 2.0**10
_IDLE = 200  # a stretch is idle if it is this many times as long as the work of any route


def unit_for(size: float) -> float:
    """What to divide by, so that `size` is an everyday number. A power of two loses no digit."""
    if size in (0, math.inf) or _EVERYDAY[0] <= size <= _EVERYDAY[1]:
        return 1.0
    return 2.0 ** round(math.log2(size / _TARGET))


@dataclass(frozen=True)
class ProgramClock:
    """The program's times: the problem's, less the stretches in `cuts`, and in `unit`s.

    A cut lies where nothing opens or closes for far longer than any route works, as between 0 and
    times in Unix seconds. So every plan stays feasible. Only one that waits through a cut changes:
    it is shorter and less late, which keeps the program's bound valid.

    `grace` is how late the problem's own arithmetic may let a stop be, beyond what the program's
    does. Each limit is that much wider.
    """

    cuts: tuple[tuple[float, float], ...]
    unit: float
    grace: float

    @classmethod
    def of(cls, moments: Iterable[float], work: float, last: float, steps: int) -> "ProgramClock":
        """For routes that are over by `last`, and add up at most `work` in so many `steps`."""
        stretches = list(pairwise(sorted({0.0, last, *(t for t in moments if t < last)})))
        work = work or min((until - since for since, until in stretches), default=0.0)
        cuts = tuple((a + work, b - work) for a, b in stretches if b - a > _IDLE * work)
        unit = unit_for(cls(cuts, 1.0, 0.0).time(last))
        return cls(cuts, unit, SLACK + steps * math.ulp(last) if cuts or unit != 1 else 0.0)

    def time(self, moment: float) -> float:
        """A time of the problem as one of the program."""
        elapsed = resumed = 0.0
        for since, until in self.cuts:
            if moment > since:
                elapsed, resumed = elapsed + (since - resumed), min(until, moment)
        return (elapsed + (moment - resumed)) / self.unit

    def deadline(self, moment: float) -> float:
        return self.time(moment) + self.span(self.grace)

    def span(self, duration: float) -> float:
        return duration / self.unit

    def moment(self, time: float) -> float:
        """The inverse of `time`."""
        passed = [until for _, until in self.cuts if self.time(until) < time]
        resumed = max(passed, default=0.0)
        return resumed + (time - self.time(resumed)) * self.unit
