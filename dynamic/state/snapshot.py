"""From a day in progress to an ordinary static problem (Eichler 2018, Algorithm 5.6)."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from dsvrp.dynamic.state.day_state import DayState, Split
from dsvrp.dynamic.state.lateness import open_until
from dsvrp.dynamic.state.remaining_vehicle import (
    Resumed,
    address,
    at_the_kerb,
    headroom,
    resume,
    stands_for_returns,
    with_kerbs,
)
from dsvrp.dynamic.state.service_terms import within
from dsvrp.dynamic.state.stops import Stops, delivered_orders, loaded_orders
from dsvrp.dynamic.state.timing import Call, Itinerary, can_make, has_room, timed_stops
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
from dsvrp.model.timing.schedule import SLACK, is_feasible, visits_of


@dataclass(frozen=True)
class Snapshot:
    """What is left of a day. `start` is the plan in force, as a draft of `problem`.

    Promised orders have no penalty here. A vehicle that can take no new plan is left out, with
    whatever it still has to serve. An order that is bound to be late may be as late as it is in the
    plan in force, and no later. `returns` has, by vehicle, the orders that stand for the returns
    aboard; they come first in `problem`.
    """

    problem: Problem
    start: EncodedPlan
    splits: Mapping[str, Split]
    returns: Mapping[str, Order]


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
            fleet[vehicle.id] = resumed
        else:
            for stop in split.ahead:
                orders.pop(stop.order or "", None)
    undecided = list(map(state.terms.with_wait_cost, undecided))
    return _snapshot(day, fleet, [*orders.values(), *undecided], splits) if fleet else None


def _snapshot(
    day: Problem, fleet: Mapping[str, Resumed], orders: list[Order], splits: Mapping[str, Split]
) -> Snapshot:
    with_setup = [order for order in orders if order.setup]
    fleet = {id_: at_the_kerb(own, splits[id_].past, with_setup) for id_, own in fleet.items()}
    vehicles = [resumed.vehicle for resumed in fleet.values()]
    returns = {id_: resumed.returns for id_, resumed in fleet.items() if resumed.returns}
    problem = replace(
        day,
        network=with_kerbs(day.network, vehicles),
        vehicles=vehicles,
        orders=[*returns.values(), *(_among(order, fleet) for order in orders)],
        rules=[_after_past(day, rule, splits) for rule in day.rules],
        events=(),
    )
    planned = {id_: splits[id_].ahead for id_ in fleet}
    for id_, order in returns.items():
        now = order.open
        planned[id_] = (Stop("order", order.location, now, now, now, order.id), *planned[id_])
    return Snapshot(problem, EncodedPlan.from_stops(problem, planned), splits, returns)


def with_returns(calls: Sequence[Call], returns: Order | None) -> list[Call]:
    """The calls with the one that stands for the returns aboard in front, wherever it was."""
    if returns is None:
        return list(calls)
    others = (c for c in calls if c.visit is None or not stands_for_returns(c.visit.id))
    return [Call(returns.location, returns), *others]


def stops_in_day(problem: Problem, resumed: Resumed, itinerary: Itinerary) -> Stops | None:
    """The itinerary's stops with no trace of the snapshot's devices; `None` if it is infeasible."""
    vehicle, returns = resumed
    calls = with_returns(itinerary.calls, returns)
    if returns is not None and not has_room(problem, vehicle, calls):
        return None
    stops = timed_stops(problem, vehicle, replace(itinerary, calls=calls[returns is not None :]))
    if stops is None or address(vehicle.start) == vehicle.start:
        return stops
    return tuple(stop._replace(location=address(stop.location)) for stop in stops)


def planned_calls(day: Problem, ahead: Stops, orders: Mapping[str, Order]) -> list[Call]:
    """The calls of the plan in force. It only passes the places of orders other than these."""

    def visit(stop: Stop) -> Visit | None:
        if stop.warehouse is not None:
            return day.warehouse(stop.warehouse)
        order = orders.get(stop.order or "")
        return Collection(order) if order and stop.kind == "pickup" else order

    return [Call(stop.location, visit(stop)) for stop in ahead if stop.kind != "end"]


def alone(
    day: Problem, resumed: Resumed, past: Stops, orders: Iterable[Order]
) -> tuple[Problem, Resumed]:
    """What it takes to time one vehicle's calls at these orders without a whole snapshot."""
    moved = at_the_kerb(resumed, past, orders)
    if moved is resumed:
        return day, resumed
    return replace(day, network=with_kerbs(day.network, [moved.vehicle])), moved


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
    day: Problem, resumed: Resumed, split: Split, orders: Mapping[str, Order]
) -> bool:
    """Whether a search, which knows no waits, is sure to find the vehicle a route.

    Off the triangle inequality, the planned visits may lead home where no direct leg does. And
    they may be on time only by way of a place at which the vehicle waits.
    """
    has_way_home, waits = can_go_home(day, resumed.vehicle), (s.kind == "wait" for s in split.ahead)
    if has_way_home and not (day.network.has_matrix and any(waits)):
        return True
    calls = planned_calls(day, split.ahead, orders)
    visits = [call for call in calls if call.visit is not None]
    if not visits:
        return has_way_home
    problem, (vehicle, returns) = alone(day, resumed, split.past, orders.values())
    direct, as_planned = (
        can_make(problem, vehicle, with_returns(own, returns)) for own in (visits, calls)
    )
    return direct or (has_way_home and not as_planned)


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
                state = replace(state, unserved={**state.unserved, order.id: Reason.NO_ROOM_FOUND})
    return state, orders


def as_promised(state: DayState, order: Order, carrier: str | None) -> Order:
    """An accepted order must be served, and once loaded, by the vehicle that has its parcel."""
    order = within(state.terms.with_wait_cost(order), state.promises.get(order.id))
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


def _after_past(day: Problem, rule: RouteRule, splits: Mapping[str, Split]) -> RouteRule:
    """The rule for the rest of a route: it still sees the whole, and the day's own orders."""
    pasts = {id_: visits_of(day, Route(id_, split.past)) for id_, split in splits.items()}
    sunk = {id_: rule.cost(day.vehicle(id_), past) if past else 0.0 for id_, past in pasts.items()}

    def own(visit: Visit) -> Visit:
        if isinstance(visit, Warehouse) or visit.id not in day.order_index:
            return visit
        return day.order(visit.id) if isinstance(visit, Order) else Collection(day.order(visit.id))

    def cost(vehicle: Vehicle, visits: Sequence[Visit]) -> float:
        real = (own(visit) for visit in visits if not stands_for_returns(visit.id))
        whole = rule.cost(day.vehicle(vehicle.id), [*pasts[vehicle.id], *real])
        return max(whole - sunk[vehicle.id], 0.0) if math.isfinite(sunk[vehicle.id]) else whole

    return RouteRule(rule.name, cost)
