"""How a plan shares the work among the vehicles, and how that differs from another plan."""

import math
from collections.abc import Collection
from statistics import fmean
from typing import Literal, NamedTuple

from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.domain.plan import Plan, Route
from dsvrp.model.domain.problem import Problem
from dsvrp.model.summary.stop_details import on_duty

Workload = Literal["orders", "duration"]

_ABOVE_MEAN = 1.1  # the most that the busiest vehicle of an even plan has


def workload(problem: Problem, route: Route, measure: Workload) -> float:
    if measure == "orders":
        return len(route.orders)
    since, until = on_duty(problem, route)
    return until - since


def workloads(problem: Problem, plan: Plan, measure: Workload) -> list[float]:
    """Of each vehicle of the fleet, the unused ones too."""
    routes = (plan.by_vehicle.get(vehicle.id) for vehicle in problem.vehicles)
    return [workload(problem, route, measure) if route else 0 for route in routes]


def fair_limit(loads: Collection[float], measure: Workload) -> float:
    """The most that any vehicle has, if a plan with this much work is even."""
    mean = fmean(loads)
    if measure == "orders":
        return math.floor(max(_ABOVE_MEAN * mean, mean + 1) + SLACK)
    return _ABOVE_MEAN * mean


def is_even(loads: Collection[float], measure: Workload) -> bool:
    return max(loads) <= fair_limit(loads, measure)


class Reassignments(NamedTuple):
    """The orders that an earlier plan served, by what became of them; and those it did not."""

    kept: list[str]
    moved: list[str]
    dropped: list[str]
    added: list[str]


def reassignments(problem: Problem, before: Plan, after: Plan) -> Reassignments:
    """Orders that the problem no longer has do not count."""
    found = Reassignments([], [], [], [])
    for order in problem.orders:
        old, new = before.by_order.get(order.id), after.by_order.get(order.id)
        if old and new:
            (found.kept if old.vehicle == new.vehicle else found.moved).append(order.id)
        elif old or new:
            (found.dropped if old else found.added).append(order.id)
    return found
