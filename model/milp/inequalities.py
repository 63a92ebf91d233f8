"""Valid inequalities: they cut off fractional solutions, and no plan but for its mirror images."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise, product

from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.milp.expansion import Arc
from dsvrp.model.milp.formulation import Constraint, Rows
from dsvrp.model.milp.variables import Goods, Variables


def carry_the_next_order(v: Variables) -> Rows:
    """An arc into an order carries at least that order's goods, and one out of it its returns."""
    for goods, (node, order) in product(v.goods, v.orders):
        for flow, amount, arcs in (
            (goods.depot, goods.carried_demand(order), v.into[node]),
            (goods.warehouse, goods.fetched_demand(order), v.into[node]),
            (goods.returns, goods.returned_amount(order), v.out_of[node]),
        ):
            yield from (flow[arc] >= amount * v.model.drives[arc] for arc in arcs if amount)


def keep_goods_on_their_vehicle(v: Variables) -> Rows:
    """Goods are conserved for each fleet, and not only in sum."""
    for goods, node in product(v.goods, v.waypoints):
        order = v.graph.nodes[node].order
        flows = [(goods.depot, goods.carried_demand(order))]
        flows += [(goods.warehouse, goods.fetched_demand(order))] if node in v.calls else []
        for fleet in range(1, len(v.graph.fleets)):
            into = [arc for arc in v.into[node] if arc.fleet == fleet]
            out_of = [arc for arc in v.out_of[node] if arc.fleet == fleet]
            for flow, demand in flows:
                left = sum(flow[arc] for arc in into) - sum(flow[arc] for arc in out_of)
                yield left == demand * v.drives(out_of)


def narrow_windows_by_neighbour(v: Variables) -> Rows:
    """Work begins no sooner than the chosen predecessor allows, nor later than the successor."""
    graph, begin, drives = v.graph, v.model.begin, v.model.drives
    for node in v.waypoints:
        earliest, latest = graph.nodes[node].earliest, graph.nodes[node].latest
        later = (
            max(graph.nodes[a.tail].earliest + graph.lag(a) - earliest - SLACK, 0) * drives[a]
            for a in v.into[node]
        )
        sooner = (
            max(latest + graph.lag(a) - graph.nodes[a.head].latest - SLACK, 0) * drives[a]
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
    groups: set[frozenset[int]] = set()
    for seed, _ in v.orders:
        nearest = sorted(range(len(v.orders)), key=lambda other: v.graph.distance(seed, other))
        groups.update(frozenset(nearest[:size]) for size in range(2, len(nearest) + 1))
    for goods in v.goods:
        loads = _vehicle_loads(v, goods)
        for group in sorted(groups, key=sorted):
            if (trips := math.ceil(sum(loads[node] for node in group) - 1e-6)) > 1:
                entries = v.drives(a for node in group for a in v.into[node] if a.tail not in group)
                # An order that fits into a vehicle can make the difference of one trip at most.
                spared = (math.ceil(loads[node]) * v.model.unserved[node] for node in group)
                yield entries + sum(spared) >= trips


def last_as_long_as_the_work(v: Variables) -> Rows:
    """A route's duration is at least its driving, service and setup."""
    for number, duration in v.duration.items():
        work = v.along(v.arcs_of(number), lambda a: v.graph.lag(a) + v.graph.setup(*a[:2]))
        yield duration >= work - SLACK


def use_equal_vehicles_in_turn(v: Variables) -> Rows:
    """Where equal vehicles have variables of their own, they are sorted by their first order."""
    for (first, one), (second, other) in pairwise(enumerate(v.graph.fleets)):
        for node, _ in v.orders if one.kind == other.kind else ():
            before = sum(v.drives(v.out_of[earlier], first) for earlier in range(node))
            yield v.drives(v.out_of[node], second) <= before


def _vehicle_loads(v: Variables, goods: Goods) -> list[float]:
    """Each order's demand as a share of the largest vehicle."""
    capacity = max(goods.limit(fleet.vehicle.capacity) for fleet in v.graph.fleets)
    return [goods.size(order.demand) / (capacity or math.inf) for _, order in v.orders]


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
    last_as_long_as_the_work,
    use_equal_vehicles_in_turn,
)
