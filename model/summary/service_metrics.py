"""How long a day's customers waited, and how far its vehicles drove on speculation."""

from collections.abc import Container, Iterator
from itertools import pairwise
from typing import NamedTuple

from dsvrp.model.domain.events import Breakdown
from dsvrp.model.domain.plan import Plan, Reason, Route
from dsvrp.model.domain.problem import Order, Problem

_WITHDRAWN = (Reason.CANCELLED, Reason.MISSED)


class Speculation(NamedTuple):
    """The `distance` driven to places with no work, and the `detour` that calling there made."""

    distance: float
    detour: float


def waits_from(order: Order) -> float:
    """When its customer begins to wait: on placing it, or when its next window then opens."""
    placed = order.placed or 0.0
    opens = (max(open_, placed) for open_, close in order.spans if close >= placed)
    return float(next(opens, placed))


def customer_waits(problem: Problem, plan: Plan) -> list[float]:
    """How long each served order that was placed during the day waited for its service."""
    served = ((problem.order(id_), delivery.stop) for id_, delivery in plan.by_order.items())
    return [max(stop.begin - waits_from(o), 0.0) for o, stop in served if o.placed is not None]


def speculation(problem: Problem, plan: Plan) -> Speculation:
    """A drive home, a short cut, and one whose work an event took away are no speculation."""
    lost = (id_ for id_, why in plan.unserved if why.failed or why in _WITHDRAWN)
    doors = {stop.location for o in map(problem.order, lost) for stop in (o, o.pickup) if stop}
    found = [own for route in plan.routes for own in _excursions(problem, route, doors)]
    return Speculation(sum(own.distance for own in found), sum(own.detour for own in found))


def _excursions(problem: Problem, route: Route, doors: Container[str]) -> Iterator[Speculation]:
    """For each run of waits between two stops that have a purpose, what it took."""
    distance, home = problem.network.distance, problem.vehicle(route.vehicle).end
    way = [route.stops[0].location]
    for stop in route.stops[1:]:
        if stop.kind == "break":
            continue
        if stop.kind == "wait" and stop.location != home and stop.location not in doors:
            way.append(stop.location)
            continue
        outward = sum(distance(*leg) for leg in pairwise(way))
        detour = outward + distance(way[-1], stop.location) - distance(way[0], stop.location)
        if outward and (detour >= 0 or not problem.network.has_matrix):
            yield Speculation(outward, max(detour, 0.0))
        way = [stop.location]
    if not any(isinstance(e, Breakdown) and e.vehicle == route.vehicle for e in problem.events):
        outward = sum(distance(*leg) for leg in pairwise(way))
        yield Speculation(outward, outward)
