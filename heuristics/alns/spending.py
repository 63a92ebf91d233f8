"""A search's budget as it is spent: what is left, the annealers at work, and their progress."""

import math
import time
from collections.abc import Sequence
from typing import Any

from dsvrp.heuristics.alns.annealer import Annealer, Phase
from dsvrp.heuristics.alns.tally import OperatorTally
from dsvrp.model.base.threads import in_parallel
from dsvrp.model.solving.backend import Budget, Listener, Progress

_REPORT_SECONDS = 0.1

Rank = tuple[float, float]  # the missing orders, and then the cost


class Spending:
    """Its clock runs from construction. `start` and `end` are shares of the whole budget."""

    def __init__(self, budget: Budget, tally: OperatorTally, listeners: Sequence[Listener]) -> None:
        self._budget, self._tally, self._listeners = budget, tally, listeners
        self._began = self._reported_at = time.perf_counter()
        self.best: Rank = (math.inf, math.inf)  # of the plans that the search has kept
        self._reported = self.best
        self._running: Sequence[Annealer] = ()
        self._finished_iterations = 0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def iterations(self) -> int:
        return self._finished_iterations + sum(annealer.iterations for annealer in self._running)

    @property
    def share(self) -> float:
        if self._budget.iterations is not None:
            return self.iterations / max(self._budget.iterations, 1)
        return self.seconds / (self._budget.seconds or 1e-9)

    def phase(self, start: float, end: float, cooling: tuple[float, float]) -> Phase:
        """A part of the budget, for a stretch of the cooling."""
        seconds = self._budget.seconds
        left = None if seconds is None else max(seconds * end - self.seconds, 0.0)
        return Phase(portion(self._budget.iterations, start, end), left, *cooling)

    def anneal_one(
        self, annealer: Annealer, start: float, end: float, cooling: tuple[float, float]
    ) -> None:
        self.anneal([annealer], [self.phase(start, end, cooling)], start, end)

    def anneal(
        self,
        annealers: list[Annealer],
        phases: list[Phase],
        start: float,
        end: float,
        *,
        whole: bool = False,
    ) -> None:
        """Those that hold the `whole` problem are reported as soon as they beat the best plan."""

        def watch(done: float) -> None:
            rivals = [annealer.objective for annealer in annealers] if whole else []
            self.report("searching", start + (end - start) * done, *rivals)

        def anneal(number: int) -> None:
            annealers[number].anneal(phases[number], watch if number == 0 else None)

        self._running, began = annealers, time.perf_counter()
        try:
            in_parallel(anneal, range(len(annealers)), self._budget.workers)
        finally:
            self._finished_iterations, self._running = self.iterations, ()
            self._tally.add(annealers, time.perf_counter() - began)

    def report(self, stage: Any, fraction: float, *rivals: Rank) -> None:
        best = min([self.best, self._reported, *rivals])
        if stage == "searching" and best < self._reported:
            stage = "improved"
        if stage != "searching" or time.perf_counter() - self._reported_at > _REPORT_SECONDS:
            self._reported, self._reported_at = best, time.perf_counter()
            for listener in self._listeners:
                listener(Progress(stage, self.seconds, fraction, self.iterations, best[1]))


def portion(total: int | None, start: float, end: float) -> int | None:
    return None if total is None else round(total * end) - round(total * start)
