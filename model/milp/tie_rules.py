"""`group`, `after` and `first_orders`, which the thesis does not have.

With groups, each vehicle is a fleet of its own. One with first orders always is.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, product

from dsvrp.model.building.openings import opening_routes
from dsvrp.model.milp.formulation import Constraint, Rows
from dsvrp.model.milp.variables import Expression, Variables


def keep_groups_together(v: Variables) -> Rows:
    """Where one order of a group is, another is too, or it is unserved."""
    groups = defaultdict(list)
    for node, order in v.orders:
        if order.group is not None:
            groups[order.group].append(node)
    for one, other in (pair for nodes in groups.values() for pair in combinations(nodes, 2)):
        for fleet in range(len(v.graph.fleets)):
            yield _serves(v, fleet, one) - _serves(v, fleet, other) - v.model.unserved[other] <= 0


def follow_the_predecessor(v: Variables) -> Rows:
    """One unit of flow runs to a served order from the one that it is after, along driven arcs."""
    for door, flow in v.follows.items():
        source = v.graph.problem.order_index.get(v.orders[door][1].after or "")
        yield from (share <= v.drives(v.legs[leg]) for leg, share in flow.items())
        for node in v.waypoints:
            arriving = sum(flow.get(leg, 0) for leg in dict.fromkeys(a[:2] for a in v.into[node]))
            leaving = sum(flow.get(leg, 0) for leg in dict.fromkeys(a[:2] for a in v.out_of[node]))
            if node == door:
                yield arriving == v.drives(v.out_of[door])
            elif node != source:
                yield arriving - leaving == 0


def serve_first_orders(v: Variables) -> Rows:
    """No other vehicle does. In a part of a problem, one that cannot serve them all need not."""
    openings = opening_routes(v.graph.problem)
    for number, fleet in enumerate(v.graph.fleets):
        for node in _first_nodes(v, number):
            yield _serves(v, number, node) + v.model.unserved[node] == 1
            if fleet.vehicle.id in openings:
                yield v.model.unserved[node] == 0


def put_first_orders_first(v: Variables) -> Rows:
    """Ranks rise along a route. Each first order has a lower one than those that come later."""
    rank, nodes, most = v.model.rank, v.graph.nodes, v.most_legs
    for number in range(len(v.graph.fleets)):
        if not (first := [node for node in _first_nodes(v, number) if node in rank]):
            continue
        for arc in v.arcs_of(number):
            if nodes[arc.tail].visit and nodes[arc.head].visit:
                yield rank[arc.tail] + 1 - most * (1 - v.model.drives[arc]) <= rank[arc.head]
        others = [node for node, _ in v.orders if node in rank and node not in first]
        for one, later in (*combinations(first, 2), *product(first, others)):
            elsewhere = 2 - _serves(v, number, one) - _serves(v, number, later)
            yield rank[one] + 1 - most * elsewhere <= rank[later]


def _first_nodes(v: Variables, fleet: int) -> list[int]:
    index = v.graph.problem.order_index
    return [index[id_] for id_ in v.graph.fleets[fleet].vehicle.first_orders if id_ in index]


def _serves(v: Variables, fleet: int, node: int) -> Expression:
    return v.drives(v.out_of[node], fleet)


TIE_RULES: Sequence[Constraint] = (
    keep_groups_together,
    follow_the_predecessor,
    serve_first_orders,
    put_first_orders_first,
)
