"""Rules on how the vehicles of a day met its cancellations, delays and breakdowns."""

import math
from collections.abc import Iterator

from dsvrp.model.checker.facts import Facts, RouteFacts
from dsvrp.model.checker.traffic import drive_ends
from dsvrp.model.checker.violations import Fault, Violation, exceeds
from dsvrp.model.domain.plan import Route, Stop
from dsvrp.model.domain.problem import Vehicle

# Any other method may keep a vehicle out for orders that only its forecast knows of.
_METHODS_THAT_NEVER_LINGER = ("", "greedy")


def cancellation(route: RouteFacts) -> Iterator[Fault]:
    """Once an order is cancelled, neither its loading nor its service begins."""
    for position in route.visits:
        stop = route.stops[position]
        for order in stop.orders if stop.order is None else [stop.order]:
            if stop.begin >= (time := route.facts.cancelled_at(order)):
                yield Fault(position, f"{order!r} was cancelled at {time:g}")


def delay(route: RouteFacts) -> Iterator[Fault]:
    """A vehicle that is held up at a stop neither begins work nor leaves until that is over."""
    early: dict[int, Fault] = {}
    for position, time in _moves(route) if route.timeline[1] else ():
        if exceeds(free := route.held_until(time), time):
            message = f"carries on at {time:g}, but is held up until {free:g}"
            early.setdefault(position, Fault(position, message, free - time))
    yield from early.values()


def breakdown(route: RouteFacts) -> Iterator[Fault]:
    """A broken vehicle begins no work and sets out for nowhere."""
    broken = route.facts.broken_at(route.vehicle_id)
    if broken < math.inf:
        for position in sorted({n for n, time in _moves(route) if time >= broken}):
            yield Fault(position, f"carries on after breaking down at {broken:g}")


def _moves(route: RouteFacts) -> Iterator[tuple[int, float]]:
    """The position and time of each beginning of work, and of each departure."""
    for position in route.halts:
        if position in route.visits:
            yield position, route.stops[position].begin
        if position != route.halts[-1]:
            yield position, route.stops[position].depart


def way_home(facts: Facts) -> Iterator[Violation]:
    """A breakdown excuses a vehicle from reaching its end only if it need not have left by then."""
    for vehicle in facts.problem.vehicles:
        broken = facts.broken_at(vehicle.id)
        if broken == math.inf or not (vehicle.must_drive or vehicle.id in facts.by_vehicle):
            continue
        route = facts.by_vehicle.get(vehicle.id) or standing_still(facts, vehicle)
        place = route.stops[-1].location
        if vehicle.end in (None, place):
            continue
        free = route.free_at(route.halts[-1], broken)
        if exceeds(broken, free) and not _may_still_wait(facts, vehicle, place, broken):
            message = f"stays at {place!r} from {free:g}, but breaks down only at {broken:g}"
            yield Violation("way_home", f"vehicle {vehicle.id!r}", message)


def standing_still(facts: Facts, vehicle: Vehicle) -> RouteFacts:
    """The route of a vehicle that has none."""
    start = Stop("start", vehicle.start, vehicle.open, vehicle.open, vehicle.open)
    return RouteFacts(facts, Route(vehicle.id, (start,)))


def _may_still_wait(facts: Facts, vehicle: Vehicle, place: str, time: float) -> bool:
    if (close := facts.latest_shift_end(vehicle)) < math.inf:
        drive = facts.roads.quickest(place, vehicle.end).duration / vehicle.speed_factor
        home = drive_ends(facts.problem.traffic, time, drive)
        return not exceeds(home, close)
    return facts.result.method not in _METHODS_THAT_NEVER_LINGER or facts.has_work(vehicle, time)
