"""The graph of the MILP, with the relevant potential warehouse assignments (RPWA, section 3.1.1).

A warehouse can be visited any number of times, but a node only once. So each start and each call,
which is an order or a pickup, gets a copy of each warehouse that only it can precede.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Visit
from dsvrp.model.domain.vehicles import is_timed
from dsvrp.model.milp.scales import ProgramClock

Kind = Literal["start", "order", "pickup", "warehouse", "end"]
Leg = tuple[int, int]


@dataclass(frozen=True)
class Node:
    """A place in the graph, and when work may begin there. An open route ends at no location.

    Its times are on the graph's clock.
    """

    kind: Kind
    location: str | None
    earliest: float
    latest: float
    visit: Visit | None = None
    service: float = 0.0

    @property
    def order(self) -> Order | None:
        """The order that is delivered here."""
        return self.visit if isinstance(self.visit, Order) else None

    @property
    def customer(self) -> Order | None:
        """The order that is delivered or collected here. Such a node is a call."""
        return self.visit.order if isinstance(self.visit, Collection) else self.order


class Fleet(NamedTuple):
    """Vehicles that share their variables, with their own start and end node.

    Fleets of one `kind` are interchangeable.
    """

    vehicles: list[Vehicle]
    start: int
    end: int
    kind: int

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
    clock: ProgramClock
    nodes: list[Node]
    fleets: list[Fleet]
    arcs: list[Arc]

    def vehicle(self, arc: Arc) -> Vehicle:
        return self.fleets[arc.fleet].vehicle

    def distance(self, tail: int, head: int) -> float:
        here, there = self.nodes[tail].location, self.nodes[head].location
        return 0.0 if here is None or there is None else self.problem.network.distance(here, there)

    def lag(self, arc: Arc) -> float:
        """The service at the arc's tail and the drive to its head. Setup and breaks come on top."""
        here, there = self.nodes[arc.tail].location, self.nodes[arc.head].location
        drive = 0.0 if here is None or there is None else self.problem.network.duration(here, there)
        return self.nodes[arc.tail].service + self.clock.span(
            drive / self.vehicle(arc).speed_factor
        )

    def setup(self, tail: int, head: int) -> float:
        """The setup at one node for a vehicle that comes from the other."""
        if not (setup := self.longest_setup(head)):
            return 0.0
        is_owed = any(fleet.start == tail and fleet.vehicle.owes_setup for fleet in self.fleets)
        is_due = is_owed or self.nodes[head].location != self.nodes[tail].location
        return setup if is_due else 0.0

    def longest_setup(self, node: int) -> float:
        call = self.nodes[node].visit
        return self.clock.span(call.setup) if isinstance(call, Order | Collection) else 0.0

    def release(self, order: Order) -> float:
        return self.clock.time(order.earliest_loading)


def named_warehouses(problem: Problem) -> set[str]:
    return {order.warehouse for order in problem.orders if order.warehouse is not None}


def calls(problem: Problem) -> list[Order | Collection]:
    return [*problem.orders, *(Collection(order) for order in problem.orders if order.pickup)]


def longest_row(problem: Problem) -> int:
    """The most warehouse stops between two calls. All but the last load an order that names it."""
    return min(len(named_warehouses(problem)) + 1, len(problem.warehouses))


def expand(problem: Problem, groups: list[tuple[int, list[Vehicle]]]) -> Graph:
    """Every node, and every arc that has a road, for these groups of vehicles and their kinds."""
    clock, horizon = _clock_and_horizon(problem)
    graph = Graph(problem, clock, [], [], [])

    def add(
        kind: Kind, location: str | None, open_: float, close: float, visit: Visit | None = None
    ) -> int:
        window = clock.time(open_), clock.deadline(min(close, horizon))
        service = clock.span(visit.service) if visit else 0.0
        graph.nodes.append(Node(kind, location, *window, visit, service))
        return len(graph.nodes) - 1

    def copies() -> list[int]:
        return [add("warehouse", w.location, w.open, w.close, w) for w in problem.warehouses]

    doors = [
        add("order" if isinstance(c, Order) else "pickup", c.location, _opening(c), c.close, c)
        for c in calls(problem)
    ]
    after_call = [copies() for _ in doors]
    for number, (kind, vehicles) in enumerate(groups):
        vehicle = vehicles[0]
        may_leave_late = is_timed(vehicle) and not vehicle.underway
        last_departure = vehicle.close if may_leave_late else vehicle.open
        start = add("start", vehicle.start, vehicle.open, last_departure)
        end = add("end", vehicle.end, vehicle.open, vehicle.close)
        graph.fleets.append(Fleet(vehicles, start, end, kind))
        legs = [(start, end)] if vehicle.underway else []
        legs += [(start, door) for door in doors]
        first = [*doors, end] if vehicle.must_drive else doors
        if len(vehicles) == 1:
            legs += _by_way_of(graph, start, copies(), first)
        else:
            # Several vehicles leave this start, so here a copy is known by what follows it.
            for head in [*doors, *(end for _ in vehicles if vehicle.must_drive)]:
                legs += _by_way_of(graph, start, copies(), [head])
        for tail in doors:
            heads = [*(head for head in doors if head != tail), end]
            legs += [(tail, head) for head in heads]
            legs += _by_way_of(graph, tail, after_call[tail], heads)
        arcs = (Arc(*leg, number) for leg in legs)
        graph.arcs.extend(arc for arc in arcs if _is_possible(graph, arc))
    return graph


def _opening(call: Order | Collection) -> float:
    return call.earliest_service if isinstance(call, Order) else call.open


def _by_way_of(graph: Graph, tail: int, copies: list[int], heads: list[int]) -> Iterator[Leg]:
    named = named_warehouses(graph.problem)
    for copy, warehouse in zip(copies, graph.problem.warehouses, strict=True):
        yield tail, copy
        yield from ((copy, head) for head in heads)
        if warehouse.id in named:
            yield from ((copy, other) for other in copies if other != copy)


def _is_possible(graph: Graph, arc: Arc) -> bool:
    """Whether there is a road that is short enough, and both windows exist.

    An order may be placed after its own.
    """
    tail, head = graph.nodes[arc.tail], graph.nodes[arc.head]
    return (
        graph.distance(arc.tail, arc.head) < math.inf
        and graph.lag(arc) <= head.latest + SLACK
        and all(node.earliest <= node.latest for node in (tail, head))
    )


def _clock_and_horizon(problem: Problem) -> tuple[ProgramClock, float]:
    """By the horizon, any route that waits only when it gains by it is over. It means "never"."""
    doors, vehicles = calls(problem), problem.vehicles
    breaks = [rest for vehicle in vehicles for rest in vehicle.breaks]
    windows = [(own.open, own.close) for own in (*doors, *problem.warehouses, *vehicles, *breaks)]
    windows += [window for order in problem.orders for window in order.spans]
    windows += [(order.earliest_loading, math.inf) for order in problem.orders]
    work = _most_work(problem)
    horizon = min(max(open_ for open_, _ in windows) + work, max(v.close for v in vehicles))
    moments = [moment for window in windows for moment in window]
    moments += [order.placed or 0.0 for order in problem.orders]
    moments += [order.due or 0.0 for order in problem.orders]
    steps = 2 * (len(doors) + 1) * (longest_row(problem) + 1)
    return ProgramClock.of(moments, work, horizon, steps), horizon


def _most_work(problem: Problem) -> float:
    """No route takes longer, if it never waits."""
    doors, vehicles = calls(problem), problem.vehicles
    places = {door.location for door in doors} | {w.location for w in problem.warehouses}
    places |= {end for v in vehicles for end in (v.start, v.end) if end is not None}
    drives = (problem.network.duration(here, there) for here in places for there in places)
    longest = max(d for d in drives if d < math.inf) / min(v.speed_factor for v in vehicles)
    loading = max((longest + warehouse.service for warehouse in problem.warehouses), default=0.0)
    work = sum(door.service for door in doors) + sum(door.setup for door in doors)
    work += max(sum(rest.duration for rest in vehicle.breaks) for vehicle in vehicles)
    work += (len(doors) + 1) * (longest + longest_row(problem) * loading)
    return min(work, max(vehicle.close - vehicle.open for vehicle in vehicles))
