"""A vehicle in the middle of its day, as a vehicle of a static problem."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

from dsvrp.dynamic.state.day_state import DayState, Split
from dsvrp.dynamic.state.driver_hours import breaks_owed, put_off, shift_end
from dsvrp.dynamic.state.stops import Stops, delivered_orders, is_set_up, is_used, loaded_orders
from dsvrp.model.base.errors import LARGEST_NUMBER
from dsvrp.model.base.tolerance import is_by
from dsvrp.model.domain.amounts import part
from dsvrp.model.domain.orders import has_setup
from dsvrp.model.domain.problem import Overtime, Problem, Vehicle


def resume(state: DayState, vehicle: Vehicle, split: Split) -> Vehicle | None:
    """The vehicle as it would start from where it is; `None` once its hours are over."""
    day, past = state.problem, split.past
    close, duration = shift_end(day, vehicle), _duration_left(day, vehicle, split)
    owed = breaks_owed(day, vehicle, past, split.free)
    if owed is None or duration is None or split.free > min(close, LARGEST_NUMBER):
        return None
    limits = {"max_duration": duration, "max_distance": _distance_left(day, vehicle, past)}
    breaks, rested = owed
    return _resume(state, vehicle, split, close=max(close, rested), breaks=tuple(breaks), **limits)


def without_limits(state: DayState, vehicle: Vehicle, split: Split) -> Vehicle:
    """The same for a vehicle that has to go on, however long and far that is."""
    owed = breaks_owed(state.problem, vehicle, split.past, split.free, overtime=True)
    limits = dict.fromkeys(("close", "max_duration", "max_distance"), math.inf)
    return _resume(state, vehicle, split, breaks=tuple(owed[0] if owed else ()), **limits)


def _resume(state: DayState, vehicle: Vehicle, split: Split, **limits: Any) -> Vehicle:
    day, past = state.problem, split.past
    rooms = (_room(state, vehicle, past, name) for name in day.dimensions)
    capacity, depot_room, aboard = zip(*rooms, strict=True)
    if not day.warehouses:  # where nothing can unload them, returns only take away room
        capacity = tuple(room - own for room, own in zip(capacity, aboard, strict=True))
    here = past[-1].location
    return replace(
        vehicle,
        start=here,
        open=split.free,
        underway=vehicle.underway or is_used(past),
        capacity=day.amount_of(capacity),
        depot_room=day.amount_of(depot_room),
        returns_aboard=day.amount_of(aboard) if day.warehouses and any(aboard) else 0.0,
        owes_setup=not is_set_up(past, here) and _has_setup_at(day, here),
        max_orders=_orders_left(vehicle, past),
        overtime=_overtime_left(vehicle, split),
        first_orders=(),  # which of them still come first is for a snapshot to say
        **limits,
    )


def headroom(state: DayState, vehicle: Vehicle, past: Stops, dimension: str) -> float:
    """How much more the vehicle could have had aboard from its start until now."""
    day, capacity = state.problem, part(vehicle.capacity, dimension)
    if not any(stop.order or stop.orders for stop in past):
        return capacity  # the static problem then counts all of its goods
    load = highest = _depot_goods(day, past, dimension) + sum(
        part(order.demand, dimension)
        for order in day.orders
        if order.supply == "aboard" and order.allows(vehicle) and order.id not in state.unserved
    )
    returns = 0.0
    for stop in past:
        load += sum(part(day.order(order).demand, dimension) for order in loaded_orders(stop))
        if stop.kind == "warehouse":
            returns = 0.0
        elif stop.kind == "order" and stop.order is not None:
            load -= part(day.order(stop.order).demand, dimension)
            returns += part(day.order(stop.order).returns, dimension)
        highest = max(highest, load + returns)
    return capacity - highest


def _room(
    state: DayState, vehicle: Vehicle, past: Stops, dimension: str
) -> tuple[float, float, float]:
    """In one dimension: its capacity beside stranded parcels, its depot room, and its returns."""
    day = state.problem
    stranded = (day.order(order) for order, carrier in state.stranded if carrier == vehicle.id)
    dead_weight = sum(part(order.demand, dimension) for order in stranded)
    depot_room = part(vehicle.depot_room, dimension) - _depot_goods(day, past, dimension)
    unloaded = max((n for n, stop in enumerate(past) if stop.kind == "warehouse"), default=0)
    collected = (day.order(order).returns for order in delivered_orders(past[unloaded:]))
    capacity = max(part(vehicle.capacity, dimension) - dead_weight, 0.0)
    return (
        capacity,
        max(min(depot_room, headroom(state, vehicle, past, dimension)), 0.0),
        min(sum(part(returns, dimension) for returns in collected), capacity),
    )


def _depot_goods(day: Problem, past: Stops, dimension: str) -> float:
    served = map(day.order, delivered_orders(past))
    return sum(part(order.demand, dimension) for order in served if order.supply == "depot")


def _duration_left(day: Problem, vehicle: Vehicle, split: Split) -> float | None:
    """For how much longer it may be out; `None` if that time is over."""
    if vehicle.max_duration == math.inf or not (vehicle.underway or is_used(split.past)):
        return vehicle.max_duration
    since = vehicle.open if vehicle.underway else split.past[0].depart
    deadline = put_off(day, vehicle, since + vehicle.max_duration, since)
    return max(deadline - split.free, 0.0) if is_by(split.free, deadline) else None


def _overtime_left(vehicle: Vehicle, split: Split) -> Overtime | None:
    if vehicle.overtime is None or not (vehicle.underway or is_used(split.past)):
        return vehicle.overtime
    since = vehicle.open if vehicle.underway else split.past[0].depart
    return replace(vehicle.overtime, after=max(vehicle.overtime.after - (split.free - since), 0.0))


def _has_setup_at(day: Problem, location: str) -> bool:
    calls = (call for order in day.orders if has_setup(order) for call in (order, order.pickup))
    return any(call and call.setup and call.location == location for call in calls)


def _distance_left(day: Problem, vehicle: Vehicle, past: Stops) -> float:
    if vehicle.max_distance == math.inf:
        return vehicle.max_distance
    driven = sum(day.network.distance(a.location, b.location) for a, b in pairwise(past))
    return max(vehicle.max_distance - driven, 0.0)


def _orders_left(vehicle: Vehicle, past: Stops) -> float:
    if vehicle.max_orders == math.inf:
        return vehicle.max_orders
    kinds = ("order", "pickup") if vehicle.counts_pickups else ("order",)
    return max(vehicle.max_orders - sum(stop.kind in kinds for stop in past), 0)
