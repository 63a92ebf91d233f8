"""What a reader wants to know beside a plan's stops: loads, lateness, and what costs what."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.domain.plan import Plan, Reason, Route, Stop
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.domain.vehicles import overtime_cost

Load = tuple[float, ...]  # one number for each of the problem's dimensions

_VISITS = ("warehouse", "pickup", "order")


class Detail(NamedTuple):
    """A stop, with what follows from the problem and from the stops before it."""

    stop: Stop
    number: int | None  # of the visit along its route, from 1
    order: Order | None
    distance: float  # from the stop before
    finish: float  # of the work there; the vehicle may then wait
    late: float  # by how much a delivery begins after it is due
    load: Load  # aboard on leaving
    unloaded: Load  # the returns that leave the vehicle there


def details(problem: Problem, route: Route) -> list[Detail]:
    found: list[Detail] = []
    here, visits = route.stops[0].location, 0
    owes_setup = problem.vehicle(route.vehicle).owes_setup
    for stop, (load, unloaded) in zip(route.stops, _loads(problem, route), strict=True):
        order = None if stop.order is None else problem.order(stop.order)
        visits += stop.kind in _VISITS
        has_moved = stop.location != here or (owes_setup and visits == 1)
        finish = stop.begin + _work(problem, stop, order, has_moved=has_moved)
        found.append(
            Detail(
                stop,
                visits if stop.kind in _VISITS else None,
                order,
                problem.network.distance(here, stop.location),
                min(finish, stop.depart),  # a driver may have reported it sooner
                _lateness(stop, order),
                load,
                unloaded,
            )
        )
        here = stop.location
    return found


def on_duty(problem: Problem, route: Route) -> tuple[float, float]:
    """From when to when a route's duration counts."""
    vehicle = problem.vehicle(route.vehicle)
    last = next(stop for stop in reversed(route.stops) if stop.kind != "break")
    since = vehicle.open if vehicle.underway else route.stops[0].depart
    return since, last.arrive if last.kind == "end" else last.depart


def late_orders(problem: Problem, plan: Plan) -> dict[str, float]:
    """By how much each order that begins after it is due does so."""
    lateness = {
        id_: _lateness(delivery.stop, problem.order(id_)) for id_, delivery in plan.by_order.items()
    }
    return {id_: late for id_, late in lateness.items() if late}


def cost_parts(problem: Problem, plan: Plan) -> dict[str, float]:
    """The parts of the plan's cost that are not zero, by name."""
    parts: dict[str, float] = defaultdict(float)
    for route in plan.routes:
        vehicle, (since, until) = problem.vehicle(route.vehicle), on_duty(problem, route)
        parts["distance"] += vehicle.distance_cost * sum(
            problem.network.distance(*leg) for leg in route.legs
        )
        parts["time"] += vehicle.time_cost * (until - since)
        parts["overtime"] += overtime_cost(vehicle, until - since)
        parts["vehicles"] += 0.0 if vehicle.underway else vehicle.fixed_cost
    for id_, late in late_orders(problem, plan).items():
        parts["lateness"] += late * (problem.order(id_).late_cost or 0.0)
    for id_, reason in plan.unserved:
        if reason is not Reason.CANCELLED:
            parts["penalties"] += problem.order(id_).penalty or 0.0
    if problem.rules:
        parts["rules"] = plan.cost - sum(parts.values())
    return {name: cost for name, cost in parts.items() if abs(cost) > SLACK * max(plan.cost, 1)}


def _work(problem: Problem, stop: Stop, order: Order | None, *, has_moved: bool) -> float:
    if stop.kind == "break":
        return stop.depart - stop.begin
    if stop.warehouse is not None:
        return problem.warehouse(stop.warehouse).service
    if order is None:
        return 0.0
    call = order.pickup if stop.kind == "pickup" and order.pickup else order
    return call.service + call.setup if has_moved else call.service


def _lateness(stop: Stop, order: Order | None) -> float:
    if stop.kind != "order" or order is None or order.due is None:
        return 0.0
    return stop.begin - order.due if stop.begin > order.due + SLACK else 0.0


def loaded_at_start(problem: Problem, route: Route) -> list[Order]:
    """The route's orders whose goods are aboard when it leaves."""
    return [o for o in map(problem.order, route.orders) if o.supply in ("depot", "aboard")]


def _loads(problem: Problem, route: Route) -> Iterator[tuple[Load, Load]]:
    """For each stop, what is aboard on leaving and which returns were unloaded."""
    nothing = np.zeros(len(problem.dimensions))

    def demand(*orders: Order) -> np.ndarray:
        return sum((np.array(problem.amounts(order.demand)) for order in orders), nothing)

    goods = demand(*loaded_at_start(problem, route))
    returns = nothing + problem.amounts(problem.vehicle(route.vehicle).returns_aboard)
    for stop in route.stops:
        unloaded = nothing
        if stop.kind in ("warehouse", "end"):
            goods = goods + demand(*map(problem.order, stop.orders))
            unloaded, returns = returns, nothing
        elif stop.order is not None and stop.kind == "pickup":
            goods = goods + demand(problem.order(stop.order))
        elif stop.order is not None:
            order = problem.order(stop.order)
            goods, returns = goods - demand(order), returns + problem.amounts(order.returns)
        load, unloaded = np.abs(np.round([goods + returns, unloaded], 9)).tolist()
        yield tuple(load), tuple(unloaded)
