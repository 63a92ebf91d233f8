"""The sequence that `after` and `first_orders` ask of one route."""

from collections.abc import Sequence

from dsvrp.model.domain.orders import Wait
from dsvrp.model.domain.problem import Order, Vehicle, Visit


def is_in_sequence(vehicle: Vehicle, visits: Sequence[Visit]) -> bool:
    """Whether each order follows its predecessor, and such first orders as it has come first."""
    served: dict[str, None] = {}
    for visit in visits:
        if isinstance(visit, Order) and not isinstance(visit, Wait):
            if visit.after is not None and visit.after not in served:
                return False
            served[visit.id] = None
    first = [id_ for id_ in vehicle.first_orders if id_ in served]
    return not first or list(served)[: len(first)] == first
