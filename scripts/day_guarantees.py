"""What must hold at every moment of every day, under every policy.

Beyond the checker, it judges by what a user sees: the results before and after each step.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from dsvrp import Day, Delay, Dispatcher, Order, Problem, Reason, Result, Vehicle, Warehouse, check
from dsvrp.dynamic.day.state import DayState
from dsvrp.dynamic.day.timeline import Inquiry
from dsvrp.dynamic.simulator import known_at_dawn, timeline
from dsvrp.model.assemble import priced_plan
from dsvrp.model.plan import Route
from dsvrp.model.schedule import earliest_route, on_time

_NOISE = 1e-5


def broken_guarantees(day: Day, settings: dict[str, Any]) -> Iterator[str]:
    """Drive the day step by step, and describe whatever goes wrong."""
    dispatcher = Dispatcher(known_at_dawn(day), day.forecast, **settings)
    yield from _faults(dispatcher, [order.id for order in dispatcher.problem.orders])
    may_be_early = settings.get("waiting") or settings.get("policy") == "greedy"
    for happening in timeline(day):
        subject = happening.order if isinstance(happening, Inquiry) else happening
        now = (subject.placed or 0.0) if isinstance(subject, Order) else subject.time
        dispatcher.advance(now)
        before = dispatcher.result()
        place = day.problem.network[subject.location] if isinstance(subject, Order) else None
        if isinstance(happening, Order):
            dispatcher.place(happening, place)
            at_stake = [happening.id]
        elif isinstance(happening, Inquiry):
            dispatcher.quote(happening.order, happening.slots, place)
            at_stake = []
        else:
            dispatcher.report(happening)
            at_stake = [order for order, why in dispatcher.result().plan.unserved if why.failed]
        yield from (f"after {happening}: {fault}" for fault in _faults(dispatcher, at_stake))
        yield from _changed_past(before, dispatcher.result(), now)
        if not may_be_early:
            yield from _early_arrivals(dispatcher.result(), now)
        if isinstance(happening, Inquiry) and dispatcher.result().plan != before.plan:
            yield f"{happening} changed the plan"
    before, now = dispatcher.result(), dispatcher.time
    dispatcher.finish()
    yield from _changed_past(before, dispatcher.result(), now)
    yield from map(str, check(day.problem, dispatcher.result()))
    yield from _faults(dispatcher, [])


def _faults(dispatcher: Dispatcher, at_stake: Sequence[str]) -> Iterator[str]:
    problem, result = dispatcher.problem, dispatcher.result()
    yield from map(str, check(problem, result))
    for route in result.plan.routes:
        if any(stop.kind == "warehouse" and not stop.orders for stop in route.stops):
            yield f"{route.vehicle} has a warehouse stop that loads nothing"
    for order, reason in result.plan.unserved:
        if order in at_stake and (reason.failed or reason is Reason.NO_ROOM_FOUND):
            for vehicle in problem.vehicles:
                if _could_serve(dispatcher.state, result, vehicle, problem.order(order)):
                    yield f"{order} is {reason.value}, but the idle {vehicle.id} could serve it"


def _changed_past(before: Result, after: Result, now: float) -> Iterator[str]:
    if changed := _past(before, now) ^ _past(after, now):
        yield f"the past before {now} changed: {sorted(changed, key=str)}"
    if (after.decisions or ())[: len(before.decisions or ())] != before.decisions:
        yield f"an answer given before {now} changed"


def _past(result: Result, now: float) -> set[tuple[object, ...]]:
    """Each begin of work, departure and arrival before this time."""
    facts: set[tuple[object, ...]] = set()
    for route in result.plan.routes:
        for stop in route.stops:
            if stop.kind in ("order", "warehouse") and stop.begin < now:
                facts.add((route.vehicle, stop.order, stop.warehouse, stop.orders, stop.begin))
        for here, there in pairwise(route.stops):
            if here.location != there.location and here.depart < now:
                arrived = there.arrive if there.arrive < now else None
                facts.add((route.vehicle, here.location, here.depart, there.location, arrived))
    return facts


def _early_arrivals(result: Result, now: float) -> Iterator[str]:
    """Each drive still to begin that would end in a wait at an order's door."""
    for route in result.plan.routes:
        for here, there in pairwise(route.stops):
            drives = here.depart >= now and here.location != there.location
            if drives and there.order and there.begin > there.arrive + _NOISE:
                yield f"{route.vehicle} is to wait at the door of {there.order}"


def _could_serve(state: DayState, result: Result, vehicle: Vehicle, order: Order) -> bool:
    """Whether the vehicle has nothing left to do, and the checker lets it serve the order next."""
    problem, (past, free, ahead) = state.problem, state.split(vehicle.id)
    if vehicle.id in state.broken or any(stop.order for stop in ahead) or free > vehicle.close:
        return False
    is_aboard = any(order.id in stop.orders for stop in past)
    fetch = order.supply == "warehouse" and not is_aboard
    ways: list[list[Order | Warehouse]] = [[w, order] for w in problem.warehouses if fetch]
    resumed = replace(vehicle, start=past[-1].location, open=free)
    for visits in ways if fetch else [[order]]:
        stops = earliest_route(problem, resumed, visits).stops
        whole = (*past[:-1], past[-1]._replace(depart=free), *stops[1:])
        if on_time(stops[-1].depart, _shift_end(problem, vehicle)) and _passes(
            problem, result, Route(vehicle.id, whole), order
        ):
            return True
    return False


def _shift_end(problem: Problem, vehicle: Vehicle) -> float:
    """Delays during the shift put its end off."""
    own = (e for e in problem.events if isinstance(e, Delay) and e.vehicle == vehicle.id)
    return vehicle.close + sum(delay.duration for delay in own if delay.time >= vehicle.open)


def _passes(problem: Problem, result: Result, route: Route, order: Order) -> bool:
    """Whether the checker accepts the day with this route, which serves the order too."""
    routes = [route, *(other for other in result.plan.routes if other.vehicle != route.vehicle)]
    unserved = (left for left in result.plan.unserved if left.order != order.id)
    decisions = tuple(
        decision._replace(accepted=True) if decision.order == order.id else decision
        for decision in result.decisions or ()
    )
    plan = priced_plan(problem, routes, unserved)
    return not check(problem, replace(result, plan=plan, decisions=decisions))
