"""Dropping arcs that no optimal plan needs, and narrowing windows, which tightens each big M."""

import math
from collections import defaultdict
from dataclasses import replace

from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.domain.problem import Amount, Problem, Warehouse
from dsvrp.model.milp.deadline import Deadline
from dsvrp.model.milp.expansion import Arc, Graph, named_warehouses


def prune(graph: Graph, deadline: Deadline, *, by_dominance: bool) -> Graph:
    """Without `by_dominance`, every feasible plan is kept, and not only an optimal one."""
    arcs = [arc for arc in graph.arcs if _is_in_order(graph, arc) and _may_carry(graph, arc)]
    # An order that names a warehouse needs that one, and a break may fit beside one stop only.
    if by_dominance and not named_warehouses(graph.problem):
        resting = [arc for arc in arcs if graph.vehicle(arc).breaks]
        others = [arc for arc in arcs if not graph.vehicle(arc).breaks]
        arcs = resting + _without_dominated_loadings(graph, others)
    earliest: dict[int, float] = defaultdict(lambda: math.inf)
    latest: dict[int, float] = defaultdict(lambda: -math.inf)
    kept = []
    for number, fleet in enumerate(graph.fleets):
        own = [arc for arc in arcs if arc.fleet == number]
        soon = _earliest(graph, own, fleet.start, deadline)
        late = _latest(graph, own, fleet.end, deadline)
        for arc in own:
            if _reach(graph, arc, soon[arc.tail]) <= late[arc.head] + SLACK:
                kept.append(arc)
                for node in arc[:2]:
                    earliest[node] = min(earliest[node], soon[node])
                    latest[node] = max(latest[node], late[node], soon[node])
    nodes = [
        replace(node, earliest=earliest[number], latest=latest[number])
        if number in earliest
        else node
        for number, node in enumerate(graph.nodes)
    ]
    return replace(graph, nodes=nodes, arcs=kept)


def _is_in_order(graph: Graph, arc: Arc) -> bool:
    """Whether goods would come aboard before they are delivered, and not stay there."""
    tail, head = graph.nodes[arc.tail], graph.nodes[arc.head]
    if tail.kind == "start" and head.order:
        return head.order.supply in ("depot", "aboard")
    if head.kind == "pickup":
        return tail.order is not head.customer
    return (tail.kind, head.kind) != ("pickup", "end")


def _may_carry(graph: Graph, arc: Arc) -> bool:
    """Whether the vehicle may serve both ends of the arc, and has room for what is aboard then."""
    problem, vehicle = graph.problem, graph.vehicle(arc)
    ends = (graph.nodes[arc.tail], graph.nodes[arc.head])
    orders = [node.order for node in ends if node.order]
    return (
        all(node.customer.allows(vehicle) for node in ends if node.customer)
        and _fits(problem, [order.demand for order in orders], vehicle.capacity)
        and _fits(problem, [order.returns for order in orders], vehicle.capacity)
        and _fits(problem, [o.demand for o in orders if o.supply == "depot"], vehicle.depot_room)
    )


def _fits(problem: Problem, amounts: list[Amount], room: Amount) -> bool:
    columns = zip(problem.amounts(room), *map(problem.amounts, amounts), strict=True)
    return all(sum(sizes) <= limit + SLACK for limit, *sizes in columns)


def _without_dominated_loadings(graph: Graph, arcs: list[Arc]) -> list[Arc]:
    """Of the warehouses between the same two nodes, keep those that are best in some respect."""
    origin = {arc.head: arc.tail for arc in arcs if graph.nodes[arc.head].kind == "warehouse"}
    has_work = any(o.supply == "warehouse" or o.returns for o in graph.problem.orders)
    has_work = has_work or any(vehicle.returns_aboard for vehicle in graph.problem.vehicles)
    has_releases = any(order.earliest_loading for order in graph.problem.orders)
    rivals: dict[tuple[int, int, int], list[tuple[tuple[float, ...], Arc]]] = defaultdict(list)
    kept = [arc for arc in arcs if graph.nodes[arc.tail].kind != "warehouse"]
    for arc in arcs:
        warehouse = graph.nodes[arc.tail].visit
        if arc.tail not in origin or not isinstance(warehouse, Warehouse):
            continue
        before, onward = origin[arc.tail], graph.lag(arc)
        distance = graph.distance(before, arc.tail) + graph.distance(arc.tail, arc.head)
        lag = graph.lag(arc._replace(tail=before, head=arc.tail)) + onward
        setup = graph.setup(arc.tail, arc.head)
        idle = graph.nodes[arc.head].kind == "end" or not has_work
        if (
            idle
            and graph.distance(before, arc.head) <= distance * (1 + 1e-12)
            and graph.lag(arc._replace(tail=before)) <= lag
            and graph.setup(before, arc.head) <= setup
        ):
            continue
        # A warehouse that closes is compared with none: the faults of two such need not line up.
        closes = warehouse.close < math.inf
        traits = (
            distance,
            lag,
            graph.nodes[arc.tail].earliest + onward if warehouse.open else 0.0,
            onward if has_releases else 0.0,
            setup,
        )
        rivals[before, arc.head, arc.fleet].append(((closes, *traits), arc))
    for (before, head, _), options in rivals.items():
        several = (graph.nodes[before].kind, graph.nodes[head].kind) == ("start", "end")
        winners: list[tuple[float, ...]] = []
        for ours, arc in sorted(options):
            if not any(all(a <= b for a, b in zip(w, ours, strict=True)) for w in winners):
                kept.append(arc)
                winners += [] if ours[0] or several else [ours]
    return kept


def _reach(graph: Graph, arc: Arc, begin: float) -> float:
    """The earliest begin at the arc's head, if work at its tail can begin at `begin`."""
    head = graph.nodes[arc.head]
    if head.order and head.order.supply == "warehouse":
        begin = max(begin, graph.release(head.order))  # its loading is at the tail, or before
    if begin > graph.nodes[arc.tail].latest + SLACK:
        return math.inf
    return max(begin + graph.lag(arc), head.earliest)


def _earliest(graph: Graph, arcs: list[Arc], start: int, deadline: Deadline) -> dict[int, float]:
    times: dict[int, float] = defaultdict(lambda: math.inf, {start: graph.nodes[start].earliest})
    changed = True
    while changed:
        changed = False
        deadline.check()
        for arc in arcs:
            time = _reach(graph, arc, times[arc.tail])
            if time < times[arc.head]:
                times[arc.head], changed = time, True
    return times


def _latest(graph: Graph, arcs: list[Arc], end: int, deadline: Deadline) -> dict[int, float]:
    times: dict[int, float] = defaultdict(lambda: -math.inf, {end: graph.nodes[end].latest})
    changed = True
    while changed:
        changed = False
        deadline.check()
        for arc in reversed(arcs):
            tail = graph.nodes[arc.tail]
            time = min(times[arc.head] - graph.lag(arc), tail.latest)
            if time > times[arc.tail] and time >= tail.earliest - SLACK:
                times[arc.tail], changed = time, True
    return times
