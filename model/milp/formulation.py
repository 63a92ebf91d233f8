"""The thesis's objective and constraints, by number. docs/explanation/milp.md has the corrections.

Each constraint is a function that yields its rows, and gives them its name in an LP file.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product

import pyomo.environ as pyo

from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.domain.vehicles import top_rate
from dsvrp.model.milp.deadline import Deadline
from dsvrp.model.milp.variables import Expression, Variables, is_fetched

Rows = Iterator[Expression]
Constraint = Callable[[Variables], Rows]

# A leg this short beside the horizon can hide within the solver's tolerance, as if it took no time.
_INSTANT = 1e-4


def cost(v: Variables) -> Expression:
    """(3.1), with time and lateness. The fixed cost of a vehicle underway is sunk."""
    graph, vehicles = v.graph, [fleet.vehicle for fleet in v.graph.fleets]
    fixed = sum(
        own.fixed_cost * v.vehicles_used(n) for n, own in enumerate(vehicles) if not own.underway
    )
    distance = v.along(
        graph.arcs, lambda a: graph.vehicle(a).distance_cost * graph.distance(*a[:2])
    )
    time = sum(vehicles[n].time_cost * duration for n, duration in v.duration.items())
    paid = ((vehicles[n].overtime, excess) for n, excess in v.overtime.items())
    time += sum(overtime.cost * excess for overtime, excess in paid if overtime)
    lateness = sum(v.orders[n][1].late_cost * late for n, late in v.lateness.items())
    penalties = sum((order.penalty or 0) * v.model.unserved[n] for n, order in v.orders)
    return fixed + distance + graph.clock.unit * (time + lateness) + penalties


def dearest(v: Variables) -> float:
    """More than any plan can cost."""
    problem, fleet = v.graph.problem, [own for f in v.graph.fleets for own in f.vehicles]
    longest = max((v.graph.distance(*leg) for leg in v.legs), default=0.0)
    legs = (len(v.calls) + len(fleet)) * v.most_legs / (len(v.calls) + 1)
    horizon = v.horizon * v.graph.clock.unit
    total = (
        legs * longest * max(vehicle.distance_cost for vehicle in fleet)
        + sum(own.fixed_cost + top_rate(own) * min(own.max_duration, horizon) for own in fleet)
        + sum(order.penalty or 0 for order in problem.orders)
        + sum(_most_late_cost(v, node) for node in v.lateness)
    )
    return total + (min(total, 1) or 1)


def _most_late_cost(v: Variables, node: int) -> float:
    order, clock = v.orders[node][1], v.graph.clock
    lateness = max(v.graph.nodes[node].latest - clock.time(order.due or 0.0), 0.0)
    return (order.late_cost or 0.0) * lateness * clock.unit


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
    """(3.7), with skills."""
    for node, order in v.orders:
        barred = [a for a in v.out_of[node] if not order.allows(v.graph.vehicle(a))]
        yield v.drives(barred) == 0


def leave_what_is_entered(v: Variables) -> Rows:
    """(3.8)"""
    for node in v.waypoints:
        for fleet in range(len(v.graph.fleets)):
            yield v.drives(v.into[node], fleet) - v.drives(v.out_of[node], fleet) == 0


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
    """(3.12), with each vehicle's speed, and with setup and breaks.

    The big M comes from the windows of the arc, or in the plain model from the horizon.
    """
    begin, nodes = v.model.begin, v.graph.nodes
    all_rest = max(sum(rest.duration for rest in f.vehicle.breaks) for f in v.graph.fleets)
    for (tail, head), arcs in v.legs.items():
        fleet = v.graph.fleets[arcs[0].fleet]
        lags = {arc: v.graph.lag(arc) - SLACK / 10 for arc in arcs}
        big_m = nodes[tail].latest - nodes[head].earliest if v.tight else v.horizon
        big_m += v.graph.longest_setup(tail) + v.graph.clock.span(all_rest)
        if (tail, head) == (fleet.start, fleet.end) and len(fleet.vehicles) > 1:
            if nodes[tail].earliest + lags[arcs[0]] > nodes[head].latest:
                yield v.drives(arcs) == 0
        elif big_m + max(lags.values()) > 0:
            busy = v.setup(tail) + v.resting(tail) + v.along(arcs, lags.__getitem__)
            yield begin[tail] + busy - big_m * (1 - v.drives(arcs)) <= begin[head]


def keep_shifts_and_windows(v: Variables) -> Rows:
    """(3.13) at starts, (3.14) at ends and (3.15) at waypoints."""
    for node in v.nodes:
        yield (v.graph.nodes[node].earliest, v.model.begin[node], v.graph.nodes[node].latest)


def carry_within_capacity(v: Variables) -> Rows:
    """(3.18), times the arc's own variable, which makes it (3.16) and (3.17) too."""
    for goods, arc in product(v.goods, v.graph.arcs):
        yield goods.on(arc) <= v.room(goods, arc) * v.model.drives[arc]


def start_with_depot_goods(v: Variables) -> Rows:
    """(3.19), as: none is left at the end. With (3.21) and (3.23), that says the same."""
    for goods, fleet in product(v.goods, v.graph.fleets):
        yield sum(goods.depot[arc] for arc in v.into[fleet.end]) == 0


def load_only_for_the_trip(v: Variables) -> Rows:
    """(3.20) at starts. Nor do warehouse goods reach the next warehouse stop or the end."""
    nodes = v.graph.nodes
    empty = [a for a in v.graph.arcs if nodes[a.tail].kind == "start" or a.head not in v.calls]
    for goods in v.goods:
        yield sum(goods.warehouse[arc] for arc in empty) == 0


def deliver_depot_goods(v: Variables) -> Rows:
    """(3.21) at depot orders, and (3.23) at all other waypoints."""
    for goods, node in product(v.goods, v.waypoints):
        demand = goods.carried_demand(v.graph.nodes[node].order)
        yield v.net_delivery(goods.depot, node) == demand * v.drives(v.out_of[node])


def deliver_warehouse_goods(v: Variables) -> Rows:
    """(3.22) at warehouse orders, and (3.24) at all other calls."""
    for goods, node in product(v.goods, v.calls):
        demand = goods.fetched_demand(v.graph.nodes[node].order)
        yield v.net_delivery(goods.warehouse, node) == demand * v.drives(v.out_of[node])


def keep_depot_room(v: Variables) -> Rows:
    """Correction: in mid-day, earlier loads limit the depot goods that a vehicle can have."""
    for goods, (number, fleet) in product(v.goods, enumerate(v.graph.fleets)):
        if (room := goods.limit(fleet.vehicle.depot_room)) < goods.limit(fleet.vehicle.capacity):
            demands = (
                goods.size(order.demand) * v.drives(v.out_of[node], number)
                for node, order in v.orders
                if order.supply == "depot"
            )
            yield sum(demands) <= room


def break_instant_cycles(v: Variables) -> Rows:
    """Correction: (3.12) allows a cycle that takes no time, so rank the nodes along such arcs."""
    rank, nodes = v.model.rank, v.graph.nodes
    for (tail, head), arcs in v.legs.items():
        instant = min(map(v.graph.lag, arcs)) <= _INSTANT * v.horizon
        if instant and nodes[tail].visit and nodes[head].visit:
            yield rank[tail] + 1 - v.most_legs * (1 - v.drives(arcs)) <= rank[head]


def load_weightless_orders(v: Variables) -> Rows:
    """Correction: flows let an order of no demand skip the warehouse, so track having loaded."""
    weightless = [
        node
        for node, order in v.orders
        if is_fetched(order)
        and all(g.fetched_demand(order) <= _INSTANT * g.everything for g in v.goods)
    ]
    has_loaded = v.model.has_loaded
    yield from (has_loaded[node] == 1 for node in weightless)
    for (tail, head), arcs in v.legs.items():
        if weightless and head in v.calls and v.graph.nodes[tail].kind != "warehouse":
            before = has_loaded[tail] if tail in v.calls else 0
            yield has_loaded[head] <= before + 1 - v.drives(arcs)


def load_after_release(v: Variables) -> Rows:
    """Correction: pass the time of the trip's loading along its calls, and bound it by each."""
    releases = {node: v.graph.release(order) for node, order in v.orders if is_fetched(order)}
    loaded_at, latest = v.model.loaded_at, max(releases.values(), default=0)
    yield from (loaded_at[node] >= release for node, release in releases.items() if release)
    for (tail, head), arcs in v.legs.items():
        if latest and head in v.calls and v.graph.nodes[tail].visit:
            before = loaded_at[tail] if tail in v.calls else v.model.begin[tail]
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


def add(v: Variables, constraints: Sequence[Constraint], deadline: Deadline) -> None:
    """Add constraints to the model. A row without variables is dropped if it is true."""
    for constraint in constraints:
        rows = pyo.ConstraintList()
        v.model.add_component(constraint.__name__, rows)
        for row in constraint(v):
            deadline.check()
            if row is not True:
                rows.add(v.model.never >= 1 if row is False else row)
