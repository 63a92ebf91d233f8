"""Several windows, soft deadlines, limits on a route and breaks, which the thesis does not have.

A vehicle with a limit, a cost per time or a break is a fleet of its own. A break is taken before
it leaves, or after one of its nodes: on the leg from there, or at the end once it is back.
"""

import math
from collections.abc import Iterator, Sequence

from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.milp.formulation import Constraint, Rows
from dsvrp.model.milp.scales import unit_for
from dsvrp.model.milp.variables import Expression, Variables


def begin_in_one_window(v: Variables) -> Rows:
    for node, order in v.orders:
        if (node, 0) in v.in_window:
            earliest, latest = v.graph.nodes[node].earliest, v.graph.nodes[node].latest
            choices = [
                (v.in_window[node, k], v.graph.clock.time(open_), v.graph.clock.deadline(close))
                for k, (open_, close) in enumerate(order.spans)
            ]
            yield sum(chosen for chosen, _, _ in choices) == v.drives(v.out_of[node])
            later = sum(max(open_ - earliest, 0) * chosen for chosen, open_, _ in choices)
            sooner = sum(max(latest - close, 0) * chosen for chosen, _, close in choices)
            yield v.model.begin[node] >= earliest + later
            yield v.model.begin[node] <= latest - sooner


def measure_lateness(v: Variables) -> Rows:
    """An unserved order is not late, even if it opens after it is due."""
    for node, lateness in v.lateness.items():
        due = v.graph.clock.time(v.orders[node][1].due or 0.0)
        spared = max(v.graph.nodes[node].earliest - due, 0) * v.model.unserved[node]
        yield lateness >= v.model.begin[node] - due - spared


def measure_duration(v: Variables) -> Rows:
    for number, duration in v.duration.items():
        _, start, end, _ = v.graph.fleets[number]
        longest = v.graph.nodes[end].latest - v.graph.nodes[start].earliest
        yield duration >= v.model.begin[end] - v.model.begin[start] - longest * (
            1 - v.vehicles_used(number)
        )


def measure_overtime(v: Variables) -> Rows:
    for number, excess in v.overtime.items():
        if overtime := v.graph.fleets[number].vehicle.overtime:
            yield excess >= v.duration[number] - min(v.graph.clock.span(overtime.after), v.horizon)


def keep_max_duration(v: Variables) -> Rows:
    for number, duration in v.duration.items():
        if (limit := v.graph.fleets[number].vehicle.max_duration) < math.inf:
            limit = v.graph.clock.span(limit + v.graph.clock.grace)
            yield duration <= min(limit, v.horizon) * v.vehicles_used(number)


def keep_max_distance(v: Variables) -> Rows:
    for number, fleet in enumerate(v.graph.fleets):
        if (limit := fleet.vehicle.max_distance) < math.inf:
            distance = v.along(v.arcs_of(number), lambda arc: v.graph.distance(*arc[:2]))
            yield distance / unit_for(limit) <= (limit + SLACK) / unit_for(limit)


def keep_max_orders(v: Variables) -> Rows:
    for number, fleet in enumerate(v.graph.fleets):
        counted = v.calls if fleet.vehicle.counts_pickups else range(len(v.orders))
        if (limit := fleet.vehicle.max_orders) < len(counted):
            served = sum(v.drives(v.out_of[node], number) for node in counted)
            yield served <= limit * v.vehicles_used(number)


def take_each_break_once(v: Variables) -> Rows:
    """A used vehicle takes it, and only at a node of its own route."""
    for key in v.break_begin:
        fleet, places = key[0], list(_places(v, key))
        yield v.rests_first[key] + sum(rests for _, rests in places) == v.vehicles_used(fleet)
        for node, rests in places:
            yield rests <= v.drives(v.into[node] or v.out_of[node], fleet)


def keep_break_windows(v: Variables) -> Rows:
    """A break lies within the shift too, and after the one before it."""
    for (fleet, number), begin in v.break_begin.items():
        length, earliest, latest = _break(v, (fleet, number))
        yield (earliest, begin, latest)
        if (following := v.break_begin.get((fleet, number + 1))) is not None:
            yield begin + length <= following


def rest_before_leaving(v: Variables) -> Rows:
    for key, begin in v.break_begin.items():
        (length, _, latest), start = _break(v, key), v.graph.fleets[key[0]].start
        big_m = latest + length - v.graph.nodes[start].earliest
        yield begin + length - big_m * (1 - v.rests_first[key]) <= v.model.begin[start]


def rest_after_the_work(v: Variables) -> Rows:
    """A break never interrupts setup, service or loading."""
    for key, begin in v.break_begin.items():
        for node, rests in _places(v, key):
            stop = v.graph.nodes[node]
            big_m = stop.latest + stop.service + v.graph.longest_setup(node)
            big_m -= _break(v, key)[1]
            if big_m > 0:
                done = v.model.begin[node] + v.setup(node) + stop.service
                yield done - big_m * (1 - rests) <= begin


def rest_before_the_next_stop(v: Variables) -> Rows:
    for key, begin in v.break_begin.items():
        length, _, latest = _break(v, key)
        for arc in v.arcs_of(key[0]):
            if (big_m := latest + length - v.graph.nodes[arc.head].earliest) > 0:
                elsewhere = 2 - v.rests_after[*key, arc.tail] - v.model.drives[arc]
                yield begin + length - big_m * elsewhere <= v.model.begin[arc.head]


def _break(v: Variables, key: tuple[int, int]) -> tuple[float, float, float]:
    """How long a fleet's break lasts, and the earliest and the latest that it can begin."""
    vehicle, clock = v.graph.fleets[key[0]].vehicle, v.graph.clock
    rest, all_rest = vehicle.breaks[key[1]], sum(rest.duration for rest in vehicle.breaks)
    length, earliest = clock.span(rest.duration), clock.time(max(rest.open, vehicle.open))
    never = max(v.horizon, clock.time(max(vehicle.open, vehicle.breaks[-1].open)))
    never += clock.span(all_rest)
    latest = min(clock.deadline(rest.close), clock.deadline(vehicle.close) - length, never)
    return length, earliest, max(latest, earliest)


def _places(v: Variables, key: tuple[int, int]) -> Iterator[tuple[int, Expression]]:
    """Each node after which a break may be taken, with the variable that says whether it is."""
    return ((node, v.rests_after[*key, node]) for node in v.nodes_of(key[0]))


TIME_RULES: Sequence[Constraint] = (
    begin_in_one_window,
    measure_lateness,
    measure_duration,
    measure_overtime,
    keep_max_duration,
    keep_max_distance,
    keep_max_orders,
    take_each_break_once,
    keep_break_windows,
    rest_before_leaving,
    rest_after_the_work,
    rest_before_the_next_stop,
)
