"""Rules on how long, how far and for how many orders a vehicle drives, over its whole route."""

from collections.abc import Iterator

from dsvrp.model.checker.facts import RouteFacts
from dsvrp.model.checker.violations import Fault, exceeds


def max_duration(route: RouteFacts) -> Iterator[Fault]:
    """A delayed vehicle may be out longer by as much."""
    since, until = route.on_duty
    deadline = route.facts.put_off(route.vehicle_id, since + route.vehicle.max_duration)
    if exceeds(until, deadline):
        message = f"is out for {until - since:g}, with a limit of {deadline - since:g}"
        yield Fault(None, message, until - deadline)


def max_distance(route: RouteFacts) -> Iterator[Fault]:
    return _within("drives", route.distance, route.vehicle.max_distance)


def max_orders(route: RouteFacts) -> Iterator[Fault]:
    kinds = ("order", "pickup") if route.vehicle.counts_pickups else ("order",)
    count = sum(stop.kind in kinds for stop in route.stops)
    return _within("serves", count, route.vehicle.max_orders)


def _within(verb: str, amount: float, limit: float) -> Iterator[Fault]:
    if exceeds(amount, limit):
        yield Fault(None, f"{verb} {amount:g}, with a limit of {limit:g}", amount - limit)
