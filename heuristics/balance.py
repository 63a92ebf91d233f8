"""Evening out the vehicles' work, by searches under a limit on each one's orders or duration.

A plain search settles which orders are served, and so how much work there is. Each later search
serves those under the limit that is fair for the plan before it. Where they do not all fit, the
limit is raised step by step and the rest are added, so that only the vehicles which must take
more do. Every plan that is compared thus serves the same orders.
"""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import astuple, replace
from itertools import count
from statistics import fmean
from typing import NamedTuple

from dsvrp.heuristics.alns.backend import Alns, with_default_limit
from dsvrp.heuristics.alns.compilation import compile_kernels
from dsvrp.heuristics.alns.tally import added_up
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.building.openings import opening_routes
from dsvrp.model.building.unserved_reasons import explain
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem, Vehicle
from dsvrp.model.result import OperatorUse, Result
from dsvrp.model.solving.arrays import ObjectiveExtras, anchored_to
from dsvrp.model.solving.backend import Budget, Interrupted, Listener, Progress
from dsvrp.model.summary.workloads import Workload, fair_limit, is_even, workload, workloads
from dsvrp.model.timing.schedule import timed_route

# The rounds in which the limit is sought, by their share of the start temperature. A cool one
# changes the plan little, and with it the limit that is fair.
_HEATS = (1.0, 1.0, 1.0, 0.8, 0.6, 0.45, 0.35, 0.25, 0.2, 0.15, 0.1)
_OVERSHOOT = 0.5  # durations shrink with their limit, so it falls by this much more than it missed
_LEAST_STEP = 0.02  # of a limit on duration, when that is raised


class _Effort(NamedTuple):
    iterations: float  # as a share of the budget
    time: float  # as a share of what is left


_FIRST, _STEP, _ROUND_ITERATIONS = _Effort(0.08, 0.06), _Effort(0.01, 0.01), 0.12
_PLAIN, _LAST = _Effort(1.0, 0.6), _Effort(1.0, 1.0)


class Balancer:
    """One solve. The `steering` weighs in each search, and in the choice among their plans."""

    def __init__(
        self,
        alns: Alns,
        problem: Problem,
        measure: Workload,
        *,
        steering: ObjectiveExtras,
        budget: Budget,
        seed: int,
        listeners: Sequence[Listener],
    ) -> None:
        self._alns, self._measure, self._steering = alns, measure, steering
        self._budget, self._listeners = with_default_limit(budget, problem), listeners
        self._whole = self._served = problem
        self._seed, self._seeds = seed, count(seed + 1)
        self._began, self._iterations, self._fraction = math.inf, 0, 0.0
        self._best, self._openings = priced_plan(problem, (), ()), opening_routes(problem)
        self._uses: list[OperatorUse] = []

    def solve(self, start: Plan | None) -> Result:
        compile_kernels(ruled=True, traffic=bool(self._whole.traffic))
        self._best = self._search(self._whole, start, _FIRST, seed=self._seed)
        try:
            is_tight = not all(left.reason.proven for left in self._best.unserved)
            if is_tight:  # the very search that is made without balance, so no fewer are served
                self._best = self._search(self._whole, start, _PLAIN, seed=self._seed)
            self._settle_orders(self._best)
            self._even_out()
            self._search_in_full(start, is_tight)
        except KeyboardInterrupt:
            raise Interrupted(self._result()) from None
        result = self._result()
        for listener in self._listeners:
            listener(Progress("finished", result.seconds, 1.0, self._iterations, result.plan.cost))
        if not is_even(loads := self._loads(result.plan), self._measure):
            logging.getLogger("dsvrp").warning(
                "No plan that is even by %s was found: vehicle %r has %.0f%% more than the "
                "fleet's mean. The rules may allow none, or a longer search may find one.",
                self._measure,
                self._whole.vehicles[loads.index(max(loads))].id,
                100 * (max(loads) / fmean(loads) - 1),
            )
        return result

    def _settle_orders(self, plan: Plan) -> None:
        """From now on, just the orders that the plain search serves are planned, all required."""
        orders = [replace(o, penalty=None) for o in self._whole.orders if o.id in plan.by_order]
        self._served = replace(self._whole, orders=orders, events=())
        self._best = priced_plan(self._served, plan.routes, ())

    def _even_out(self) -> None:
        plan, fleet, counts = self._best, len(self._whole.vehicles), self._measure == "orders"
        limit = fair_limit(self._loads(plan), self._measure)
        for number, heat in enumerate(_HEATS):
            effort = _Effort(_ROUND_ITERATIONS, 1 / (len(_HEATS) + 1 - number))
            plan = self._search(self._under([limit] * fleet), plan, effort, heat=heat)
            plan = self._add_rest(plan, limit)
            self._best = min(self._best, plan, key=self._rank)
            if not self._time_left or (counts and is_even(self._loads(plan), self._measure)):
                break
            limit = self._next_limit(plan, limit)

    def _search_in_full(self, start: Plan | None, is_tight: bool) -> None:
        """With room for all, this is the very search that the same limit set by hand would make."""
        loads = self._loads(self._best)
        is_fair = is_even(loads, self._measure)
        # Unlike a count, the durations of a cheaper plan may no longer be even.
        if self._time_left and (self._measure == "orders" or not is_fair):
            limits = [max(load, fair_limit(loads, self._measure)) for load in loads]
            first, seed = (start, self._seed) if is_fair and not is_tight else (self._best, None)
            plan = self._search(self._under(limits), first, _LAST, seed=seed)
            self._best = self._best if plan.unserved else plan

    def _next_limit(self, plan: Plan, limit: float) -> float:
        loads = self._loads(plan)
        fair, most = fair_limit(loads, self._measure), max(loads)
        if fair < most <= limit:
            return max(fair - _OVERSHOOT * (most - fair), (fair + fmean(loads)) / 2)
        return fair

    def _add_rest(self, plan: Plan, limit: float) -> Plan:
        """The plan with the orders that it lacks; or the best one, if the limit passes its own."""
        loads = self._loads(self._best)
        step = fmean(loads) * len(plan.unserved) / max(len(self._served.orders), 1)
        change_cost = self._best.cost + 1  # so that an order moves only to make room
        while missing := len(plan.unserved):
            step = math.ceil(step) if self._measure == "orders" else max(step, _LEAST_STEP * limit)
            if (limit := limit + step) >= max(loads):
                return self._best
            steering = anchored_to(self._served, plan, change_cost)
            plan = self._search(self._under([limit] * len(loads)), plan, _STEP, steering=steering)
            added = missing - len(plan.unserved)
            step *= min(len(plan.unserved) / added, 2) if added > 0 else 2
        return plan

    def _under(self, limits: Sequence[float]) -> Problem:
        pairs = zip(self._served.vehicles, limits, strict=True)
        return replace(self._served, vehicles=[self._limited(*pair) for pair in pairs])

    def _limited(self, vehicle: Vehicle, limit: float) -> Vehicle:
        if vehicle.must_drive or vehicle.id in self._openings:
            least = timed_route(self._served, vehicle, self._openings.get(vehicle.id, []))
            limit = max(limit, workload(self._served, least, self._measure))
        if self._measure == "orders":
            return replace(vehicle, max_orders=min(vehicle.max_orders, limit))
        return replace(vehicle, max_duration=min(vehicle.max_duration, limit))

    def _search(
        self,
        problem: Problem,
        start: Plan | None,
        effort: _Effort,
        *,
        heat: float = 1.0,
        seed: int | None = None,
        steering: ObjectiveExtras | None = None,
    ) -> Plan:
        seconds, iterations, workers = astuple(self._budget)
        seconds = seconds and self._time_left * effort.time
        is_first, span = self._began == math.inf, (1 - self._fraction) * effort.time

        def relay(own: Progress) -> None:
            self._began = min(self._began, time.perf_counter() - own.seconds)
            stage = own.stage if is_first and own.stage == "started" else "searching"
            done = self._fraction + span * own.fraction, self._iterations + own.iterations
            cost = own.cost if is_first else self._best.cost
            for listener in self._listeners:
                listener(Progress(stage, self._seconds, *done, cost))

        alns = self._alns
        temperature = max(heat * alns.start_temperature, alns.end_temperature)
        result = (alns if heat == 1 else replace(alns, start_temperature=temperature)).solve(
            problem,
            start=start,
            budget=Budget(seconds, iterations and round(iterations * effort.iterations), workers),
            seed=next(self._seeds) if seed is None else seed,
            listeners=[relay],
            steering=steering or self._steering,
        )
        self._fraction += span
        self._iterations += result.iterations or 0
        self._uses += result.operators
        return result.plan

    @property
    def _seconds(self) -> float:
        return max(time.perf_counter() - self._began, 0.0)

    @property
    def _time_left(self) -> float:
        limit = self._budget.seconds
        return math.inf if limit is None else max(limit - self._seconds, 0.0)

    def _rank(self, plan: Plan) -> tuple[float, ...]:
        """Even plans go by their cost, and others by the squares of what is above the limit."""
        loads, anchors = self._loads(plan), self._steering.anchors
        limit = fair_limit(loads, self._measure)
        excess = sum((load - limit) ** 2 for load in loads if load > limit)
        moved = sum(anchors.get(id_) != own.vehicle for id_, own in plan.by_order.items())
        return len(plan.unserved), excess, plan.cost + self._steering.change_cost * moved

    def _loads(self, plan: Plan) -> list[float]:
        return workloads(self._whole, plan, self._measure)

    def _result(self) -> Result:
        routes = self._best.routes
        plan = priced_plan(self._whole, routes, explain(self._whole, routes))
        result = Result(plan, method="alns", seconds=self._seconds, iterations=self._iterations)
        return replace(result, operators=added_up(self._uses))
