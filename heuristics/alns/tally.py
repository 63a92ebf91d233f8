"""What each operator did in one solve."""

from collections.abc import Iterable, Sequence

import numpy as np

from dsvrp.heuristics.alns.annealer import Annealer
from dsvrp.heuristics.alns.kernels.core.state import REMOVERS
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.model.result import OperatorUse

_COUNTS = ("calls", "wins", "bests")


class OperatorTally:
    def __init__(self, parameters: Parameters) -> None:
        self._names = [*REMOVERS, *(own.name for own in parameters.removers), "recombination"]
        self._counts = np.zeros((len(self._names), len(_COUNTS)), np.int64)
        self._seconds = np.zeros(len(self._names))

    def add(self, annealers: Sequence[Annealer], seconds: float) -> None:
        """Their removers share the seconds as they did the ticks of the processor's clock."""
        wheels = np.array([annealer.work.roulette for annealer in annealers])
        self._counts[:-1] += np.transpose([wheels[name].sum(axis=0) for name in _COUNTS])
        ticks = wheels["ticks"].sum(axis=0)
        self._seconds[:-1] += seconds * ticks / max(ticks.sum(), 1)

    def add_recombination(self, seconds: float, *, won: bool) -> None:
        self._counts[-1] += (1, won, won)
        self._seconds[-1] += seconds

    def uses(self) -> tuple[OperatorUse, ...]:
        """Of those that were called."""
        rows = zip(self._names, self._counts.tolist(), self._seconds.tolist(), strict=True)
        return tuple(
            OperatorUse(name, calls, wins, bests, seconds)
            for name, (calls, wins, bests), seconds in rows
            if calls
        )


def added_up(uses: Iterable[OperatorUse]) -> tuple[OperatorUse, ...]:
    """One for each name, from those of several solves."""
    totals: dict[str, OperatorUse] = {}
    for use in uses:
        before = totals.get(use.name, OperatorUse(use.name, 0, 0, 0, 0.0))
        sums = [one + other for one, other in zip(before[1:], use[1:], strict=True)]
        totals[use.name] = OperatorUse._make([use.name, *sums])
    return tuple(totals.values())
