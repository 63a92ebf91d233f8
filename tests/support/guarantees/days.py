"""What must hold at every moment of every day, under every policy.

Beyond the checker, it judges by what a user sees: the results before and after each step.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import Any

from dsvrp import (
    Collection,
    Day,
    Delay,
    Dispatcher,
    InputError,
    Order,
    Problem,
    Reason,
    Result,
    ShiftChanged,
    Vehicle,
    check,
)
from dsvrp.dynamic.simulator import addresses, known_at_dawn, timeline
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.service_terms import within
from dsvrp.dynamic.state.stops import Stops, halts, is_used, join, loaded_orders
from dsvrp.model.base.tolerance import on_time
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.domain.day import QuoteRequest
from dsvrp.model.domain.plan import Route
from dsvrp.model.domain.problem import Visit
from dsvrp.model.timing.schedule import earliest_route
from dsvrp.model.timing.walk import wait_at
from support.guarantees.firm_stops import FirmStops

_NOISE = 1e-5


def broken_guarantees(
    day: Day, settings: dict[str, Any], kind: type[Dispatcher] = Dispatcher
) -> Iterator[str]:
    """Drive the day step by step, and describe whatever goes wrong."""
    dispatcher = kind(known_at_dawn(day), day.forecast, **settings)
    yield from _faults(dispatcher, [order.id for order in dispatcher.problem.orders])
    may_be_early = settings.get("waiting") or settings.get("policy") == "greedy"
    firm = FirmStops()
    for happening in timeline(day):
        yield from firm.review(dispatcher)
        subject = happening.order if isinstance(happening, QuoteRequest) else happening
        now = (subject.placed or 0.0) if isinstance(subject, Order) else subject.time
        dispatcher.advance(now)
        yield from firm.review(dispatcher)
        before = dispatcher.result()
        place = addresses(subject, day.problem.network)
        if isinstance(happening, Order):
            dispatcher.place(happening, place)
            at_stake = [happening.id]
        elif isinstance(happening, QuoteRequest):
            dispatcher.quote(happening.order, happening.slots, place)
            at_stake = []
        else:
            dispatcher.report(happening, place)
            at_stake = [order for order, why in dispatcher.result().plan.unserved if why.failed]
        yield from (f"after {happening}: {fault}" for fault in _faults(dispatcher, at_stake))
        yield from _changed_past(before, dispatcher.result(), now)
        if not may_be_early:
            yield from _early_arrivals(dispatcher.result(), now)
        if isinstance(happening, QuoteRequest) and dispatcher.result().plan != before.plan:
            yield f"{happening} changed the plan"
    before, now = dispatcher.result(), dispatcher.time
    yield from firm.review(dispatcher)
    dispatcher.finish()
    yield from firm.review(dispatcher)
    yield from _changed_past(before, dispatcher.result(), now)
    yield from map(str, check(day.problem, dispatcher.result()))
    yield from _faults(dispatcher, [])


def _faults(dispatcher: Dispatcher, at_stake: Sequence[str]) -> Iterator[str]:
    problem, result = dispatcher.problem, dispatcher.result()
    yield from map(str, check(problem, result))
    for route in result.plan.routes:
        if _calls_for_nothing(problem, route):
            yield f"{route.vehicle} has a warehouse stop that neither loads nor unloads"
    for order, reason in result.plan.unserved:
        if order in at_stake and (reason.failed or reason is Reason.NO_ROOM_FOUND):
            owed = within(problem.order(order), dispatcher.state.promises.get(order))
            for vehicle in problem.vehicles:
                if _could_serve(dispatcher.state, result, vehicle, owed):
                    yield f"{order} is {reason.value}, but the idle {vehicle.id} could serve it"


def _calls_for_nothing(problem: Problem, route: Route) -> bool:
    has_returns = False
    for stop in route.stops:
        if stop.kind == "warehouse":
            if not stop.orders and not has_returns:
                return True
            has_returns = False
        elif stop.kind == "order" and stop.order:
            has_returns = has_returns or any(problem.amounts(problem.order(stop.order).returns))
    return False


def _changed_past(before: Result, after: Result, now: float) -> Iterator[str]:
    if changed := _past(before, now) ^ _past(after, now):
        yield f"the past before {now} changed: {sorted(changed, key=str)}"
    # A vehicle that stood idle may turn out to have had a break, but none is ever taken back.
    if lost := {
        b for b in _breaks(before, now) - _breaks(after, now) if b[0] in after.plan.by_vehicle
    }:
        yield f"breaks before {now} were taken back: {sorted(lost)}"
    if (after.decisions or ())[: len(before.decisions or ())] != before.decisions:
        yield f"an answer given before {now} changed"


def _breaks(result: Result, now: float) -> set[tuple[str, float]]:
    stops = ((route.vehicle, stop) for route in result.plan.routes for stop in route.stops)
    return {(id_, stop.begin) for id_, stop in stops if stop.kind == "break" and stop.begin < now}


def _past(result: Result, now: float) -> set[tuple[object, ...]]:
    """Each begin of work, departure and arrival before this time."""
    facts: set[tuple[object, ...]] = set()
    for route in result.plan.routes:
        for stop in route.stops:
            if stop.kind in ("order", "pickup", "warehouse") and stop.begin < now:
                facts.add((route.vehicle, stop.order, stop.warehouse, stop.orders, stop.begin))
        for here, there in pairwise(halts(route.stops)):
            if here.location != there.location and here.depart < now:
                arrived = there.arrive if there.arrive < now else None
                facts.add((route.vehicle, here.location, here.depart, there.location, arrived))
    return facts


def _early_arrivals(result: Result, now: float) -> Iterator[str]:
    """Each drive still to begin that would end in a wait at an order's door."""
    for route in result.plan.routes:
        for here, there in pairwise(halts(route.stops)):
            drives = here.depart >= now and here.location != there.location
            if drives and there.kind == "order" and there.begin > there.arrive + _NOISE:
                yield f"{route.vehicle} is to wait at the door of {there.order}"


def _could_serve(state: DayState, result: Result, vehicle: Vehicle, order: Order) -> bool:
    """Whether the vehicle has nothing left to do, and the checker lets it serve the order next."""
    problem, (past, free, ahead) = state.problem, state.split(vehicle.id)
    if vehicle.id in state.broken or any(stop.order for stop in ahead) or free > vehicle.close:
        return False
    if any(isinstance(e, ShiftChanged) and e.vehicle == vehicle.id for e in problem.events):
        return False  # the checker lets it take breaks that it is spared
    owed = vehicle.breaks[len(past) - len(halts(past)) :]
    try:
        resumed = replace(vehicle, start=past[-1].location, open=free, breaks=owed)
    except InputError:
        return False  # only a delay lets it take its breaks this late
    if is_used(past):
        resumed = replace(resumed, underway=True, max_duration=math.inf)
    for visits in _errands(problem, order, past):
        stops = earliest_route(problem, resumed, visits).stops
        whole = join(past, _standing_for_early_breaks(stops))
        if on_time(halts(stops)[-1].depart, _shift_end(problem, vehicle, whole)) and _passes(
            problem, result, Route(vehicle.id, whole), order
        ):
            return True
    return False


def _errands(problem: Problem, order: Order, past: Stops) -> list[list[Visit]]:
    if any(order.id in loaded_orders(stop) for stop in past):
        return [[replace(order, pickup=None, warehouse=None, supply="depot")]]
    if order.supply == "warehouse":
        return [[w, order] for w in problem.warehouses if order.warehouse in (None, w.id)]
    return [[Collection(order), order] if order.pickup else [order]]


def _standing_for_early_breaks(stops: Stops) -> Stops:
    """The stops with the breaks before leaving put on a leg of their own, as a day lists them."""
    start = stops[0]
    early = list(takewhile(lambda s: s.kind == "break" and s.depart <= start.depart, stops[1:]))
    if not early:
        return stops
    wait = wait_at(start.location, early[-1].depart)._replace(depart=start.depart)
    return (start._replace(depart=early[0].begin), *early, wait, *stops[1 + len(early) :])


def _shift_end(problem: Problem, vehicle: Vehicle, stops: Stops) -> float:
    """Delays during the shift put its end off. In traffic the checker forgives more than that."""
    own = [e for e in problem.events if isinstance(e, Delay) and e.vehicle == vehicle.id]
    left = stops[0].depart
    return min(
        end + sum(delay.duration for delay in own if delay.time >= since)
        for since, end in ((vehicle.open, vehicle.close), (left, left + vehicle.max_duration))
    )


def _passes(problem: Problem, result: Result, route: Route, order: Order) -> bool:
    """Whether the checker accepts the day with this route, which serves the order too."""
    routes = [route, *(other for other in result.plan.routes if other.vehicle != route.vehicle)]
    unserved = (left for left in result.plan.unserved if left.order != order.id)
    decisions = tuple(
        decision._replace(accepted=True) if decision.order == order.id else decision
        for decision in result.decisions or ()
    )
    plan = priced_plan(problem, routes, unserved)
    return not check(problem, replace(result, plan=plan, decisions=decisions, promise=None))
