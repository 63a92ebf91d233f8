"""Holding a day to what it told its drivers: no firm stop is lost, unless by an event."""

from collections.abc import Iterator

from dsvrp import Dispatcher, Stop


class FirmStops:
    def __init__(self) -> None:
        self._told: set[tuple[object, ...]] = set()
        self._events = 0

    def review(self, dispatcher: Dispatcher) -> Iterator[str]:
        """Describe what has been taken back since the last review, and note what is firm now."""
        problem, routes = dispatcher.problem, dispatcher.result().plan.routes
        if len(problem.events) > self._events:
            self._told, self._events = set(), len(problem.events)
        planned = {_essence(route.vehicle, stop) for route in routes for stop in route.stops}
        planned.update(_arrival(route.vehicle, stop) for route in routes for stop in route.stops)
        if lost := self._told - planned:
            yield f"firm stops were taken back by {dispatcher.time}: {sorted(lost, key=str)}"
        for vehicle in problem.vehicles:
            stops = dispatcher.next_stops(vehicle.id)
            self._told.update(_essence(vehicle.id, stop) for stop in stops if stop.firm)
            if "wait" in [stop.kind for stop in stops if stop.kind != "break"][1:]:
                yield f"{vehicle.id} is told of a wait that does not come next"


def _essence(vehicle: str, stop: Stop) -> tuple[object, ...]:
    """What a firm stop vouches for. Work may yet turn up where a vehicle goes to wait."""
    if stop.kind == "wait":
        return _arrival(vehicle, stop)
    return vehicle, stop.kind, stop.location, stop.order, stop.kind == "break" and stop.begin


def _arrival(vehicle: str, stop: Stop) -> tuple[object, ...]:
    return vehicle, stop.location, stop.arrive
