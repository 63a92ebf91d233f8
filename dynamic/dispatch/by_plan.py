"""A day that runs on its plan: what is planned happens, so a route must keep every limit."""

from collections.abc import Collection

from dsvrp.dynamic.dispatch.execution import Aftermath
from dsvrp.dynamic.state.day_state import DayState, Split
from dsvrp.dynamic.state.merge_stops import idle_loadings
from dsvrp.dynamic.state.remaining_vehicle import resume, without_limits
from dsvrp.dynamic.state.snapshot import can_go_home, orders_ahead, planned_calls
from dsvrp.dynamic.state.stops import Stops, delivered_orders, join, passing
from dsvrp.model.domain.orders import has_setup
from dsvrp.model.domain.plan import Route, Stop
from dsvrp.model.domain.problem import Problem, Vehicle
from dsvrp.model.timing.itinerary import Call, Itinerary, has_room, timed_stops
from dsvrp.model.timing.schedule import is_forbidden


class ByPlan:
    takes_reports = False

    def take_off(self, state: DayState, order: str) -> Aftermath:
        """Its stops become waits, so all times hold, unless one of them spared another's setup."""
        day, spares_setup = state.problem, False
        for id_, route in state.routes.items():
            if order in delivered_orders(route):
                ahead = delivered_orders(state.split(id_).ahead)
                spares_setup = any(has_setup(day.order(other)) for other in ahead)
                state = state.with_route(id_, passing(day, id_, route, order, state.time))
        return Aftermath(state, spares_setup)

    def put_off(self, state: DayState, vehicle: str, split: Split) -> Aftermath:
        """The stops only keep their sequence. The repair times them."""
        past, free, ahead = split
        if state.has_ended(vehicle):
            return Aftermath(state, True)
        if vehicle in state.broken:
            return Aftermath(state.with_route(vehicle, _parked(split)), True)
        later = (s._replace(begin=max(s.begin, free), depart=max(s.depart, free)) for s in ahead)
        start = Stop("start", past[-1].location, free, free, free)
        return self.fit_shift(state.with_route(vehicle, join(past, (start, *later))), vehicle)

    def fit_shift(self, state: DayState, vehicle: str) -> Aftermath:
        resumed = resume(state, state.problem.vehicle(vehicle), state.split(vehicle))
        has_way_home = resumed and can_go_home(state.problem, resumed)
        return Aftermath(state if has_way_home else self.drive_on(state, vehicle), True)

    def park(self, state: DayState, vehicle: str) -> DayState:
        return state.without_cargo(vehicle).with_route(vehicle, _parked(state.split(vehicle)))

    def drive_on(self, state: DayState, vehicle: str) -> DayState:
        """Where roads are missing, the places of the plan in force may be the one known way on."""
        split = state.split(vehicle)
        planned = delivered_orders(split.ahead)
        if planned and (whole := _serving(state, vehicle, split, set(planned))):
            return whole
        best, kept = send_home(state.without_cargo(vehicle), vehicle, split), set[str]()
        for order in planned:
            if more := _serving(state, vehicle, split, kept | {order}):
                best, kept = more, kept | {order}
        return best

    def adopt(self, state: DayState, planned: DayState) -> DayState:
        return planned


def _parked(split: Split) -> Stops:
    """The route of a vehicle that goes no further. If it is at its end already, so be it."""
    at_end = [stop.kind for stop in split.ahead] == ["end"] and split.past[-1].kind == "wait"
    if at_end and split.ahead[0].location == split.past[-1].location:
        return (*split.past[:-1], split.past[-1]._replace(kind="end"))
    return split.past


def send_home(state: DayState, id_: str, split: Split) -> DayState:
    """Give a vehicle nothing but its quickest known way to its end, even past its limits."""
    if state.has_ended(id_):
        return state
    day, vehicle = state.problem, state.problem.vehicle(id_)
    resumed = resume(state, vehicle, split)
    ways = _ways_home(day, resumed, split) if resumed else []
    ways = ways or _ways_home(day, without_limits(state, vehicle, split), split)
    way = min(ways, key=lambda stops: stops[-1].arrive)
    return state.with_route(id_, join(split.past, way))


def _ways_home(day: Problem, vehicle: Vehicle, split: Split) -> list[Stops]:
    drives = vehicle.underway and vehicle.end is not None
    as_planned = [Call(stop.location) for stop in split.ahead[:-1] if drives]
    ways = (timed_stops(day, vehicle, Itinerary(calls)) for calls in ([], as_planned))
    return [way for way in ways if way is not None]


def _serving(state: DayState, id_: str, split: Split, ids: Collection[str]) -> DayState | None:
    """The state in which the vehicle serves these orders and passes the others, if it can."""
    state = state.without_cargo(id_, keep=ids)
    day = state.problem
    if (vehicle := resume(state, day.vehicle(id_), split)) is None:
        return None
    orders = {o: order for o, order in orders_ahead(state, id_, split).items() if o in ids}
    calls = planned_calls(day, split.ahead, orders)
    for position in idle_loadings(vehicle, calls):
        calls[position] = Call(calls[position].location)
    if not has_room(day, vehicle, calls):
        return None
    future = timed_stops(day, vehicle, Itinerary(calls, may_be_early=False))
    if future is None or is_forbidden(day, Route(id_, stops := join(split.past, future))):
        return None
    return state.with_route(id_, stops)
