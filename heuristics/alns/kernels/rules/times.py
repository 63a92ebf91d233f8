"""The cheapest times of `rules.route`, over the departure, the windows and the places of breaks.

Each stop has a few labels, none better than another in every respect. They lie in `rules.labels`
one stop after the other, so that a label's parents give the whole timetable.
"""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.core.rule_tables import MOST_LABELS, LabelRow
from dsvrp.heuristics.alns.kernels.core.state import (
    END,
    NEVER,
    NOTHING,
    PICKUP,
    WAREHOUSE,
    Data,
    VehicleRow,
    Workspace,
)
from dsvrp.heuristics.alns.kernels.rules.durations import duration_cost, is_paid

# With more labels at a stop, one that is less late when leaving early counts as less late always.
_EXACT_LABELS = 6

Times = tuple[float, float, float]  # as a label's `busy`, `earliest` and `latest`


@kernel
def time_route(
    data: Data, work: Workspace, route: VehicleRow, length: int, keep: bool
) -> tuple[int, float, float]:
    """The position that cannot be reached in time, the cost of time and lateness, the duration.

    With `keep`, the earliest departures are cached.
    """
    rules, stops, labels = work.rules, work.stops, work.rules.labels
    first, beyond = 0, _start_labels(work, route)
    for position in range(1, length):
        before, stop = stops[rules.route[position - 1]], stops[rules.route[position]]
        drive = data.duration_from[before.place, stop.place] * route.pace
        end = beyond
        for parent in range(first, beyond):
            end = _extend(work, route, parent, position, drive, beyond, end)
        first, beyond = beyond, end
        if first == beyond:
            return position, math.inf, math.inf
        if keep:
            stop.depart = math.inf
            for label in range(first, beyond):
                stop.depart = min(stop.depart, labels[label].earliest)
    least = duration = math.inf
    for label in range(first, beyond):
        cost, own = _best_departure(work, route, label)
        if cost < least:
            least, duration = cost, own
    return NOTHING if least < math.inf else length - 1, least, duration


@inline
def _start_labels(work: Workspace, route: VehicleRow) -> int:
    """One for each number of breaks that are taken before leaving. Returns how many."""
    free, count = work.stops[route.start].open, 0
    while True:
        label = work.rules.labels[count]
        label.busy, label.earliest, label.latest = 0.0, free, free if route.underway else NEVER
        label.lateness, label.calm, label.late_cost = 0.0, NEVER, 0.0
        label.next_break, label.parent = route.first_break + count, NOTHING
        count += 1
        if route.underway or label.next_break == route.breaks_end:
            return count
        rest = work.rules.breaks[label.next_break]
        free = max(free, rest.open) + rest.duration


@inline
def _extend(
    work: Workspace,
    route: VehicleRow,
    parent: int,
    position: int,
    drive: float,
    first: int,
    end: int,
) -> int:
    """Drive a leg with each possible number of breaks. Returns the new end of the stop's labels."""
    label, stop = work.rules.labels[parent], work.stops[work.rules.route[position]]
    leave, latest, next_break = max(label.earliest, stop.known), label.latest, label.next_break
    free, rested = label.earliest, 0.0
    while True:
        times = (label.busy + rested + drive, max(leave + rested + drive, free), latest)
        if times[1] > stop.close:
            return end
        end = _serve(work, route, parent, position, times, next_break, first, end)
        if next_break == route.breaks_end or free > work.rules.breaks[next_break].close:
            return end
        rest = work.rules.breaks[next_break]
        latest = min(latest, rest.close - label.busy - rested)
        free, rested = max(free, rest.open) + rest.duration, rested + rest.duration
        next_break += 1


@inline
def _serve(
    work: Workspace,
    route: VehicleRow,
    parent: int,
    position: int,
    arrival: Times,
    next_break: int,
    first: int,
    end: int,
) -> int:
    """Add a label for each window in which the stop can begin."""
    rules, stop = work.rules, work.stops[work.rules.route[position]]
    busy, earliest, latest = arrival
    service, open_, close = stop.service, stop.open, stop.close
    window = windows_end = 0
    due, late_cost, must_leave = NEVER, 0.0, NEVER
    if stop.kind < PICKUP:
        terms = rules.terms[stop.code]
        window, windows_end = terms.first_window, terms.windows_end
        due, late_cost = terms.due, terms.late_cost
    if stop.kind <= PICKUP:
        service += setup_at(work, route, position)
    elif stop.kind == WAREHOUSE:
        open_ = max(open_, rules.ready[position])
    if next_break < route.breaks_end:
        rest = rules.breaks[next_break]
        close, must_leave = (rest.close, NEVER) if stop.kind == END else (close, rest.close)
    while True:
        if window < windows_end:
            open_, close = max(stop.open, rules.windows[window].open), rules.windows[window].close
        begin = max(earliest, open_)
        if begin <= close and begin + service <= must_leave and end - first < MOST_LABELS:
            old, new = rules.labels[parent], rules.labels[end]
            new.busy, new.earliest = busy + service, begin + service
            new.latest, new.next_break, new.parent = min(latest, close - busy), next_break, parent
            new.lateness = old.lateness + late_cost * max(begin - due, 0.0)
            new.late_from, new.late_cost = max(begin, due) - busy, late_cost
            new.calm = min(old.calm, new.late_from) if late_cost else old.calm
            end = end + 1 if end == first else _keep_unbeaten(work, route, first, end)
            if close - busy >= latest or not departure_matters(route):
                return end
        window += 1
        if window >= windows_end:
            return end


@inline
def departure_matters(route: VehicleRow) -> bool:
    return bool((is_paid(route) or route.max_duration < NEVER) and not route.underway)


@kernel
def _keep_unbeaten(work: Workspace, route: VehicleRow, first: int, new: int) -> int:
    """Add the label at `new` unless another beats it, and drop those it beats. Returns the end."""
    labels, exact, end = work.rules.labels, new - first < _EXACT_LABELS, first
    for other in range(first, new):
        if _beats(route, labels[other], labels[new], exact):
            return new
    for other in range(first, new + 1):
        if other == new or not _beats(route, labels[new], labels[other], exact):
            if end != other:
                labels[end] = labels[other]
            end += 1
    return end


@inline
def _beats(route: VehicleRow, one: LabelRow, other: LabelRow, exact: bool) -> bool:
    sooner = one.earliest <= other.earliest and one.lateness <= other.lateness
    if not sooner or one.next_break != other.next_break:
        return False
    if not departure_matters(route):
        return True
    calm = not exact or one.calm >= other.latest
    return bool(one.busy <= other.busy and one.latest >= other.latest and calm)


@inline
def _best_departure(work: Workspace, route: VehicleRow, last: int) -> tuple[float, float]:
    """A finished label's least cost, and its duration then. The cost is convex in the departure."""
    labels, label = work.rules.labels, work.rules.labels[last]
    leave = max(work.stops[route.start].open, label.earliest - route.max_duration)
    if leave > label.latest or label.busy > route.max_duration:
        return math.inf, math.inf
    useful = max(leave, min(label.latest, label.earliest - label.busy))  # until no wait is left
    leave = max(leave, min(useful, label.calm))
    while True:
        lateness, slope, kink, number = label.lateness, 0.0, useful, last
        while number != NOTHING and leave >= label.calm:
            step = labels[number]
            if step.late_cost and step.late_from <= leave:
                lateness += step.late_cost * (leave - step.late_from)
                slope += step.late_cost
            elif step.late_cost:
                kink = min(kink, step.late_from)
            number = step.parent
        rate, regular = route.time_cost, label.earliest - route.overtime_after
        if route.overtime_cost and leave < regular:
            rate, kink = rate + route.overtime_cost, min(kink, regular)
        if leave >= useful or slope >= rate:
            duration = max(label.busy, label.earliest - leave)
            return lateness + duration_cost(route, duration), duration
        leave = kink


@inline
def setup_at(work: Workspace, route: VehicleRow, position: int) -> float:
    """The setup of the order or pickup at this position, unless the stop before spares it."""
    stop, before = (
        work.stops[work.rules.route[position]],
        work.stops[work.rules.route[position - 1]],
    )
    sets_up = before.place != stop.place or (position == 1 and route.owes_setup)
    terms = work.rules.terms[stop.code]
    return (terms.pickup_setup if stop.kind == PICKUP else terms.setup) if sets_up else 0.0
