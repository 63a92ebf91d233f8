"""One static solve: how its budget is spent on annealers, parts and recombination.

A short probe comes first. A small problem is then annealed several times over, and the routes seen
are recombined. A large one is annealed in parts that change from round to round. Where some orders
are optional, the search first runs with their penalties raised, since a route that pays only once
it is full would never be opened otherwise. Where a few orders are missing, or vehicles are dear, it
first squeezes. A problem whose first plan lacks an order is tight; if it is small, its annealings
price absences.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from dsvrp.heuristics.alns import decomposition, fleet_minimisation
from dsvrp.heuristics.alns.annealer import PRICES, Annealer
from dsvrp.heuristics.alns.encoding import Packed
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.heuristics.alns.recombination import RoutePool
from dsvrp.heuristics.alns.spending import Spending, portion
from dsvrp.heuristics.alns.tally import OperatorTally
from dsvrp.model.base.threads import is_cancelled
from dsvrp.model.solving.arrays import EncodedPlan, Outcome
from dsvrp.model.solving.backend import Budget, Listener

_TINY, _LARGE = 15, 300  # orders
_PROBE, _PROBING_SHARE = 20, 0.02  # its most iterations: for each order; of the budget
# The last temperature goes by this many median legs of the probe's plan, if that is less than the
# scale of costs. Otherwise short routes far from a depot would never freeze.
_MEDIAN_LEGS, _LEAST_END_SHARE = 1.5, 0.1
_BOOSTS, _BOOSTED_SHARE = (3.0, 2.0, 1.5), 0.2  # factors on penalties; their share of the budget
_CYCLE, _SHORTEST_CYCLE = 4, 2500  # an annealing's least iterations: by orders squared; in all
_MOST_CYCLES = 16
_NOMINAL_SPEED = 200_000  # iterations a second, where a result must not depend on the machine
_CYCLES_APART = 4  # from one recombination to the next
_RECOMBINING_EFFORT, _RECOMBINING_SHARE = 2.5, 0.05  # the most of one: by iteration; of the time
_POLISHING_SHARE, _POLISHING_HEAT = 0.08, (0.6, 1.0)
_PART, _ROUNDS = 600, 40  # the most orders in a part, and how often parts are cut anew
_PERSISTENCE = 0.7  # of a large search, in which most places have settled at any one time
_SQUEEZING_SHARE, _SQUEEZING_HEAT = 0.35, (0.0, 0.0)
_LARGE_PENALTY, _INSISTING_SHARE = 10.0, 0.12  # in mean legs; of the budget
_RACING_SHARE, _REHEAT = 0.5, 0.25  # for annealings from the first plan; where the last one begins
_RACE, _MOST_RACERS = 1.5, 6  # the least iterations of one, by orders squared
_Limit = TypeVar("_Limit", int, float)


class SearchRun:
    """`best` is valid from construction on, so an interrupted `search` loses nothing."""

    def __init__(
        self,
        packed: Packed,
        parameters: Parameters,
        start: EncodedPlan,
        budget: Budget,
        seed: int,
        listeners: Sequence[Listener],
    ) -> None:
        self._packed, self._parameters, self._budget = packed, parameters, budget
        self._rng, self.tally = np.random.default_rng(seed), OperatorTally(parameters)
        self.spent = Spending(budget, self.tally, listeners)
        # A result by iterations must not depend on the number of workers.
        self._lanes = budget.workers if budget.iterations is None else 1
        first = Annealer(packed, parameters, start, 0)
        first.complete()
        self.best = self._current = first.outcome()
        self._scale, self.spent.best = first.mean_leg(), _rank(self.best)
        self._speed, self._end_share = 0.0, 1.0  # iterations a second; of the last temperature
        self._is_tight = _lacks_dear_order(packed, self.best.draft, PRICES.least * self._scale)
        self._pool = None
        if parameters.recombine and 0 < len(packed.orders) <= _LARGE:
            self._pool = RoutePool(packed, first.routes(), self._scale, self._lanes)

    def search(self) -> None:
        self.spent.report("started", 0.0)
        orders, start = self._packed.orders, self._probe()
        if not orders["required"].all() and len(orders) > _TINY:
            start = self._search_boosted(start)
        if _TINY < len(orders) <= _LARGE and not self._current.missing:
            start = self._insist(start)
        start = self._squeeze(start)
        if len(orders) > _LARGE:
            self._search_large(start)
        elif len(orders):
            self._search_small(start)
        self.spent.report("finished", 1.0)

    def _probe(self) -> float:
        """Learn the search's speed, and how short good legs are. Returns the share now spent."""
        annealer, began = self._new_annealer(self._current.draft), self.spent.seconds
        phase = self.spent.phase(0.0, min(self.spent.share + _PROBING_SHARE, 1.0), (1.0, 1.0))
        most = _least(phase.iterations, _PROBE * len(self._packed.orders))
        try:
            self.spent.anneal([annealer], [replace(phase, iterations=most)], 0.0, 0.0)
        finally:
            self._keep(annealer.outcome())
        if self.best.missing < self._current.missing:
            self._current = self.best
        self._speed = annealer.iterations / max(self.spent.seconds - began, 1e-9)
        share = _MEDIAN_LEGS * annealer.median_leg() / self._scale
        self._end_share = min(max(share, _LEAST_END_SHARE), 1.0)
        return min(self.spent.share, _PROBING_SHARE)

    def _search_boosted(self, begin: float) -> float:
        """Search with the penalties raised. Returns the share now spent."""
        edges = np.linspace(begin, begin + _BOOSTED_SHARE, len(_BOOSTS) + 1).tolist()
        for factor, (start, end) in zip(_BOOSTS, pairwise(edges), strict=True):
            orders = self._packed.orders.copy()
            orders["penalty"] *= factor
            annealer = self._new_annealer(
                self._current.draft, packed=replace(self._packed, orders=orders)
            )
            try:
                self.spent.anneal_one(annealer, start, end, (0.2, 0.6))
            finally:
                self._current = annealer.outcome()
                self._consider(self._current.draft)
        return begin + _BOOSTED_SHARE

    def _insist(self, start: float) -> float:
        """Search as if the orders with large penalties were required. Returns the share now spent.

        The first plan that serves one more seldom pays, so it is improved before it is judged.
        """
        orders = self._packed.orders.copy()
        dear = orders["penalty"] > _LARGE_PENALTY * self._scale
        orders["required"][dear], orders["penalty"][dear] = True, 0
        packed = replace(self._packed, orders=orders)
        annealer = self._new_annealer(self._current.draft, packed)
        if not fleet_minimisation.lacks_few(packed, before := annealer.outcome()):
            return start
        annealer.find_feasible(self._scale)
        self._collect(annealer, 0)
        end = start + _SQUEEZING_SHARE
        self.spent.anneal_one(annealer, start, end, _SQUEEZING_HEAT)
        start = max(start, min(self.spent.share, end))
        if (squeezed := annealer.outcome()).missing == before.missing:
            return start
        annealer, end = self._new_annealer(squeezed.draft, packed), start + _INSISTING_SHARE
        annealer.price_absences(self._scale, PRICES)
        self._collect(annealer, 0)
        try:
            self.spent.anneal_one(annealer, start, end, (0.0, 1.0))
        finally:
            self._consider(annealer.outcome().draft)
        return end

    def _squeeze(self, start: float) -> float:
        """Fit in missing orders, then do without dear vehicles. Returns the share now spent."""
        if len(self._packed.orders) <= _TINY:
            return start
        end = start + _SQUEEZING_SHARE
        while task := fleet_minimisation.next_task(self._packed, self._current, self._scale):
            annealer = self._new_annealer(task.draft, part=task.part)
            annealer.find_feasible(self._scale)
            self._collect(annealer, 0)
            try:
                self.spent.anneal_one(annealer, start, end, _SQUEEZING_HEAT)
            finally:
                self._keep(outcome := annealer.outcome())
            start = max(start, min(self.spent.share, end))
            if outcome.missing <= self._current.missing:
                self._current = outcome
            if outcome.missing or start >= end:
                break
        return start

    def _effort(self) -> float:
        """About how many iterations the budget allows."""
        iterations, seconds = self._budget.iterations, self._budget.seconds
        speed = self._speed if iterations is None else _NOMINAL_SPEED
        return _least(iterations, seconds and seconds * speed)

    def _search_small(self, start: float) -> None:
        effort, size, first = self._effort(), len(self._packed.orders), self._current
        cycles = int(min(max(effort / max(_CYCLE * size**2, _SHORTEST_CYCLE), 1), _MOST_CYCLES))
        edges = np.linspace(start, 1 - _POLISHING_SHARE, cycles + 1).tolist()
        for cycles_left, (begin, end) in zip(reversed(range(cycles)), pairwise(edges), strict=True):
            if self.spent.phase(begin, end, (0.0, 1.0)).seconds != 0:
                afresh = not self._is_tight and cycles_left >= (1 - _RACING_SHARE) * cycles
                origin = first if afresh else self.best
                annealers = [self._new_annealer(origin.draft) for _ in range(self._lanes)]
                for lane, annealer in enumerate(annealers):
                    self._collect(annealer, lane)
                    if self._is_tight:
                        annealer.price_absences(self._scale, PRICES.lacking(self.best.missing))
                self._anneal_whole(annealers, begin, end, (0.0, 1.0))
            if self._pool and effort and cycles_left % _CYCLES_APART == 0:
                self._recombine(self._pool, math.ceil(_RECOMBINING_EFFORT * effort))
        annealers = [self._new_annealer(self.best.draft) for _ in range(self._lanes)]
        self._anneal_whole(annealers, edges[-1], 1.0, _POLISHING_HEAT)

    def _collect(self, annealer: Annealer, lane: int) -> None:
        if self._pool:
            annealer.collect_routes(self._pool.tables[lane], self._pool.margin)

    def _recombine(self, pool: RoutePool, effort: int) -> None:
        for elite in (True, False):
            began, before, seconds = time.perf_counter(), _rank(self.best), math.inf
            if self._budget.seconds is not None:
                left = self._budget.seconds - self.spent.seconds
                seconds = min(left, _RECOMBINING_SHARE * self._budget.seconds)
            if seconds <= 0 or is_cancelled():
                return
            routes = self._new_annealer(self.best.draft).routes()
            if draft := pool.recombine(routes, effort, began + seconds, self._rng, elite=elite):
                self._consider(draft)
            self.tally.add_recombination(time.perf_counter() - began, won=_rank(self.best) < before)

    def _search_large(self, start: float) -> None:
        """Where the routes run is settled early, and by luck. So short annealings race first."""
        size, first = len(self._packed.orders), self._current
        racers = int(min(_RACING_SHARE * self._effort() / (_RACE * size**2), _MOST_RACERS))
        if racers < 2 or self._is_tight:
            self._cool(start, 1.0, start)
            return
        edges = np.linspace(start, start + _RACING_SHARE * (1 - start), racers + 1).tolist()
        for begin, end in pairwise(edges):
            self._current = first
            self._cool(begin, end, 0.0)
        self._current = self.best
        self._cool(edges[-1], 1.0, _REHEAT)

    def _cool(self, start: float, stop: float, progress: float) -> None:
        """Spend a part of the budget on one annealing, from this progress to its end."""
        size, routes = len(self._packed.orders), len(set(self._current.draft.vehicle.tolist()))
        count = math.ceil(size / _PART / self._lanes) * self._lanes
        count = min(count, routes // 4)
        if count < 2:
            annealers = [self._new_annealer(self._current.draft) for _ in range(self._lanes)]
            self._anneal_whole(annealers, start, stop, (progress, 1.0))
            return
        edges = np.linspace(start, stop, _ROUNDS + 1).tolist()
        heats = np.linspace(progress, 1, _ROUNDS + 1).tolist()
        for (begin, end), cooling in zip(pairwise(edges), pairwise(heats), strict=True):
            if self.spent.phase(begin, end, cooling).seconds == 0:
                continue
            parts = decomposition.split(self._packed, self._current.draft, count, self._rng)
            annealers = [self._new_annealer(draft, part=part) for part, draft in parts]
            turns = math.ceil(len(parts) / self._budget.workers)
            phase = self.spent.phase(begin, end, cooling)
            shares = np.cumsum([0, *(len(part.orders) for part, _ in parts)]) / size
            phases = [
                replace(
                    phase,
                    iterations=portion(phase.iterations, *share),
                    seconds=phase.seconds and phase.seconds / turns,
                )
                for share in pairwise(shares.tolist())
            ]
            try:
                self.spent.anneal(annealers, phases, begin, end)
            finally:
                self._keep(decomposition.merge([annealer.outcome() for annealer in annealers]))
            self._current = decomposition.merge([annealer.current() for annealer in annealers])

    def _new_annealer(
        self, draft: EncodedPlan, packed: Packed | None = None, **options: Any
    ) -> Annealer:
        seed = int(self._rng.integers(2**62))
        annealer = Annealer(packed or self._packed, self._parameters, draft, seed, **options)
        annealer.complete()
        annealer.set_temperature(self._scale, end_share=self._end_share)
        annealer.persist(_PERSISTENCE if len(self._packed.orders) > _LARGE else 0.0)
        return annealer

    def _anneal_whole(
        self, annealers: list[Annealer], start: float, end: float, cooling: tuple[float, float]
    ) -> None:
        try:
            phases = [self.spent.phase(start, end, cooling)] * len(annealers)
            self.spent.anneal(annealers, phases, start, end, whole=True)
        finally:
            self._current = min((annealer.outcome() for annealer in annealers), key=_rank)
            self._keep(self._current)

    def _consider(self, draft: EncodedPlan) -> None:
        self._keep(self._new_annealer(draft).outcome())

    def _keep(self, outcome: Outcome) -> None:
        self.best = min(self.best, outcome, key=_rank)
        self.spent.best = _rank(self.best)


def _lacks_dear_order(packed: Packed, draft: EncodedPlan, price: float) -> bool:
    unserved = np.delete(packed.orders, draft.visit[draft.visit >= 0])
    return bool((unserved["required"] | (unserved["penalty"] > price)).any())


def _least(*limits: _Limit | None) -> _Limit:
    return min(limit for limit in limits if limit is not None)


def _rank(outcome: Outcome) -> tuple[int, float]:
    return outcome.missing, outcome.cost
