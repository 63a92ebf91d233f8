"""Rules on when a vehicle drives, works and rests."""

import math
from collections.abc import Iterator

from dsvrp.model.checker.facts import RouteFacts
from dsvrp.model.checker.violations import Fault, exceeds, not_after
from dsvrp.model.domain.problem import Break, Order, Visit


def travel(route: RouteFacts) -> Iterator[Fault]:
    """Each leg follows a road, and takes that road's time, with its traffic, breaks and delays."""
    for origin, position, earliest, latest in route.timeline[0]:
        arrive = route.stops[position].arrive
        if earliest == math.inf:
            yield Fault(position, f"there is no road from {origin.location!r}")
        elif exceeds(earliest, arrive) or exceeds(arrive, latest):
            due = min(max(arrive, earliest), latest)
            message = f"arrives at {arrive:g}, but the drive ends at {due:g}"
            yield Fault(position, message, abs(due - arrive))


def service_time(route: RouteFacts) -> Iterator[Fault]:
    """Work, its setup included, begins after the arrival and is over by the departure."""
    for position, (stop, done) in enumerate(zip(route.stops, route.finishes, strict=True)):
        yield from not_after(position, "arrives at", stop.arrive, "it begins at", stop.begin)
        yield from not_after(position, "works until", done, "it departs at", stop.depart)


def time_window(route: RouteFacts) -> Iterator[Fault]:
    """Work begins within a window, and no order is served before it exists."""
    for position, visit in route.visits.items():
        begin = route.stops[position].begin
        opens, closes = _nearest_window(visit, begin)
        yield from not_after(position, "opens at", opens, "it begins at", begin)
        yield from not_after(position, "begins at", begin, "it closes at", closes)
        if isinstance(visit, Order) and visit.placed is not None:
            yield from not_after(position, "is placed at", visit.placed, "it begins at", begin)


def _nearest_window(visit: Visit, time: float) -> tuple[float, float]:
    if isinstance(visit, Order):
        return min(visit.spans, key=lambda window: max(window[0] - time, time - window[1]))
    return visit.open, visit.close


def release(route: RouteFacts) -> Iterator[Fault]:
    """Loading begins no sooner than each loaded order is released and placed."""
    for position, orders in route.loadings.items():
        begin = route.stops[position].begin
        for order in orders:
            ready = max(order.release, order.placed or 0.0)
            subject = f"{order.id!r} is ready at"
            yield from not_after(position, subject, ready, "loading begins at", begin)


def shift(route: RouteFacts) -> Iterator[Fault]:
    """A vehicle works within its shift, delays aside. An open route ends with its last work.

    One whose shift is changed may be back late, if it begins no work from then on.
    """
    vehicle, last = route.vehicle, route.halts[-1]
    over = route.finishes[last] if last in route.visits else route.stops[last].arrive
    yield from not_after(
        0, "the shift opens at", vehicle.open, "it departs at", route.stops[0].depart
    )
    for position in route.visits if vehicle.id in route.facts.shift_changes else ():
        close = route.facts.shift_end(vehicle, begin := route.stops[position].begin)
        yield from not_after(position, "begins at", begin, "the shift's end at", close)
    if not _is_called_back(route):
        close = route.facts.shift_end(vehicle)
        yield from not_after(last, "finishes at", over, "the shift's end at", close)


def _is_called_back(route: RouteFacts) -> bool:
    changes = route.facts.shift_changes.get(route.vehicle_id)
    return bool(changes and all(route.stops[n].begin < changes[-1].time for n in route.visits))


def breaks(route: RouteFacts) -> Iterator[Fault]:
    """A used vehicle takes each break in turn, unless it broke down while there was still time.

    A shift that is cut too short for a break spares it that one, and those after it.
    """
    facts, vehicle = route.facts, route.vehicle
    taken = [n for n, stop in enumerate(route.stops) if stop.kind == "break"]
    for position, owed in zip(taken, vehicle.breaks, strict=False):
        yield from _break_times(route, position, owed)
    for position in taken[len(vehicle.breaks) :]:
        yield Fault(position, f"the vehicle has only {len(vehicle.breaks)} breaks")
    broken = facts.broken_at(vehicle.id)
    cuts = [c for c in facts.shift_changes.get(vehicle.id, ()) if c.close < vehicle.close]
    for owed in vehicle.breaks[len(taken) :]:
        if any(cut.close < max(owed.open, cut.time) + owed.duration for cut in cuts):
            break
        if broken == math.inf or exceeds(broken, facts.put_off(vehicle.id, owed.close)):
            yield Fault(None, f"never takes the break from {owed.open:g} to {owed.close:g}")


def _break_times(route: RouteFacts, position: int, owed: Break) -> Iterator[Fault]:
    vehicle, stop = route.vehicle, route.stops[position]
    last_begin = route.facts.put_off(vehicle.id, owed.close)
    close = math.inf if _is_called_back(route) else route.facts.latest_shift_end(vehicle)
    opens = max(owed.open, vehicle.open)
    yield from not_after(position, "opens at", opens, "it begins at", stop.begin)
    yield from not_after(position, "begins at", stop.begin, "it closes at", last_begin)
    yield from not_after(position, "ends at", stop.depart, "the shift's end at", close)
    if position > 1 or not route.breaks_before_leaving:
        free = route.stops[position - 1].depart
        if position - 1 == route.breaks_before_leaving:
            free = max(free, route.stops[0].depart)
        yield from not_after(position, "the stop before ends at", free, "it begins at", stop.begin)
    ends = stop.begin + owed.duration
    if exceeds(ends, stop.depart) or exceeds(stop.depart, ends):
        message = f"lasts {stop.depart - stop.begin:g} instead of {owed.duration:g}"
        yield Fault(position, message, abs(ends - stop.depart))
    yield from not_after(position, "begins at", stop.begin, "it arrives at", stop.arrive)
