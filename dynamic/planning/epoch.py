"""All that a policy is given: the rest of the day as a static problem, and the forecast."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from types import MappingProxyType
from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dsvrp.dynamic.day.timing import Itinerary
from dsvrp.dynamic.forecast.sampling import Sampler
from dsvrp.dynamic.planning.drafts import deliveries, renumbered
from dsvrp.dynamic.planning.settings import DispatchSettings
from dsvrp.heuristics.threads import in_parallel
from dsvrp.model.backend import Budget
from dsvrp.model.errors import LARGEST_NUMBER
from dsvrp.model.plan import Reason
from dsvrp.model.problem import Order, Problem
from dsvrp.model.variations import (
    NO_SAMPLES,
    Absorption,
    Anchors,
    Draft,
    Outcome,
    Prepared,
    Scenario,
)

Itineraries = dict[str, Itinerary]  # by vehicle; one that is missing has nothing to do

PLAIN_ITERATIONS = 1500  # of a search on the real orders alone, as in the thesis
LONG_ITERATIONS = 12_000  # of the last one, before an order is given up
_VAST = 1e4  # times the cost of a plan
_FEW_INSERTIONS = 20_000  # of samples into plans: too quick to be worth a look at the clock


class Changes(NamedTuple):
    """Of orders that changed vehicle, and of those that changed place within their route."""

    moved: float
    reordered: float


class Answer(NamedTuple):
    """A policy's plan, or `None` to keep the one in force; and the newcomers that it turns down."""

    itineraries: Itineraries | None
    declined: Mapping[str, Reason] = MappingProxyType({})


class Policy(Protocol):
    """Decides what the fleet does next. One instance serves one day."""

    solves_scenarios: bool  # so it needs a forecast, and makes many searches for a decision
    may_be_early: bool  # its vehicles may wait at a door, as the user chose the thesis's rule

    def review_interval(self, sampler: Sampler) -> float | None:
        """How often it wants to plan again between orders, if at all."""
        ...

    def plan(self, epoch: Epoch) -> Answer:
        """A plan that serves every order that has no penalty, less the newcomers it turns down."""
        ...


@dataclass(frozen=True)
class Epoch:
    """A decision epoch. `newcomers` are the orders just placed, and the last in `problem`."""

    time: float
    problem: Problem
    start: Draft
    newcomers: Sequence[Order]
    seen: Sequence[Order]
    sampler: Sampler
    prepare: Callable[[Problem, Anchors], Prepared]
    settings: DispatchSettings
    step: int
    deadline: float  # on the clock of `time.perf_counter`

    @cached_property
    def prepared(self) -> Prepared:
        change = self.settings.stability
        routes = self.start.visits(self.problem).items() if change else ()
        announced = {v.id: id_ for id_, visits in routes for v in visits if isinstance(v, Order)}
        return self.prepare(self.problem, Anchors(announced, change))

    @cached_property
    def rng(self) -> Generator:
        return np.random.default_rng([self.settings.seed, self.step])

    @cached_property
    def expected(self) -> NDArray[np.float64]:
        """How many more orders each source of the forecast is expected to place."""
        return self.sampler.expected_after(self.time, self.seen)

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.perf_counter(), 0.0)

    def draw(self, count: int) -> list[Scenario]:
        return [self.sampler.draw(self.time, self.expected, self.rng) for _ in range(count)]

    def solve_plain(self, iterations: int = PLAIN_ITERATIONS) -> Outcome:
        """Search on the real orders alone. It uses no randomness that anything else does."""
        seed = hash((self.settings.seed, self.step, iterations))
        return self.prepared.improve(self.start, NO_SAMPLES, self._budget(iterations, 0.8), seed)

    def without(self, ids: Collection[str]) -> Epoch:
        """The epoch as if these newcomers had not come."""
        if not ids:
            return self
        problem = replace(self.problem, orders=[o for o in self.problem.orders if o.id not in ids])
        return replace(
            self,
            problem=problem,
            start=renumbered(self.start, self.problem, problem),
            newcomers=[order for order in self.newcomers if order.id not in ids],
        )

    def lacking(self, draft: Draft) -> list[Order]:
        """The newcomers that a draft does not serve."""
        served, first = set(draft.visit.tolist()), len(self.problem.orders) - len(self.newcomers)
        return [order for code, order in enumerate(self.newcomers, first) if code not in served]

    def with_penalty(self, penalty: float) -> Epoch:
        """The epoch in which each newcomer without a penalty of its own has this one."""
        return self._with_newcomers(
            [o if o.penalty is not None else replace(o, penalty=penalty) for o in self.newcomers]
        )

    def with_all_required(self) -> Epoch:
        """The epoch in which no newcomer has a penalty."""
        return self._with_newcomers([replace(order, penalty=None) for order in self.newcomers])

    def with_room(self, *, thorough: bool) -> tuple[Epoch, dict[str, Reason]]:
        """The epoch with a start that serves all required orders, less those that find no room."""
        inserted = self.prepared.insert(self.start, NO_SAMPLES)
        if not inserted.missing:
            return replace(self, start=inserted.draft), {}
        trial = self.with_penalty(min(_VAST * (1 + inserted.cost), LARGEST_NUMBER))
        for iterations in (PLAIN_ITERATIONS, LONG_ITERATIONS)[: 1 + thorough]:
            trial = replace(trial, start=trial.solve_plain(iterations).draft)
            left = [order.id for order in self.lacking(trial.start) if order.penalty is None]
            if not left:
                break
        epoch = replace(self, start=trial.start).without(left)
        return epoch, dict.fromkeys(left, Reason.NO_ROOM_FOUND)

    def solve_all(
        self, starts: Sequence[Draft], scenarios: Sequence[Scenario], iterations: int
    ) -> list[Outcome]:
        """Search each scenario from its start, in parallel, each with its own random stream."""
        prepared, workers = self.prepared, self.settings.workers
        seeds = self.rng.integers(2**62, size=len(starts)).tolist()

        def solve(number: int) -> Outcome:
            # Two spare shares leave time to choose among the plans.
            budget = self._budget(iterations, 1 / ((len(starts) - number) / workers + 2))
            return prepared.improve(starts[number], scenarios[number], budget, seeds[number])

        return in_parallel(solve, range(len(starts)), workers)

    def absorb(
        self,
        plans: Sequence[Draft],
        scenarios: Sequence[Scenario],
        *,
        replay: bool = False,
        waits: Sequence[Scenario] = (),
    ) -> Absorption:
        """Try each plan on each scenario; or on as many of the first as there is time for."""
        workers = self.settings.workers
        absorb = partial(self.prepared.absorb, plans, workers=workers, replay=replay, waits=waits)
        if self.deadline == math.inf or len(plans) * sum(map(len, scenarios)) < _FEW_INSERTIONS:
            return absorb(scenarios)
        before, first = self.seconds_left, absorb(scenarios[:1])
        left = self.seconds_left
        more = scenarios[1 : 1 + int(left / max(before - left, 1e-6))]
        if not more:
            return first
        left_out, cost = absorb(more)
        return Absorption(np.hstack([first.left_out, left_out]), np.hstack([first.cost, cost]))

    def without_samples(self, draft: Draft) -> Draft:
        return draft.select(draft.visit < len(self.problem.orders))

    def change_cost(self, draft: Draft) -> Changes:
        """What the changes to the drivers' announced stops would cost.

        The cost of an outcome or an absorption already has that of the moves.
        """
        cost = self.settings.stability
        moved, reordered = changed_stops(self.start, draft) if cost else (0, 0)
        return Changes(cost * moved, cost * reordered)

    def _with_newcomers(self, newcomers: list[Order]) -> Epoch:
        orders = (*self.problem.orders[: len(self.problem.orders) - len(newcomers)], *newcomers)
        return replace(self, problem=replace(self.problem, orders=orders), newcomers=newcomers)

    def _budget(self, iterations: int, share: float) -> Budget:
        seconds = None if self.deadline == math.inf else self.seconds_left * share
        return Budget(seconds, iterations)


def changed_stops(before: Draft, after: Draft) -> Changes:
    """How many of the orders that both drafts have were changed."""
    before, after = (draft.select(deliveries(draft)) for draft in (before, after))
    places = {
        order: (vehicle, position)
        for position, (vehicle, order) in enumerate(
            zip(before.vehicle.tolist(), before.visit.tolist(), strict=True)
        )
    }
    moved, reordered, last = 0, 0, -1
    for vehicle, order in zip(after.vehicle.tolist(), after.visit.tolist(), strict=True):
        if order in places:
            announced, position = places[order]
            moved += announced != vehicle
            reordered += announced == vehicle and position < last
            last = position if announced == vehicle else last
    return Changes(moved, reordered)
