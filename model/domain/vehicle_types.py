"""Vehicles that no rule tells apart, so that a solver need not carry those it could never use."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields
from operator import attrgetter

from dsvrp.model.domain.problem import Problem, Vehicle

# All that a vehicle is but its name, as a key.
vehicle_kind = attrgetter(*(f.name for f in fields(Vehicle) if f.name not in ("id", "notes")))


def interchangeable(problem: Problem) -> list[list[Vehicle]]:
    """The vehicles by kind: any of a kind could drive another's route, at the same cost."""
    named_by: dict[str, set[str]] = defaultdict(set)
    for order in problem.orders:
        for vehicle_id in order.vehicles or ():
            named_by[vehicle_id].add(order.id)
    kinds: dict[object, list[Vehicle]] = defaultdict(list)
    for vehicle in problem.vehicles:
        kinds[vehicle_kind(vehicle), frozenset(named_by[vehicle.id])].append(vehicle)
    return list(kinds.values())


def usable(problem: Problem, kind: Sequence[Vehicle]) -> list[Vehicle]:
    """As many of a kind as a plan could use: one for each order, or all if they must drive."""
    if kind[0].must_drive:
        return list(kind)
    return list(kind[: max(sum(order.allows(kind[0]) for order in problem.orders), 1)])
