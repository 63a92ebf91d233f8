"""Asking a policy for a plan, and putting that plan in force if it keeps every promise."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from dsvrp.dynamic import policies
from dsvrp.dynamic.forecast import Forecast
from dsvrp.dynamic.sampling import Sampler
from dsvrp.dynamic.situation import Itineraries, Situation
from dsvrp.dynamic.snapshot import Snapshot, take_snapshot
from dsvrp.dynamic.state import DayState, Stops, join
from dsvrp.dynamic.strategy import Strategy
from dsvrp.dynamic.timing import Call, Itinerary, timed_stops
from dsvrp.heuristics.adapter import prepare
from dsvrp.model.plan import Reason, Route
from dsvrp.model.problem import Order, Problem, Vehicle
from dsvrp.model.schedule import rule_cost, visits_of
from dsvrp.model.variations import PreparingBackend

_log = logging.getLogger("dsvrp")


class Planner:
    """A strategy at work on one day. The problem's network must hold the forecast's locations."""

    def __init__(self, problem: Problem, forecast: Forecast | None, strategy: Strategy) -> None:
        self.name = strategy.policy or ("greedy" if forecast is None else "pool")
        if forecast is None and self.name != "greedy":
            _log.warning(
                "There is no forecast, so %s has no scenarios and plans for known orders only. "
                "`dsvrp forecast` learns one from past days.",
                self.name,
            )
        slow = not isinstance(strategy.backend, PreparingBackend) and self.name != "greedy"
        if slow and strategy.scenarios is None and strategy.seconds is None:
            _log.warning(
                "%s makes many searches for each decision, and on this backend a day may take an "
                "hour. Fewer scenarios, a limit in seconds or the policy greedy are quicker.",
                self.name,
            )
        self._strategy = strategy
        date = problem.units.midnight
        forecast = (forecast or Forecast(())).on(None if date is None else date.weekday())
        self._sampler = Sampler(forecast, problem)
        self._forecast_places = {place.id for place in forecast.locations}
        self._policy = policies.BY_NAME[self.name](strategy)
        self._deadline = math.inf
        prepare(strategy.backend, problem)  # any compilation happens here, off the clock

    def start_clock(self) -> None:
        """Begin the time limit of a decision."""
        seconds = self._strategy.seconds
        self._deadline = math.inf if seconds is None else time.perf_counter() + seconds

    def reviews(self, after: float, before: float) -> list[float]:
        """The times of review from `after`, inclusive, to `before`, exclusive; never dawn.

        They lie on a fixed grid, so they do not depend on when the clock is read.
        """
        interval, (first, last) = self._policy.review_interval(self._sampler), self._sampler.period
        if not interval:
            return []
        grid = (first + step * interval for step in range(math.ceil((last - first) / interval) + 2))
        return [moment for moment in grid if moment > 0 and after <= moment < before]

    def has_time_for_review(self) -> bool:
        """Reviews that are overdue may take half of a decision's time, and no more."""
        return self._deadline - time.perf_counter() >= (self._strategy.seconds or 0.0) / 2

    def replan(self, state: DayState, newcomer: Order | None = None) -> DayState | None:
        """The state with the policy's new plan, or `None` if none keeps all promises.

        If the policy gives a reason to turn the newcomer down, the state has that instead.
        """
        snapshot = take_snapshot(state, [newcomer] if newcomer else [])
        if snapshot is None:
            return None
        itineraries = self._policy.plan(self.situation(state, snapshot, newcomer))
        if itineraries is None:
            return None
        if isinstance(itineraries, Reason):
            assert newcomer is not None
            return replace(state, unserved={**state.unserved, newcomer.id: itineraries})
        if self._forecast_places:
            itineraries = _at_real_places(itineraries, state.problem, self._forecast_places)
        return follow(state, snapshot, itineraries)

    def situation(
        self, state: DayState, snapshot: Snapshot, newcomer: Order | None = None
    ) -> Situation:
        return Situation(
            time=state.time,
            problem=snapshot.problem,
            start=snapshot.start,
            newcomer=newcomer,
            seen=state.problem.orders,
            sampler=self._sampler,
            prepare=partial(prepare, self._strategy.backend),
            strategy=self._strategy,
            step=state.steps,
            deadline=self._deadline,
        )


def _at_real_places(itineraries: Itineraries, day: Problem, imagined: set[str]) -> Itineraries:
    """Move each wait at a place that only the forecast has to the nearest that the day has used.

    A result then names no location that its problem lacks.
    """
    network = day.network
    visited = {o.location for o in day.orders} | {w.location for w in day.warehouses}
    used = sorted(visited | {vehicle.start for vehicle in day.vehicles})
    columns = list(map(network.index, used))

    def moved(call: Call) -> Call:
        if call.visit is not None or call.location not in imagined:
            return call
        nearest = network.durations[network.index(call.location), columns].argmin()
        return replace(call, location=used[nearest])

    return {
        id_: replace(own, calls=list(map(moved, own.calls))) for id_, own in itineraries.items()
    }


def follow(state: DayState, snapshot: Snapshot, itineraries: Itineraries) -> DayState | None:
    """The state with these itineraries in force, unless they are infeasible or drop a promise."""
    problem, routes = snapshot.problem, dict(state.routes)
    for vehicle in problem.vehicles:
        future = _timed(problem, vehicle, itineraries.get(vehicle.id, Itinerary()))
        if future is None:
            return None
        routes[vehicle.id] = stops = join(snapshot.splits[vehicle.id].past, future)
        if problem.rules and _is_forbidden(state.problem, Route(vehicle.id, stops)):
            return None
    served = served_orders(list(routes.values()))
    if any(order.penalty is None and order.id not in served for order in problem.orders):
        return None
    return replace(state, routes=routes)


def served_orders(routes: Sequence[Stops]) -> set[str]:
    return {stop.order for stops in routes for stop in stops if stop.order is not None}


def _timed(problem: Problem, vehicle: Vehicle, itinerary: Itinerary) -> Stops | None:
    """The itinerary's stops; without its waits if there is no time for them."""
    visits = [call for call in itinerary.calls if call.visit is not None]
    return timed_stops(problem, vehicle, itinerary) or timed_stops(
        problem, vehicle, replace(itinerary, calls=visits)
    )


def _is_forbidden(day: Problem, route: Route) -> bool:
    return rule_cost(day, day.vehicle(route.vehicle), visits_of(day, route)) == math.inf
