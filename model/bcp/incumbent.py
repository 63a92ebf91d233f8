"""The best plan so far, and the ways from routes to plans and back."""

import math
from collections.abc import Sequence

from dsvrp.model.bcp.routes import RouteSet
from dsvrp.model.building.build_plan import feasible_plan, rank
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem, Vehicle, Visit
from dsvrp.model.timing.schedule import is_feasible


class Incumbent:
    """Without a plan, it counts as missing more orders than there are."""

    def __init__(self, problem: Problem, fleets: Sequence[list[Vehicle]]) -> None:
        self.problem, self._fleets = problem, fleets
        self._visits: list[Visit] = [*problem.orders, *problem.warehouses]
        self._kinds = {v.id: kind for kind, fleet in enumerate(fleets) for v in fleet}
        self.plan: Plan | None = None
        self.missing, self.cost = len(problem.orders) + 1, math.inf

    def offer(self, plan: Plan | None) -> None:
        if plan is not None and (own := rank(self.problem, plan)) < (self.missing, self.cost):
            self.plan, (self.missing, self.cost) = plan, own

    def offer_routes(self, routes: RouteSet) -> Plan | None:
        """Offer and return the plan of those of these disjoint routes that keep every rule."""
        problem, spare = self.problem, [list(fleet) for fleet in self._fleets]
        visits: dict[str, list[Visit]] = {}
        for route, kind in enumerate(routes.kinds.tolist()):
            own = [self._visits[node] for node in routes.nodes(route)]
            if is_feasible(problem, spare[kind][0], own):
                visits[spare[kind].pop(0).id] = own
        self.offer(plan := feasible_plan(problem, visits))
        return plan

    def routes(self) -> RouteSet:
        """The plan's routes, less their pickups. A graph need not have all of their arcs."""
        problem, routes = self.problem, []
        for route in self.plan.routes if self.plan else ():
            nodes = [
                len(problem.orders) + problem.warehouse_index[stop.warehouse]
                if stop.warehouse is not None
                else problem.order_index[stop.order or ""]
                for stop in route.stops
                if stop.kind in ("order", "warehouse")
            ]
            if route.vehicle in self._kinds:
                routes.append((self._kinds[route.vehicle], nodes))
        return RouteSet.of(len(self._visits), routes)
