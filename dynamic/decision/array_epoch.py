"""What a built-in policy is given: the rest of the day and the forecast, as arrays."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dsvrp.dynamic.decision.encoded_plans import Changes, changed_stops, renumber
from dsvrp.dynamic.decision.settings import DispatchSettings
from dsvrp.dynamic.scenarios.sampling import Level, Sampler
from dsvrp.model.base.threads import in_parallel
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.domain.problem import Order, Problem, Vehicle
from dsvrp.model.solving.arrays import (
    NO_BALANCE,
    NO_SAMPLES,
    Balance,
    EncodedPlan,
    Evaluation,
    ObjectiveExtras,
    Outcome,
    PreparingBackend,
    Replay,
    Scenario,
    ScenarioBackend,
)
from dsvrp.model.solving.backend import Budget
from dsvrp.model.timing.itinerary import Itinerary
from dsvrp.model.timing.schedule import earliest_route

Kept = TypeVar("Kept")
Itineraries = dict[str, Itinerary]  # by vehicle; one that is missing has nothing to do

PLAIN_ITERATIONS = 1500  # of a search on the real orders alone, as in the thesis
_FEW_INSERTIONS = 20_000  # of samples into plans: too quick to be worth a look at the clock


@dataclass(frozen=True)
class ArrayEpoch:
    """A decision epoch. `new_orders` are the orders just placed, and the last in `problem`.

    A policy's `notes` are JSON values that are stored with the day. What it has `kept` is not.
    """

    time: float
    problem: Problem
    start: EncodedPlan
    new_orders: Sequence[Order]
    seen: Sequence[Order]
    sampler: Sampler
    prepare: Callable[[Problem, ObjectiveExtras], ScenarioBackend]
    settings: DispatchSettings
    step: int
    deadline: float  # on the clock of `time.perf_counter`
    notes: dict[str, Any]
    kept: dict[str, object]
    balance: Balance = NO_BALANCE

    def keep(self, name: str, make: Callable[[], Kept]) -> Kept:
        """What the policy carries from one decision to the next; made when first asked for."""
        if name not in self.kept:
            self.kept[name] = make()
        return cast(Kept, self.kept[name])

    @cached_property
    def prepared(self) -> ScenarioBackend:
        change = self.settings.stability
        routes = self.start.visits(self.problem).items() if change else ()
        announced = {v.id: id_ for id_, visits in routes for v in visits if isinstance(v, Order)}
        return self.prepare(self.problem, ObjectiveExtras(announced, change, self.balance))

    @cached_property
    def rng(self) -> Generator:
        return np.random.default_rng([self.settings.seed, self.step])

    @cached_property
    def expected(self) -> NDArray[np.float64]:
        """How many more orders each source of the forecast is expected to place."""
        return self.sampler.expected_after(self.time, self.seen)

    @cached_property
    def level(self) -> Level:
        return self.sampler.level(self.time, self.seen)

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.perf_counter(), 0.0)

    def iterations(self, default: int) -> int:
        """Of a search: what the user has asked for, or else the default."""
        return default if self.settings.iterations is None else self.settings.iterations

    def draw(self, count: int) -> list[Scenario]:
        return self.sampler.draw_many(self.time, self.expected, self.rng, count)

    def solve_plain(
        self, iterations: int = PLAIN_ITERATIONS, temperature_scale: float = 1.0
    ) -> Outcome:
        """Search on the real orders alone. It uses no randomness that anything else does."""
        budget, seed = self._budget(iterations, 0.8), self._seed(iterations)
        return self.prepared.improve(self.start, NO_SAMPLES, budget, seed, temperature_scale)

    def find_feasible(self, iterations: int) -> Outcome:
        """Search for any plan that serves all required orders."""
        budget = self._budget(iterations, 0.6)
        return self.prepared.find_feasible(self.start, budget, self._seed(iterations))

    def solve_steadily(
        self, iterations: int = PLAIN_ITERATIONS, temperature_scale: float = 1.0
    ) -> EncodedPlan | None:
        """A plain search, unless the changes to announced stops cost more than it gains."""
        outcomes = [self.solve_plain(iterations, temperature_scale)]
        if self.settings.stability:
            outcomes.append(self.prepared.insert(self.start, NO_SAMPLES))
        best = min(
            outcomes, key=lambda o: (o.missing, o.cost + self.change_cost(o.draft).reordered)
        )
        return None if best.missing else best.draft

    def solve_well(self, iterations: int) -> EncodedPlan:
        """The same with all that the backend can do, which pays only in a long search."""
        problem, backend, seed = self.problem, self.settings.backend, int(self.rng.integers(2**31))
        if not isinstance(backend, PreparingBackend):  # its every search is such a one, and checked
            budget = self._budget(iterations, 0.7)
            return self.prepared.improve(self.start, NO_SAMPLES, budget, seed).draft
        visits = self.prepared.insert(self.start, NO_SAMPLES).draft.visits(problem)
        routes = [earliest_route(problem, problem.vehicle(v), own) for v, own in visits.items()]
        start, budget = priced_plan(problem, routes, ()), self._budget(iterations, 0.7)
        result = backend.solve(problem, start=start, budget=budget, seed=seed)
        return EncodedPlan.of(problem, result.plan)

    def on(self, problem: Problem) -> ArrayEpoch:
        """The same moment in another problem, with what that has of the start."""
        start = renumber(self.start, self.problem, problem)
        new_orders = [problem.order(o.id) for o in self.new_orders if o.id in problem.order_index]
        return replace(self, problem=problem, start=start, new_orders=new_orders)

    def among(self, fleet: Sequence[Vehicle], orders: Sequence[Order]) -> ArrayEpoch:
        """The same moment with only these vehicles and orders."""
        ids = {vehicle.id for vehicle in fleet}
        kept = [
            o if o.vehicles is None else replace(o, vehicles=[v for v in o.vehicles if v in ids])
            for o in orders
            if o.supply != "aboard" or ids.issuperset(o.vehicles or ())
        ]
        return self.on(replace(self.problem, vehicles=fleet, orders=kept))

    def within(self, share: float) -> ArrayEpoch:
        """The epoch with this share of the time that is left."""
        if self.deadline == math.inf:
            return self
        return replace(self, deadline=self.deadline - (1 - share) * self.seconds_left)

    def without_orders(self) -> ArrayEpoch:
        """The epoch with its fleet, and nothing to do."""
        nothing = self.start.select(np.zeros(0, np.int64))
        return replace(self, problem=replace(self.problem, orders=()), start=nothing, new_orders=())

    def alone(self, samples: Scenario) -> Evaluation:
        """What each sample by itself would do to the start."""
        singles = [samples[number : number + 1] for number in range(len(samples))]
        return self.prepared.evaluate([self.start], singles)

    def without(self, ids: Collection[str]) -> ArrayEpoch:
        """The epoch as if these new orders had not come."""
        if not ids:
            return self
        orders = [order for order in self.problem.orders if order.id not in ids]
        return self.on(replace(self.problem, orders=orders))

    def solve_all(
        self,
        starts: Sequence[EncodedPlan],
        scenarios: Sequence[Scenario],
        iterations: int,
        temperature_scale: float = 1.0,
    ) -> list[Outcome]:
        """Search each scenario from its start, in parallel, each with its own random stream."""
        prepared, workers = self.prepared, self.settings.workers
        seeds = self.rng.integers(2**62, size=len(starts)).tolist()

        def solve(number: int) -> Outcome:
            # Two spare shares leave time to choose among the plans.
            budget = self._budget(iterations, 1 / ((len(starts) - number) / workers + 2))
            start, scenario, seed = starts[number], scenarios[number], seeds[number]
            return prepared.improve(start, scenario, budget, seed, temperature_scale)

        return in_parallel(solve, range(len(starts)), workers)

    def evaluate(
        self,
        plans: Sequence[EncodedPlan],
        scenarios: Sequence[Scenario],
        *,
        replay: Replay | Sequence[Replay] = Replay.NONE,
        waits: Sequence[Scenario] = (),
    ) -> Evaluation:
        """Try each plan on each scenario; or on as many of the first as there is time for."""
        ways = [replay] * len(scenarios) if isinstance(replay, Replay) else replay

        def evaluate(part: slice) -> Evaluation:
            return self.prepared.evaluate(
                plans, scenarios[part], self.settings.workers, replay=ways[part], waits=waits
            )

        if self.deadline == math.inf or len(plans) * sum(map(len, scenarios)) < _FEW_INSERTIONS:
            return evaluate(slice(None))
        before, first = self.seconds_left, evaluate(slice(1))
        left = self.seconds_left
        more = slice(1, 1 + int(left / max(before - left, 1e-6)))
        if not scenarios[more]:
            return first
        left_out, cost = evaluate(more)
        return Evaluation(np.hstack([first.left_out, left_out]), np.hstack([first.cost, cost]))

    def without_samples(self, draft: EncodedPlan) -> EncodedPlan:
        return draft.select(draft.visit < len(self.problem.orders))

    def change_cost(self, draft: EncodedPlan) -> Changes:
        """What the changes to the drivers' announced stops would cost.

        The cost of an outcome or an absorption already has that of the moves.
        """
        cost = self.settings.stability
        moved, reordered = changed_stops(self.start, draft) if cost else (0, 0)
        return Changes(cost * moved, cost * reordered)

    def _seed(self, iterations: int) -> int:
        return hash((self.settings.seed, self.step, iterations))

    def _budget(self, iterations: int, share: float) -> Budget:
        seconds = None if self.deadline == math.inf else self.seconds_left * share
        return Budget(seconds, iterations)
