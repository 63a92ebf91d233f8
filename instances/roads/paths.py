"""The way that each leg of a plan takes, for drawing it."""

from dsvrp.instances.native.stored_roads import plan_shapes
from dsvrp.instances.parsing import polylines
from dsvrp.model.domain.network import Network
from dsvrp.model.domain.plan import Plan, Route
from dsvrp.model.domain.roads import Point

CREDIT = "© OpenStreetMap contributors"  # OSRM's maps are made from its data, under the ODbL


class Paths:
    """A leg runs from door to door: along its streets if they are known, and else straight."""

    def __init__(self, network: Network, plan: Plan) -> None:
        self._network, self._shapes = network, plan_shapes(network, plan)

    @property
    def has_streets(self) -> bool:
        return bool(self._shapes)

    def between(self, origin: str, destination: str) -> list[Point]:
        """The points that lie between two locations."""
        line = self._line(origin, destination)
        return polylines.decode(line) if line else []

    def along(self, route: Route) -> list[Point]:
        """The whole route, whose locations must have coordinates."""
        points = [self._network[route.stops[0].location].point]
        for origin, destination in route.legs:
            points += [*self.between(origin, destination), self._network[destination].point]
        return [p for n, p in enumerate(points) if p is not None and (not n or p != points[n - 1])]

    def straight_legs(self, route: Route) -> int:
        """How many of its legs lack their streets."""
        place = self._network.__getitem__
        return sum(
            place(here).point != place(there).point and not self._line(here, there)
            for here, there in route.legs
        )

    def _line(self, origin: str, destination: str) -> str | None:
        here, there = self._network[origin].point, self._network[destination].point
        return self._shapes.get((here, there)) if here and there else None
