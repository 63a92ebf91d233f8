"""Valid inequalities: they cut off fractional solutions, and no plan."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from dsvrp.model.milp.expansion import Arc
from dsvrp.model.milp.formulation import Constraint, Rows
from dsvrp.model.milp.variables import Variables
from dsvrp.model.schedule import SLACK


def carry_the_next_order(v: Variables) -> Rows:
    """An arc into an order carries at least that order's goods."""
    model = v.model
    for node, order in v.orders:
        goods = model.warehouse_goods if order.supply == "warehouse" else model.depot_goods
        for arc in v.into[node] if order.demand else ():
            yield goods[arc] >= order.demand * model.drives[arc]


def keep_goods_on_their_vehicle(v: Variables) -> Rows:
    """Goods are conserved for each fleet, and not only in sum."""
    model = v.model
    for node in v.waypoints if len(v.graph.fleets) > 1 else ():
        order = v.graph.nodes[node].order
        flows = [(model.depot_goods, v.carried(order))]
        flows += [(model.warehouse_goods, v.fetched(order))] if order else []
        for fleet in range(1, len(v.graph.fleets)):
            into = [arc for arc in v.into[node] if arc.fleet == fleet]
            out_of = [arc for arc in v.out_of[node] if arc.fleet == fleet]
            for goods, demand in flows:
                left = sum(goods[arc] for arc in into) - sum(goods[arc] for arc in out_of)
                yield left == demand * v.drives(out_of)


def narrow_windows_by_neighbour(v: Variables) -> Rows:
    """Work begins no sooner than the chosen predecessor allows, nor later than the successor."""
    graph, begin, drives = v.graph, v.model.begin, v.model.drives
    for node in v.waypoints:
        earliest, latest = graph.nodes[node].earliest, graph.nodes[node].latest
        later = (
            max(graph.nodes[a.tail].earliest + graph.lag(a.tail, node) - earliest - SLACK, 0)
            * drives[a]
            for a in v.into[node]
        )
        sooner = (
            max(latest + graph.lag(node, a.head) - graph.nodes[a.head].latest - SLACK, 0)
            * drives[a]
            for a in v.out_of[node]
        )
        yield begin[node] >= earliest + sum(later)
        yield begin[node] <= latest - sum(sooner)


def no_short_cycles(v: Variables) -> Rows:
    """Among two or three orders, not all can follow another of them, even by way of a warehouse."""
    follows = _successions(v)
    for size in (2, 3) if len(v.orders) <= 15 else (2,):
        for group in combinations(range(len(v.orders)), size):
            pairs = [(a, b) for a in group for b in group if follows.get((a, b))]
            if {a for a, _ in pairs} == {b for _, b in pairs} == set(group):
                yield v.drives(arc for pair in pairs for arc in follows[pair]) <= size - 1


def enough_trips(v: Variables) -> Rows:
    """The orders nearest to each order need as many trips as their demand fills vehicles."""
    capacity = max(fleet.vehicle.capacity for fleet in v.graph.fleets)
    groups: set[frozenset[int]] = set()
    for seed, _ in v.orders:
        nearest = sorted(range(len(v.orders)), key=lambda other: v.graph.distance(seed, other))
        groups.update(frozenset(nearest[:size]) for size in range(2, len(nearest) + 1))
    for group in sorted(groups, key=sorted):
        demand = sum(v.orders[node][1].demand for node in group)
        if capacity and (trips := math.ceil(demand / capacity - 1e-6)) > 1:
            entries = v.drives(a for node in group for a in v.into[node] if a.tail not in group)
            # An order that fits into a vehicle can make the difference of one trip at most.
            spared = (
                math.ceil(v.orders[node][1].demand / capacity) * v.model.unserved[node]
                for node in group
            )
            yield entries + sum(spared) >= trips


def _successions(v: Variables) -> dict[tuple[int, int], list[Arc]]:
    """For two orders, the arcs by which the second directly follows the first."""
    follows: dict[tuple[int, int], list[Arc]] = defaultdict(list)
    for node, _ in v.orders:
        for arc in v.into[node]:
            by_warehouse = v.graph.nodes[arc.tail].kind == "warehouse" and v.into[arc.tail]
            follows[v.into[arc.tail][0].tail if by_warehouse else arc.tail, node].append(arc)
    return follows


INEQUALITIES: Sequence[Constraint] = (
    carry_the_next_order,
    keep_goods_on_their_vehicle,
    narrow_windows_by_neighbour,
    no_short_cycles,
    enough_trips,
)
