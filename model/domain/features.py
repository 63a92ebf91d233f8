"""The optional rules that a problem uses, so that whoever does not list one refuses it by name.

A rule is named for the field that switches it on. `amounts` stands for named amounts, and `rules`
for a user's own.
"""

import math
from collections.abc import Callable, Collection, Iterator

from dsvrp.model.base.errors import UnsupportedError
from dsvrp.model.domain.amounts import PLAIN
from dsvrp.model.domain.problem import Order, Problem, Vehicle

_OF_ORDERS: dict[str, Callable[[Order], object]] = {
    "windows": lambda order: order.windows is not None and len(order.windows) > 1,
    "setup": lambda order: order.setup,
    "due": lambda order: order.late_cost,
    "pickup": lambda order: order.pickup,
    "warehouse": lambda order: order.warehouse,
    "returns": lambda order: order.returns,
    "skills": lambda order: order.skills,
}
_OF_VEHICLES: dict[str, Callable[[Vehicle], object]] = {
    "distance_cost": lambda vehicle: vehicle.distance_cost != 1,
    "time_cost": lambda vehicle: vehicle.time_cost,
    "max_duration": lambda vehicle: vehicle.max_duration < math.inf,
    "max_distance": lambda vehicle: vehicle.max_distance < math.inf,
    "max_orders": lambda vehicle: vehicle.max_orders < math.inf,
    "speed_factor": lambda vehicle: vehicle.speed_factor != 1,
    "breaks": lambda vehicle: vehicle.breaks,
    "returns": lambda vehicle: vehicle.returns_aboard,
}

FEATURES = ("amounts", *(_OF_ORDERS | _OF_VEHICLES), "traffic")
FLEET_RULES = frozenset(FEATURES) - {"traffic"}


def features(problem: Problem) -> frozenset[str]:
    """The names of the rules that the problem uses."""
    return frozenset(name for name, _ in _uses(problem, FEATURES))


def require_supported(problem: Problem, supported: Collection[str], who: str) -> None:
    """Raise `UnsupportedError` if the problem uses a rule that is not among those `supported`."""
    if problem.rules and "rules" not in supported:
        raise UnsupportedError(f"{who} cannot honour the rule {problem.rules[0].name!r}; use alns")
    others = [name for name in FEATURES if name not in supported]
    if used := [f"{name} ({example})" for name, example in _uses(problem, others)]:
        raise UnsupportedError(f"{who} cannot honour {', '.join(used)}")


def _uses(problem: Problem, names: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each of these rules that is used, with the first place where it is."""
    if "amounts" in names and problem.dimensions != PLAIN:
        yield "amounts", f"named {', '.join(problem.dimensions)}"
    for name, of_order in _OF_ORDERS.items():
        if name in names and (order := next(filter(of_order, problem.orders), None)):
            yield name, f"order {order.id!r}"
    for name, of_vehicle in _OF_VEHICLES.items():
        if name in names and (vehicle := next(filter(of_vehicle, problem.vehicles), None)):
            yield name, f"vehicle {vehicle.id!r}"
    if "traffic" in names and problem.traffic:
        yield "traffic", f"from {problem.traffic[0].time:g}"
