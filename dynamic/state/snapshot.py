"""From a day in progress to an ordinary static problem (Eichler 2018, Algorithm 5.6)."""

from __future__ import annotations

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace

from dsvrp.dynamic.state.day_state import DayState, Split
from dsvrp.dynamic.state.lateness import open_until
from dsvrp.dynamic.state.remaining_vehicle import headroom, resume
from dsvrp.dynamic.state.service_terms import within
from dsvrp.dynamic.state.stops import Stops, delivered_orders, loaded_orders
from dsvrp.dynamic.state.ties import Ties, first_orders_left
from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.domain.orders import Wait
from dsvrp.model.domain.plan import Reason, Route, Stop
from dsvrp.model.domain.problem import (
    Collection,
    Order,
    Problem,
    RouteRule,
    Vehicle,
    Visit,
    Warehouse,
)
from dsvrp.model.solving.arrays import EncodedPlan
from dsvrp.model.timing.itinerary import Call, can_make
from dsvrp.model.timing.schedule import is_feasible, visits_of


@dataclass(frozen=True)
class Snapshot:
    """What is left of a day. `start` is the plan in force, as a draft of `problem`.

    Promised orders have no penalty here. A vehicle that can take no new plan is left out, with
    whatever it still has to serve. An order that is bound to be late may be as late as it is in the
    plan in force, and no later.
    """

    problem: Problem
    start: EncodedPlan
    splits: Mapping[str, Split]


def take_snapshot(
    state: DayState, undecided: Sequence[Order] = (), only: Container[str] | None = None
) -> Snapshot | None:
    """The rest of the day with these orders added; `None` if no vehicle can take a new plan.

    With `only`, it has just those vehicles, even if they have no way home without a new order.
    """
    day, broken = state.problem, state.broken
    splits = {vehicle.id: state.split(vehicle.id) for vehicle in day.vehicles}
    state, undecided = _without_excess_aboard(state, splits, undecided)
    settled = {*state.unserved, *(order.id for order in undecided)}
    settled.update(order for split in splits.values() for order in delivered_orders(split.past))
    carrier_of = carriers(state, splits)
    orders = {
        o.id: as_promised(state, o, carrier_of.get(o.id)) for o in day.orders if o.id not in settled
    }
    for stop in (stop for id_ in state.tracks or () for stop in splits[id_].ahead):
        if stop.order is not None and stop.order in orders:
            orders[stop.order] = open_until(orders[stop.order], stop.kind, stop.begin)

    fleet = {}
    for vehicle in day.vehicles:
        split = splits[vehicle.id]
        wanted = vehicle.id not in broken and (only is None or vehicle.id in only)
        wanted = wanted and not state.track(vehicle.id).overruns
        resumed = resume(state, vehicle, split) if wanted else None
        if resumed and (only is not None or _can_be_planned(day, resumed, split, orders)):
            first = vehicle.first_orders and first_orders_left(state, vehicle, split, undecided)
            fleet[vehicle.id] = replace(resumed, first_orders=first) if first else resumed
        else:
            for stop in split.ahead:
                orders.pop(stop.order or "", None)
    undecided = list(map(state.terms.with_wait_cost, undecided))
    if not fleet:
        return None
    rest = [*orders.values(), *undecided]
    if any(order.group or order.after for order in rest):
        rest = list(map(Ties(state, splits, fleet).bind, rest))
    problem = replace(
        day,
        vehicles=list(fleet.values()),
        orders=[_among(order, fleet) for order in rest],
        rules=rules_after(day, splits),
        events=(),
    )
    planned = {id_: splits[id_].ahead for id_ in fleet}
    return Snapshot(problem, EncodedPlan.from_stops(problem, planned), splits)


def orders_ahead(state: DayState, id_: str, split: Split) -> dict[str, Order]:
    """The orders that the vehicle has yet to deliver, as they are promised."""
    carrier_of, order = carriers(state, {id_: split}), state.problem.order
    return {
        o: as_promised(state, order(o), carrier_of.get(o)) for o in delivered_orders(split.ahead)
    }


def planned_calls(day: Problem, ahead: Stops, orders: Mapping[str, Order]) -> list[Call]:
    """The calls of the plan in force. It only passes the places of orders other than these."""

    def visit(stop: Stop) -> Visit | None:
        if stop.warehouse is not None:
            return day.warehouse(stop.warehouse)
        order = orders.get(stop.order or "")
        return Collection(order) if order and stop.kind == "pickup" else order

    return [Call(stop.location, visit(stop)) for stop in ahead if stop.kind != "end"]


def carriers(state: DayState, splits: Mapping[str, Split]) -> dict[str, str]:
    """For each order that has been loaded, the vehicle that is to deliver that parcel."""
    return {
        order: vehicle
        for vehicle, split in splits.items()
        for stop in split.past
        for order in loaded_orders(stop)
        if (order, vehicle) not in state.stranded
    }


def can_go_home(day: Problem, vehicle: Vehicle) -> bool:
    return not vehicle.must_drive or is_feasible(day, vehicle, [])


def _can_be_planned(
    day: Problem, vehicle: Vehicle, split: Split, orders: Mapping[str, Order]
) -> bool:
    """Whether a search, which knows no waits, is sure to find the vehicle a route.

    Off the triangle inequality, the planned visits may lead home where no direct leg does. And
    they may be on time only by way of a place at which the vehicle waits.
    """
    has_way_home, waits = can_go_home(day, vehicle), (s.kind == "wait" for s in split.ahead)
    if has_way_home and not (day.network.has_matrix and any(waits)):
        return True
    calls = planned_calls(day, split.ahead, orders)
    visits = [call for call in calls if call.visit is not None]
    if not visits:
        return has_way_home
    return can_make(day, vehicle, visits) or (has_way_home and not can_make(day, vehicle, calls))


def _without_excess_aboard(
    state: DayState, splits: Mapping[str, Split], undecided: Sequence[Order]
) -> tuple[DayState, list[Order]]:
    """Bar each undecided order that cannot have been aboard, as its vehicle was too full."""
    orders = list(undecided)
    for number, order in enumerate(undecided):
        if order.vehicles and state.problem.order(order.id).supply == "aboard":
            vehicle = state.problem.vehicle(order.vehicles[0])
            past, names = splits[vehicle.id].past, state.problem.dimensions
            if any(headroom(state, vehicle, past, name) < -SLACK for name in names):
                orders[number] = _among(order, {})
                state = state.with_unserved({order.id: Reason.NO_ROOM_FOUND})
    return state, orders


def as_promised(state: DayState, order: Order, carrier: str | None) -> Order:
    """An accepted order must be served, and once loaded, by the vehicle that has its parcel."""
    order = within(state.terms.with_wait_cost(state.pinned(order)), state.promises.get(order.id))
    if carrier is not None:
        return replace(
            order, penalty=None, supply="aboard", vehicles=(carrier,), pickup=None, warehouse=None
        )
    if barred := {vehicle for stranded, vehicle in state.stranded if stranded == order.id}:
        others = [v.id for v in state.problem.vehicles if order.allows(v) and v.id not in barred]
        return replace(order, penalty=None, vehicles=others)
    return order if order.penalty is None else replace(order, penalty=None)


def _among(order: Order, vehicles: Container[str]) -> Order:
    """The order without mention of vehicles that are left out."""
    if order.vehicles is None or all(vehicle in vehicles for vehicle in order.vehicles):
        return order
    remaining = [vehicle for vehicle in order.vehicles if vehicle in vehicles]
    supply = "depot" if order.supply == "aboard" else order.supply
    return replace(order, vehicles=remaining, supply=supply)


def rules_after(day: Problem, splits: Mapping[str, Split]) -> list[RouteRule]:
    """The user's rules, for what is left of these routes."""
    return [_after_past(day, rule, splits) for rule in day.rules]


def _after_past(day: Problem, rule: RouteRule, splits: Mapping[str, Split]) -> RouteRule:
    """The rule still sees the whole route, with the day's own orders, and never a wait."""
    pasts = {id_: visits_of(day, Route(id_, split.past)) for id_, split in splits.items()}
    sunk = {id_: rule.cost(day.vehicle(id_), past) if past else 0.0 for id_, past in pasts.items()}

    def own(visit: Visit) -> Visit:
        if isinstance(visit, Warehouse) or visit.id not in day.order_index:
            return visit
        return day.order(visit.id) if isinstance(visit, Order) else Collection(day.order(visit.id))

    def cost(vehicle: Vehicle, visits: Sequence[Visit]) -> float:
        if not (ahead := [own(visit) for visit in visits if not isinstance(visit, Wait)]):
            return 0.0
        whole = rule.cost(day.vehicle(vehicle.id), [*pasts[vehicle.id], *ahead])
        return max(whole - sunk[vehicle.id], 0.0) if math.isfinite(sunk[vehicle.id]) else whole

    return RouteRule(rule.name, cost)
