"""The graph of the MILP, with the relevant potential warehouse assignments (RPWA, section 3.1.1).

A warehouse can be visited any number of times, but a node only once. So each start and each order
gets a copy of each warehouse that only it can precede.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from dsvrp.model.problem import Order, Problem, Vehicle, Visit


@dataclass(frozen=True)
class Node:
    """A place in the graph, and when work may begin there. An open route ends at no location."""

    kind: Literal["start", "order", "warehouse", "end"]
    location: str | None
    earliest: float
    latest: float
    visit: Visit | None = None

    @property
    def service(self) -> float:
        return self.visit.service if self.visit else 0.0

    @property
    def order(self) -> Order | None:
        return self.visit if isinstance(self.visit, Order) else None


class Fleet(NamedTuple):
    """Vehicles that share their variables, with their own start and end node."""

    vehicles: list[Vehicle]
    start: int
    end: int

    @property
    def vehicle(self) -> Vehicle:
        return self.vehicles[0]


class Arc(NamedTuple):
    tail: int
    head: int
    fleet: int


@dataclass(frozen=True)
class Graph:
    """The first nodes are the problem's orders, in their order."""

    problem: Problem
    nodes: list[Node]
    fleets: list[Fleet]
    arcs: list[Arc]

    def distance(self, tail: int, head: int) -> float:
        here, there = self.nodes[tail].location, self.nodes[head].location
        return 0.0 if here is None or there is None else self.problem.network.distance(here, there)

    def lag(self, tail: int, head: int) -> float:
        """From the begin of work at one node to the arrival at the other."""
        here, there = self.nodes[tail].location, self.nodes[head].location
        drive = 0.0 if here is None or there is None else self.problem.network.duration(here, there)
        return self.nodes[tail].service + drive


def interchangeable(problem: Problem) -> list[list[Vehicle]]:
    """The vehicles, grouped so that no rule tells apart those of one group."""
    groups: dict[object, list[Vehicle]] = defaultdict(list)
    for vehicle in problem.vehicles:
        allowed = tuple(order.allows(vehicle) for order in problem.orders)
        groups[replace(vehicle, id="any"), allowed].append(vehicle)
    return list(groups.values())


def expand(problem: Problem, groups: list[list[Vehicle]]) -> Graph:
    """Every node, and every arc that has a road, for these groups of vehicles."""
    horizon = _horizon(problem)
    graph = Graph(problem, [], [], [])

    def add(
        kind: Literal["start", "order", "warehouse", "end"],
        location: str | None,
        open_: float,
        close: float,
        visit: Visit | None = None,
    ) -> int:
        graph.nodes.append(Node(kind, location, open_, min(close, horizon), visit))
        return len(graph.nodes) - 1

    def copies() -> list[int]:
        return [add("warehouse", w.location, w.open, w.close, w) for w in problem.warehouses]

    orders = [add("order", o.location, o.earliest_service, o.close, o) for o in problem.orders]
    after_order = [copies() for _ in orders]
    for number, vehicles in enumerate(groups):
        vehicle = vehicles[0]
        start = add("start", vehicle.start, vehicle.open, vehicle.open)
        end = add("end", vehicle.end, vehicle.open, vehicle.close)
        graph.fleets.append(Fleet(vehicles, start, end))
        legs = [(start, end)] if vehicle.underway else []
        legs += [(start, order) for order in orders]
        first = [*orders, end] if vehicle.must_drive else orders
        if len(vehicles) == 1:
            legs += _by_way_of(start, copies(), first)
        else:
            # Several vehicles leave this start, so here a copy is known by what follows it.
            for head in [*orders, *[end] * (len(vehicles) * vehicle.must_drive)]:
                legs += _by_way_of(start, copies(), [head])
        for tail in orders:
            heads = [*(head for head in orders if head != tail), end]
            legs += [(tail, head) for head in heads]
            legs += _by_way_of(tail, after_order[tail], heads)
        graph.arcs.extend(Arc(*leg, number) for leg in legs if _is_possible(graph, *leg))
    return graph


def _by_way_of(tail: int, copies: list[int], heads: list[int]) -> Iterator[tuple[int, int]]:
    for copy in copies:
        yield tail, copy
        yield from ((copy, head) for head in heads)


def _is_possible(graph: Graph, tail: int, head: int) -> bool:
    """Whether there is a road, and both windows exist: an order may be placed after its own."""
    ends = (graph.nodes[tail], graph.nodes[head])
    return graph.distance(tail, head) < math.inf and all(n.earliest <= n.latest for n in ends)


def _horizon(problem: Problem) -> float:
    """A time by which any route that waits only when it must is over. It stands in for "never"."""
    places = {o.location for o in problem.orders} | {w.location for w in problem.warehouses}
    places |= {end for v in problem.vehicles for end in (v.start, v.end) if end is not None}
    drives = (problem.network.duration(here, there) for here in places for there in places)
    longest = max(drive for drive in drives if drive < math.inf)
    loading = max((longest + warehouse.service for warehouse in problem.warehouses), default=0.0)
    openings = [
        *(max(order.earliest_service, order.earliest_loading) for order in problem.orders),
        *(warehouse.open for warehouse in problem.warehouses),
        *(vehicle.open for vehicle in problem.vehicles),
    ]
    work = sum(order.service for order in problem.orders)
    return max(openings) + work + (len(problem.orders) + 1) * (longest + loading)
