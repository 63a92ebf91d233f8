"""From a day in progress to an ordinary static problem (Eichler 2018, Algorithm 5.6)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from dsvrp.dynamic.state import DayState, Split, Stops, is_used
from dsvrp.model.plan import Route
from dsvrp.model.problem import Order, Problem, RouteRule, Vehicle, Visit
from dsvrp.model.schedule import is_feasible, visits_of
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


def take_snapshot(state: DayState, undecided: Sequence[Order] = ()) -> Snapshot | None:
    """The rest of the day with these orders added; `None` if no vehicle can take a new plan."""
    day, broken = state.problem, state.broken
    splits = {vehicle.id: state.split(vehicle.id) for vehicle in day.vehicles}
    settled = {*state.unserved, *(order.id for order in undecided)}
    settled.update(stop.order for split in splits.values() for stop in split.past if stop.order)
    carriers = {
        order: vehicle
        for vehicle, split in splits.items()
        for stop in split.past
        for order in stop.orders
        if (order, vehicle) not in state.stranded
    }
    orders = {
        o.id: _promised(state, o, carriers.get(o.id)) for o in day.orders if o.id not in settled
    }

    vehicles = {}
    for vehicle in day.vehicles:
        split = splits[vehicle.id]
        resumed = None if vehicle.id in broken else resume(state, vehicle, split)
        if resumed and (can_go_home(day, resumed) or _can_go_on(day, resumed, split.ahead, orders)):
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


def resume(state: DayState, vehicle: Vehicle, split: Split) -> Vehicle | None:
    """The vehicle as it would start from where it is; `None` once its shift is over."""
    if split.free > vehicle.close:
        return None
    order = state.problem.order
    served = [order(stop.order) for stop in split.past if stop.order is not None]
    delivered = sum(o.demand for o in served if o.supply == "depot")
    dead_weight = sum(order(o).demand for o, carrier in state.stranded if carrier == vehicle.id)
    headroom = vehicle.capacity - _highest_load(state, vehicle, split.past, delivered)
    return replace(
        vehicle,
        start=split.past[-1].location,
        open=split.free,
        underway=vehicle.underway or is_used(split.past),
        capacity=max(vehicle.capacity - dead_weight, 0.0),
        depot_room=max(min(vehicle.depot_room - delivered, headroom), 0.0),
    )


def can_go_home(day: Problem, vehicle: Vehicle) -> bool:
    return not vehicle.must_drive or is_feasible(day, vehicle, [])


def _can_go_on(day: Problem, vehicle: Vehicle, ahead: Stops, orders: Mapping[str, Order]) -> bool:
    """Off the triangle inequality, the planned visits may lead home where no direct leg does."""
    visits = visits_of(day, Route(vehicle.id, ahead))
    resumed = [
        orders.get(visit.id, visit) if isinstance(visit, Order) else visit for visit in visits
    ]
    return is_feasible(replace(day, rules=()) if day.rules else day, vehicle, resumed)


def _highest_load(state: DayState, vehicle: Vehicle, past: Stops, depot_goods: float) -> float:
    """The highest load so far, with the depot goods that have been delivered and no others."""
    day = state.problem
    load = highest = depot_goods + sum(
        order.demand
        for order in day.orders
        if order.supply == "aboard" and order.allows(vehicle) and order.id not in state.unserved
    )
    for stop in past:
        load += sum(day.order(order).demand for order in stop.orders)
        highest = max(highest, load)
        load -= 0.0 if stop.order is None else day.order(stop.order).demand
    return highest


def _promised(state: DayState, order: Order, carrier: str | None) -> Order:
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
