"""From a day in progress to an ordinary static problem (Eichler 2018, Algorithm 5.6)."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from dsvrp.dynamic.day.state import DayState, Split, Stops, is_used
from dsvrp.dynamic.day.timing import Call, can_make
from dsvrp.model.errors import LARGEST_NUMBER
from dsvrp.model.events import Delay
from dsvrp.model.plan import Reason, Route
from dsvrp.model.problem import Order, Problem, RouteRule, Vehicle, Visit
from dsvrp.model.schedule import SLACK, is_feasible, visits_of
from dsvrp.model.variations import Draft


@dataclass(frozen=True)
class Snapshot:
    """What is left of a day. `start` is the plan in force, as a draft of `problem`.

    Promised orders have no penalty here. A vehicle that can take no new plan is left out, with
    whatever it still has to serve.
    """

    problem: Problem
    start: Draft
    splits: Mapping[str, Split]


def take_snapshot(
    state: DayState, undecided: Sequence[Order] = (), only: Collection[str] | None = None
) -> Snapshot | None:
    """The rest of the day with these orders added; `None` if no vehicle can take a new plan.

    With `only`, it has just those vehicles, even if they have no way home without a new order.
    """
    day, broken = state.problem, state.broken
    splits = {vehicle.id: state.split(vehicle.id) for vehicle in day.vehicles}
    state, undecided = _without_excess_aboard(state, splits, undecided)
    settled = {*state.unserved, *(order.id for order in undecided)}
    settled.update(stop.order for split in splits.values() for stop in split.past if stop.order)
    carrier_of = carriers(state, splits)
    orders = {
        o.id: promised(state, o, carrier_of.get(o.id)) for o in day.orders if o.id not in settled
    }

    vehicles = {}
    for vehicle in day.vehicles:
        split = splits[vehicle.id]
        wanted = vehicle.id not in broken and (only is None or vehicle.id in only)
        resumed = resume(state, vehicle, split) if wanted else None
        if resumed and (only or _can_be_planned(day, resumed, split.ahead, orders)):
            vehicles[vehicle.id] = resumed
        else:
            for stop in split.ahead:
                orders.pop(stop.order or "", None)
    if not vehicles:
        return None
    problem = replace(
        day,
        vehicles=list(vehicles.values()),
        orders=[_among(order, vehicles) for order in (*orders.values(), *undecided)],
        rules=[_after_past(day, rule, splits) for rule in day.rules],
        events=(),
    )
    start = Draft.from_stops(problem, {vehicle: splits[vehicle].ahead for vehicle in vehicles})
    return Snapshot(problem, start, splits)


def carriers(state: DayState, splits: Mapping[str, Split]) -> dict[str, str]:
    """For each order that has been loaded, the vehicle that is to deliver that parcel."""
    return {
        order: vehicle
        for vehicle, split in splits.items()
        for stop in split.past
        for order in stop.orders
        if (order, vehicle) not in state.stranded
    }


def resume(state: DayState, vehicle: Vehicle, split: Split) -> Vehicle | None:
    """The vehicle as it would start from where it is; `None` once its shift is over."""
    close = vehicle.close + _time_lost(state.problem, vehicle)
    close = close if close == math.inf else min(close, LARGEST_NUMBER)
    if split.free > min(close, LARGEST_NUMBER):
        return None
    order = state.problem.order
    dead_weight = sum(order(o).demand for o, carrier in state.stranded if carrier == vehicle.id)
    depot_room = vehicle.depot_room - _depot_goods(state.problem, split.past)
    return replace(
        vehicle,
        start=split.past[-1].location,
        open=split.free,
        close=close,
        underway=vehicle.underway or is_used(split.past),
        capacity=max(vehicle.capacity - dead_weight, 0.0),
        depot_room=max(min(depot_room, _headroom(state, vehicle, split.past)), 0.0),
    )


def can_go_home(day: Problem, vehicle: Vehicle) -> bool:
    return not vehicle.must_drive or is_feasible(day, vehicle, [])


def _time_lost(day: Problem, vehicle: Vehicle) -> float:
    """How much of its shift the vehicle has lost to delays. It may end late by as much."""
    lost = over = 0.0
    for event in day.events:
        if isinstance(event, Delay) and event.vehicle == vehicle.id:
            since = max(over, event.time)
            over = since + event.duration
            lost += max(event.duration - max(vehicle.open - since, 0.0), 0.0)
    return lost


def _can_be_planned(
    day: Problem, vehicle: Vehicle, ahead: Stops, orders: Mapping[str, Order]
) -> bool:
    """Whether a search, which knows no waits, is sure to find the vehicle a route.

    Off the triangle inequality, the planned visits may lead home where no direct leg does. And
    they may be on time only by way of a place at which the vehicle waits.
    """
    has_way_home = can_go_home(day, vehicle)
    if has_way_home and not (day.network.has_matrix and any(s.kind == "wait" for s in ahead)):
        return True
    calls = [
        Call(s.location, day.warehouse(s.warehouse) if s.warehouse else orders.get(s.order or ""))
        for s in ahead
        if s.kind != "end"
    ]
    visits = [call for call in calls if call.visit is not None]
    if not visits:
        return has_way_home
    return can_make(day, vehicle, visits) or (has_way_home and not can_make(day, vehicle, calls))


def _depot_goods(day: Problem, past: Stops) -> float:
    served = (day.order(stop.order) for stop in past if stop.order is not None)
    return sum(order.demand for order in served if order.supply == "depot")


def _headroom(state: DayState, vehicle: Vehicle, past: Stops) -> float:
    """How much more the vehicle could have had aboard from its start until now."""
    day = state.problem
    if not any(stop.order or stop.orders for stop in past):
        return vehicle.capacity  # the static problem then counts all of its goods
    load = highest = _depot_goods(day, past) + sum(
        order.demand
        for order in day.orders
        if order.supply == "aboard" and order.allows(vehicle) and order.id not in state.unserved
    )
    for stop in past:
        load += sum(day.order(order).demand for order in stop.orders)
        highest = max(highest, load)
        load -= 0.0 if stop.order is None else day.order(stop.order).demand
    return vehicle.capacity - highest


def _without_excess_aboard(
    state: DayState, splits: Mapping[str, Split], undecided: Sequence[Order]
) -> tuple[DayState, list[Order]]:
    """Bar each undecided order that cannot have been aboard, as its vehicle was too full."""
    orders = list(undecided)
    for number, order in enumerate(undecided):
        if order.vehicles and state.problem.order(order.id).supply == "aboard":
            vehicle = state.problem.vehicle(order.vehicles[0])
            if _headroom(state, vehicle, splits[vehicle.id].past) < -SLACK:
                orders[number] = _among(order, {})
                state = replace(state, unserved={**state.unserved, order.id: Reason.NO_ROOM_FOUND})
    return state, orders


def promised(state: DayState, order: Order, carrier: str | None) -> Order:
    """An accepted order must be served, and once loaded, by the vehicle that has its parcel."""
    if carrier is not None:
        return replace(order, penalty=None, supply="aboard", vehicles=(carrier,))
    if barred := {vehicle for stranded, vehicle in state.stranded if stranded == order.id}:
        others = [v.id for v in state.problem.vehicles if order.allows(v) and v.id not in barred]
        return replace(order, penalty=None, vehicles=others)
    return order if order.penalty is None else replace(order, penalty=None)


def _among(order: Order, vehicles: Mapping[str, Vehicle]) -> Order:
    """The order without mention of vehicles that are left out."""
    if order.vehicles is None or all(vehicle in vehicles for vehicle in order.vehicles):
        return order
    remaining = [vehicle for vehicle in order.vehicles if vehicle in vehicles]
    supply = "depot" if order.supply == "aboard" else order.supply
    return replace(order, vehicles=remaining, supply=supply)


def _after_past(day: Problem, rule: RouteRule, splits: Mapping[str, Split]) -> RouteRule:
    """The rule for the rest of a route: it still sees the whole, and the day's own orders."""
    pasts = {id_: visits_of(day, Route(id_, split.past)) for id_, split in splits.items()}
    sunk = {id_: rule.cost(day.vehicle(id_), past) if past else 0.0 for id_, past in pasts.items()}

    def own(visit: Visit) -> Visit:
        known = isinstance(visit, Order) and visit.id in day.order_index
        return day.order(visit.id) if known else visit

    def cost(vehicle: Vehicle, visits: Sequence[Visit]) -> float:
        whole = rule.cost(day.vehicle(vehicle.id), [*pasts[vehicle.id], *map(own, visits)])
        return max(whole - sunk[vehicle.id], 0.0) if math.isfinite(sunk[vehicle.id]) else whole

    return RouteRule(rule.name, cost)
