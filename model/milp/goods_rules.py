"""Pickups, named warehouses and returns, which the thesis does not have.

An order with a source of its own is tracked: one unit of flow runs from there to its door, along
driven arcs. That alone keeps both on one route, and in that order.
"""

from collections.abc import Iterator, Sequence

from dsvrp.model.domain.problem import Order
from dsvrp.model.milp.formulation import Constraint, Rows
from dsvrp.model.milp.variables import Expression, Variables, is_source


def collect_what_is_delivered(v: Variables) -> Rows:
    """A pickup is visited if and only if its order is served."""
    for node in v.calls[len(v.orders) :]:
        door = next(n for n, order in v.orders if is_source(v.graph.nodes[node], order))
        yield v.drives(v.out_of[node]) + v.model.unserved[door] == 1


def track_on_driven_arcs(v: Variables) -> Rows:
    for aboard in v.aboard.values():
        yield from (share <= v.drives(v.legs[leg]) for leg, share in aboard.items())


def track_from_source_to_door(v: Variables) -> Rows:
    """The order arrives at its door if it is served, and stays aboard at every other stop."""
    for door, aboard in v.aboard.items():
        for node in v.waypoints:
            if not is_source(v.graph.nodes[node], v.orders[door][1]):
                arriving = sum(
                    aboard.get(leg, 0) for leg in dict.fromkeys(a[:2] for a in v.into[node])
                )
                delivered = v.drives(v.out_of[node]) if node == door else 0
                yield arriving - _leaving(v, door, node) == delivered


def fit_tracked_orders(v: Variables) -> Rows:
    """They share the capacity with all other goods."""
    for goods in v.goods if v.aboard else ():
        demands = {door: goods.size(v.orders[door][1].demand) for door in v.aboard}
        for leg, arcs in v.legs.items():
            tracked = sum(size * v.aboard[door].get(leg, 0) for door, size in demands.items())
            room = sum(v.room(goods, arc) * v.model.drives[arc] for arc in arcs)
            yield tracked + sum(map(goods.on, arcs)) <= room


def load_named_after_release(v: Variables) -> Rows:
    for copy in v.waypoints:
        for door, order in _loadable(v, copy):
            if order.earliest_loading:
                yield v.model.begin[copy] >= v.graph.release(order) * _leaving(v, door, copy)


def load_before_the_next_warehouse(v: Variables) -> Rows:
    """Of two warehouse stops in a row, the first loads something."""
    nodes = v.graph.nodes
    for (tail, head), arcs in v.legs.items():
        if nodes[tail].kind == nodes[head].kind == "warehouse":
            loaded = sum(v.aboard[door].get((tail, head), 0) for door, _ in _loadable(v, tail))
            yield v.drives(arcs) <= loaded


def take_returns_aboard(v: Variables) -> Rows:
    """Returns grow at each door. Nothing carries them out of a warehouse."""
    for goods in (goods for goods in v.goods if goods.returns):
        for node in v.calls:
            returned = goods.returned_amount(v.graph.nodes[node].order) * v.drives(v.out_of[node])
            yield v.net_delivery(goods.returns, node) + returned == 0
        laden = {
            f.start: f.vehicle.returns_aboard for f in v.graph.fleets if f.vehicle.returns_aboard
        }
        for start, aboard in laden.items():
            yield from (
                goods.returns[a] == goods.size(aboard) * v.model.drives[a] for a in v.out_of[start]
            )
        empty = (arc for arc in v.graph.arcs if arc.tail not in v.calls and arc.tail not in laden)
        yield sum(goods.returns[arc] for arc in empty) == 0


def _leaving(v: Variables, door: int, node: int) -> Expression:
    """Whether a tracked order is aboard when the vehicle leaves a node."""
    return sum(v.aboard[door].get(leg, 0) for leg in dict.fromkeys(a[:2] for a in v.out_of[node]))


def _loadable(v: Variables, node: int) -> Iterator[tuple[int, Order]]:
    """The orders that name the warehouse of which this node is a copy."""
    for door, order in (v.orders[door] for door in v.aboard):
        if order.warehouse is not None and is_source(v.graph.nodes[node], order):
            yield door, order


GOODS_RULES: Sequence[Constraint] = (
    collect_what_is_delivered,
    track_on_driven_arcs,
    track_from_source_to_door,
    fit_tracked_orders,
    load_named_after_release,
    load_before_the_next_warehouse,
    take_returns_aboard,
)
