"""Dropping arcs that no optimal plan needs, and narrowing windows, which tightens each big M."""

import math
from collections import defaultdict
from dataclasses import replace

from dsvrp.model.milp.expansion import Arc, Graph
from dsvrp.model.problem import Warehouse
from dsvrp.model.schedule import SLACK


def prune(graph: Graph) -> Graph:
    arcs = [arc for arc in graph.arcs if _may_carry(graph, arc)]
    arcs = _without_dominated_loadings(graph, arcs)
    earliest: dict[int, float] = defaultdict(lambda: math.inf)
    latest: dict[int, float] = defaultdict(lambda: -math.inf)
    kept = []
    for number, fleet in enumerate(graph.fleets):
        own = [arc for arc in arcs if arc.fleet == number]
        soon, late = _earliest(graph, own, fleet.start), _latest(graph, own, fleet.end)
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


def _may_carry(graph: Graph, arc: Arc) -> bool:
    """Whether the vehicle may serve both ends of the arc, and has room for what is aboard then."""
    vehicle, tail, head = (
        graph.fleets[arc.fleet].vehicle,
        graph.nodes[arc.tail],
        graph.nodes[arc.head],
    )
    orders = [order for order in (tail.order, head.order) if order]
    if tail.kind == "start" and head.order and head.order.supply == "warehouse":
        return False
    return (
        all(order.allows(vehicle) for order in orders)
        and sum(order.demand for order in orders) <= vehicle.capacity + SLACK
        and sum(o.demand for o in orders if o.supply == "depot") <= vehicle.depot_room + SLACK
    )


def _without_dominated_loadings(graph: Graph, arcs: list[Arc]) -> list[Arc]:
    """Of the warehouses between the same two nodes, keep those that are best in some respect."""
    origin = {arc.head: arc.tail for arc in arcs if graph.nodes[arc.head].kind == "warehouse"}
    loads_anything = any(order.supply == "warehouse" for order in graph.problem.orders)
    has_releases = any(order.earliest_loading for order in graph.problem.orders)
    rivals: dict[tuple[int, int, int], list[tuple[tuple[float, ...], Arc]]] = defaultdict(list)
    kept = [arc for arc in arcs if graph.nodes[arc.tail].kind != "warehouse"]
    for arc in arcs:
        warehouse = graph.nodes[arc.tail].visit
        if arc.tail not in origin or not isinstance(warehouse, Warehouse):
            continue
        before, onward = origin[arc.tail], graph.lag(arc.tail, arc.head)
        distance = graph.distance(before, arc.tail) + graph.distance(arc.tail, arc.head)
        lag = graph.lag(before, arc.tail) + onward
        idle = graph.nodes[arc.head].kind == "end" or not loads_anything
        if (
            idle
            and graph.distance(before, arc.head) <= distance + SLACK
            and graph.lag(before, arc.head) <= lag
        ):
            continue
        # A warehouse that closes is compared with none: the faults of two such need not line up.
        closes = warehouse.close < math.inf
        traits = (
            distance,
            lag,
            warehouse.open + onward if warehouse.open else 0.0,
            onward * has_releases,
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
        begin = max(begin, head.order.earliest_loading)  # its loading is at the tail, or before
    if begin > graph.nodes[arc.tail].latest + SLACK:
        return math.inf
    return max(begin + graph.lag(arc.tail, arc.head), head.earliest)


def _earliest(graph: Graph, arcs: list[Arc], start: int) -> dict[int, float]:
    times: dict[int, float] = defaultdict(lambda: math.inf, {start: graph.nodes[start].earliest})
    changed = True
    while changed:
        changed = False
        for arc in arcs:
            time = _reach(graph, arc, times[arc.tail])
            if time < times[arc.head]:
                times[arc.head], changed = time, True
    return times


def _latest(graph: Graph, arcs: list[Arc], end: int) -> dict[int, float]:
    times: dict[int, float] = defaultdict(lambda: -math.inf, {end: graph.nodes[end].latest})
    changed = True
    while changed:
        changed = False
        for arc in reversed(arcs):
            tail = graph.nodes[arc.tail]
            time = min(times[arc.head] - graph.lag(arc.tail, arc.head), tail.latest)
            if time > times[arc.tail] and time >= tail.earliest - SLACK:
                times[arc.tail], changed = time, True
    return times
