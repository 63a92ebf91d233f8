"""A route in a day: reading its stops, cutting it at a moment, and joining it up again.

A day lists a break only where the vehicle does nothing else between two stops but drive and rest.
One that is taken while standing lies on a leg of no length, which ends in a wait. So once a
vehicle has left a stop, the breaks on that leg are as fixed as the leg itself.
"""

from collections.abc import Iterable, Iterator

from dsvrp.model.domain.amounts import is_nothing
from dsvrp.model.domain.plan import Route, Stop
from dsvrp.model.domain.problem import Problem
from dsvrp.model.timing.schedule import route_rule_cost
from dsvrp.model.timing.walk import wait_at

Stops = tuple[Stop, ...]

_WORK = ("order", "pickup", "warehouse")


def halts(stops: Iterable[Stop]) -> Stops:
    """The stops that have a place of their own, which a break has not."""
    return tuple([stop for stop in stops if stop.kind != "break"])


def is_work(stop: Stop) -> bool:
    return stop.kind in _WORK


def delivered_orders(stops: Iterable[Stop]) -> list[str]:
    return [stop.order for stop in stops if stop.kind == "order" and stop.order is not None]


def loaded_orders(stop: Stop) -> tuple[str, ...]:
    """The orders whose parcels come aboard at this stop."""
    return (stop.order,) if stop.kind == "pickup" and stop.order is not None else stop.orders


def is_used(stops: Stops) -> bool:
    """Whether a vehicle with these stops moves, loads or serves."""
    return any(stop.order or stop.orders or stop.location != stops[0].location for stop in stops)


def is_set_up(stops: Stops, location: str) -> bool:
    """Whether the vehicle started or last worked at this location, and has not moved since."""
    last = next(s for s in reversed(stops) if s.location != location or _spares_setup(s))
    return last.location == location


def free_after(stops: Stops) -> float:
    """When the last of these is over. Breaks before leaving are listed after the start."""
    return max(stops[0].depart, stops[-1].depart)


def cut(problem: Problem, stops: Stops, time: float) -> tuple[Stops, Stops]:
    """The stops that can no longer change, and the halts that are only planned.

    What would begin at this very instant has not begun.
    """
    reached = 0
    for position, stop in enumerate(stops):
        if stop.kind != "break":
            reached = position
            if stop.depart >= time:
                break
    past, stop, ahead = stops[:reached], stops[reached], halts(stops[reached + 1 :])
    if stop.kind == "start" or (stop.kind in _WORK and stop.begin < time):
        past = finish_route(problem, (*past, stop))
    elif stop.location == past[-1].location and past[-1].kind != "break":
        past, ahead = finish_route(problem, past), (stop, *ahead)
    else:
        past, ahead = (*past, wait_at(stop.location, stop.arrive)), (stop, *ahead)
    if _stops_at_start(past) == len(past):
        begun = (rest for rest in stops if rest.kind == "break" and rest.begin < time)
        past = (*finish_route(problem, past[:1]), *begun)
    return past, ahead


def finish_route(problem: Problem, stops: Stops) -> Stops:
    """The stops as if the vehicle left the last as soon as its work was over."""
    before, stop = stops[:-1], stops[-1]
    return (*before, stop._replace(depart=stop.begin + work_at(problem, before, stop)))


def work_at(problem: Problem, before: Stops, stop: Stop) -> float:
    """How long the work of a stop takes, after these."""
    if stop.warehouse is not None:
        return problem.warehouse(stop.warehouse).service
    if stop.order is None:
        return 0.0
    order = problem.order(stop.order)
    call = order.pickup if stop.kind == "pickup" and order.pickup else order
    sets_up = call.setup and not is_set_up(before, stop.location)
    return call.service + call.setup if sets_up else call.service


def passing(problem: Problem, vehicle: str, route: Stops, order: str, time: float) -> Stops:
    """The route with a wait for each stop, not yet begun, that has no use without the order.

    A warehouse stop that loads nothing still has one if a user's rule wants it.
    """
    ways = (tuple(_passing(problem, route, order, time, keeps)) for keeps in (False, True))
    return min(ways, key=lambda stops: route_rule_cost(problem, Route(vehicle, stops)))


def _passing(
    problem: Problem, route: Stops, order: str, time: float, keeps_warehouses: bool
) -> Iterator[Stop]:
    has_returns = False
    for stop in route:
        if stop.begin >= time:
            stop = stop._replace(orders=tuple(other for other in stop.orders if other != order))
            has_a_use = stop.kind != "warehouse" or stop.orders or has_returns or keeps_warehouses
            if stop.order == order or not has_a_use:
                stop = Stop("wait", stop.location, stop.arrive, stop.arrive, stop.depart)
        if stop.kind == "warehouse":
            has_returns = False
        elif stop.kind == "order" and stop.order is not None:
            has_returns = has_returns or not is_nothing(problem.order(stop.order).returns)
        yield stop


def join(past: Stops, future: Stops) -> Stops:
    """A whole route again. `future` opens with a start stop, standing for where `past` ends."""
    here, start, rest = past[-1], future[0], future[1:]
    if not rest:
        return past
    if _stops_at_start(past) == len(past):
        return _leaving_late((past[0]._replace(depart=start.depart), *past[1:], *rest), len(past))
    if here.kind != "wait" or rest[0].location != here.location or rest[0].kind == "break":
        return (*past[:-1], here._replace(depart=start.depart), *rest)
    if rest[0].kind == "end":
        return (*past[:-1], here._replace(kind="end"))
    begin = here.arrive if rest[0].kind == "wait" else rest[0].begin
    return (*past[:-1], rest[0]._replace(arrive=here.arrive, begin=begin), *rest[1:])


def _spares_setup(stop: Stop) -> bool:
    return stop.kind == "start" or stop.kind in _WORK


def _stops_at_start(stops: Stops) -> int:
    """How many stops there are before the vehicle first moves or works."""
    home = stops[0].location
    moves = (n for n, stop in enumerate(stops) if stop.location != home or stop.kind in _WORK)
    return next(moves, len(stops))


def _leaving_late(stops: Stops, planned_from: int) -> Stops:
    """The route with its waits at the start as a later departure, so that duty begins then."""
    waits = [n for n in range(planned_from, _stops_at_start(stops)) if stops[n].kind == "wait"]
    if not waits:
        return stops
    rests = (stop for stop in stops[: waits[-1]] if stop.kind == "break")
    return (stops[0]._replace(depart=stops[waits[-1]].depart), *rests, *stops[waits[-1] + 1 :])
