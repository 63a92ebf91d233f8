"""The objective and constraints, numbered as in the thesis. docs/milp.md explains the corrections.

Each constraint is a function that yields its rows, and gives them its name in an LP file.
"""

from collections.abc import Callable, Iterator, Sequence

import pyomo.environ as pyo

from dsvrp.model.milp.variables import Expression, Variables
from dsvrp.model.schedule import SLACK

Rows = Iterator[Expression]
Constraint = Callable[[Variables], Rows]

# A leg this short beside the horizon can hide within the solver's tolerance, as if it took no time.
_INSTANT = 1e-4


def cost(v: Variables) -> Expression:
    """(3.1) Fixed costs, distance and penalties. The fixed cost of a vehicle underway is sunk."""
    graph = v.graph
    fixed = sum(
        fleet.vehicle.fixed_cost * v.drives(v.out_of[fleet.start])
        for fleet in graph.fleets
        if not fleet.vehicle.underway
    )
    distance = sum(graph.distance(*leg) * v.drives(arcs) for leg, arcs in v.legs.items())
    return fixed + distance + sum((o.penalty or 0) * v.model.unserved[n] for n, o in v.orders)


def missing(v: Variables) -> Expression:
    """The unserved orders that have no penalty. Fewer of them beats any saving in cost."""
    return sum(v.model.unserved[node] for node, order in v.orders if order.penalty is None)


def visit_at_most_once(v: Variables) -> Rows:
    """(3.6), summed over vehicles and successors for each node."""
    for node, _ in v.orders:
        yield v.drives(v.out_of[node]) + v.model.unserved[node] == 1
    for node in v.waypoints:
        if v.graph.nodes[node].kind == "warehouse":
            yield v.drives(v.out_of[node]) <= 1


def allowed_vehicles_only(v: Variables) -> Rows:
    """(3.7)"""
    for node, order in v.orders:
        barred = [a for a in v.out_of[node] if not order.allows(v.graph.fleets[a.fleet].vehicle)]
        yield v.drives(barred) == 0


def leave_what_is_entered(v: Variables) -> Rows:
    """(3.8)"""
    for node in v.waypoints:
        for fleet in range(len(v.graph.fleets)):
            entered = v.drives(arc for arc in v.into[node] if arc.fleet == fleet)
            yield entered - v.drives(arc for arc in v.out_of[node] if arc.fleet == fleet) == 0


def use_vehicle_at_most_once(v: Variables) -> Rows:
    """(3.9), and exactly once for a vehicle underway, which must drive home."""
    for fleet in v.graph.fleets:
        used, size = v.drives(v.out_of[fleet.start]), len(fleet.vehicles)
        yield used == size if fleet.vehicle.underway else used <= size


def end_what_is_started(v: Variables) -> Rows:
    """(3.10). (3.11) holds by construction: no arc leaves an end or enters a start."""
    for fleet in v.graph.fleets:
        yield v.drives(v.into[fleet.end]) - v.drives(v.out_of[fleet.start]) == 0


def allow_for_travel(v: Variables) -> Rows:
    """(3.12), with a big M from the windows of the arc, or in the plain model from the horizon."""
    begin, nodes = v.model.begin, v.graph.nodes
    for (tail, head), arcs in v.legs.items():
        lag = v.graph.lag(tail, head) - SLACK / 10
        big_m = lag + (nodes[tail].latest - nodes[head].earliest if v.tight else v.horizon)
        if (nodes[tail].kind, nodes[head].kind) == ("start", "end"):
            if nodes[tail].earliest + lag > nodes[head].latest:
                yield v.drives(arcs) == 0
        elif big_m > 0:
            yield begin[tail] + lag - big_m * (1 - v.drives(arcs)) <= begin[head]


def keep_shifts_and_windows(v: Variables) -> Rows:
    """(3.13) at starts, (3.14) at ends and (3.15) at waypoints."""
    for node in v.nodes:
        yield (v.graph.nodes[node].earliest, v.model.begin[node], v.graph.nodes[node].latest)


def carry_within_capacity(v: Variables) -> Rows:
    """(3.18), times the arc's own variable, which makes it (3.16) and (3.17) too."""
    model = v.model
    for arc in v.graph.arcs:
        just_served = v.graph.nodes[arc.tail].order
        room = v.capacity(arc) - (just_served.demand if just_served and v.tight else 0)
        yield model.depot_goods[arc] + model.warehouse_goods[arc] <= room * model.drives[arc]


def start_with_depot_goods(v: Variables) -> Rows:
    """(3.19), as: none is left at the end. With (3.21) and (3.23), that says the same."""
    for fleet in v.graph.fleets:
        yield sum(v.model.depot_goods[arc] for arc in v.into[fleet.end]) == 0


def load_only_for_the_trip(v: Variables) -> Rows:
    """(3.20) at starts. Nor do warehouse goods reach the next warehouse stop or the end."""
    nodes = v.graph.nodes
    empty = (a for a in v.graph.arcs if nodes[a.tail].kind == "start" or not nodes[a.head].order)
    yield sum(v.model.warehouse_goods[arc] for arc in empty) == 0


def deliver_depot_goods(v: Variables) -> Rows:
    """(3.21) at depot orders, and (3.23) at all other waypoints."""
    for node in v.waypoints:
        demand = v.carried(v.graph.nodes[node].order)
        yield v.net_delivery(v.model.depot_goods, node) == demand * v.drives(v.out_of[node])


def deliver_warehouse_goods(v: Variables) -> Rows:
    """(3.22) at warehouse orders, and (3.24) at depot orders."""
    for node, order in v.orders:
        served = v.drives(v.out_of[node])
        yield v.net_delivery(v.model.warehouse_goods, node) == v.fetched(order) * served


def keep_depot_room(v: Variables) -> Rows:
    """Correction: in mid-day, earlier loads limit the depot goods that a vehicle can have."""
    for number, fleet in enumerate(v.graph.fleets):
        if fleet.vehicle.depot_room < fleet.vehicle.capacity:
            demands = (
                order.demand * v.drives(arc for arc in v.out_of[node] if arc.fleet == number)
                for node, order in v.orders
                if order.supply == "depot"
            )
            yield sum(demands) <= fleet.vehicle.depot_room


def break_instant_cycles(v: Variables) -> Rows:
    """Correction: (3.12) allows a cycle that takes no time, so rank the nodes along such arcs."""
    rank, nodes, ranks = v.model.rank, v.graph.nodes, 2 * len(v.orders) + 2
    for (tail, head), arcs in v.legs.items():
        instant = v.graph.lag(tail, head) <= _INSTANT * v.horizon
        if instant and nodes[tail].visit and nodes[head].visit:
            yield rank[tail] + 1 - ranks * (1 - v.drives(arcs)) <= rank[head]


def load_weightless_orders(v: Variables) -> Rows:
    """Correction: flows let an order of no demand skip the warehouse, so track having loaded."""
    least = _INSTANT * sum(order.demand for _, order in v.orders)
    weightless = [n for n, o in v.orders if o.supply == "warehouse" and o.demand <= least]
    has_loaded, nodes = v.model.has_loaded, v.graph.nodes
    yield from (has_loaded[node] == 1 for node in weightless)
    for (tail, head), arcs in v.legs.items():
        if weightless and nodes[head].order and nodes[tail].kind != "warehouse":
            before = has_loaded[tail] if nodes[tail].order else 0
            yield has_loaded[head] <= before + 1 - v.drives(arcs)


def load_after_release(v: Variables) -> Rows:
    """Correction: pass the time of the trip's loading along its orders, and bound it by each."""
    releases = {n: o.earliest_loading for n, o in v.orders if o.supply == "warehouse"}
    loaded_at, nodes, latest = v.model.loaded_at, v.graph.nodes, max(releases.values(), default=0)
    yield from (loaded_at[node] >= release for node, release in releases.items() if release)
    for (tail, head), arcs in v.legs.items():
        if latest and nodes[head].order and nodes[tail].visit:
            before = loaded_at[tail] if nodes[tail].order else v.model.begin[tail]
            yield loaded_at[head] <= before + latest * (1 - v.drives(arcs))


CONSTRAINTS: Sequence[Constraint] = (
    visit_at_most_once,
    allowed_vehicles_only,
    leave_what_is_entered,
    use_vehicle_at_most_once,
    end_what_is_started,
    allow_for_travel,
    keep_shifts_and_windows,
    carry_within_capacity,
    start_with_depot_goods,
    load_only_for_the_trip,
    deliver_depot_goods,
    deliver_warehouse_goods,
    keep_depot_room,
    break_instant_cycles,
    load_weightless_orders,
    load_after_release,
)


def add(v: Variables, constraints: Sequence[Constraint]) -> None:
    """Add constraints to the model. A row without variables is dropped if it is true."""
    for constraint in constraints:
        rows = pyo.ConstraintList()
        v.model.add_component(constraint.__name__, rows)
        for row in constraint(v):
            if row is not True:
                rows.add(v.model.never >= 1 if row is False else row)
