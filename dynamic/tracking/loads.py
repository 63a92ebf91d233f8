"""A driver's word on what was loaded at a warehouse, where the plan had something else."""

from dataclasses import replace

from dsvrp.dynamic.state.day_state import DayState, Split, standing
from dsvrp.dynamic.state.stops import delivered_orders, halts, is_used
from dsvrp.dynamic.tracking.eta import loaders, retime_route, taken_off, unbegun, update_etas
from dsvrp.dynamic.tracking.reports import record_stop
from dsvrp.dynamic.tracking.undo import standing_reports
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.events import Done, subjects
from dsvrp.model.domain.plan import Stop


def with_load(state: DayState, fact: Done) -> DayState:
    """The orders that were left behind, and those that others were to load, leave the plan.

    The list corrects a loading that was only implied, and adds to one that was reported.
    """
    id_, day = fact.vehicle, state.problem
    for order in map(day.order, fact.orders or ()):
        if order.supply != "warehouse":
            raise InputError(f"orders: the goods of {order.id!r} are not at a warehouse")
    track, has_left = state.track(id_), state.past(id_)[-1].warehouse != fact.warehouse
    # While the day's clock stands still, every report has one time.
    is_back = fact.time == track.time and has_left and _new_parcels(state, fact)
    is_new = bool(is_back) or fact.time > track.time or not _calls(state, fact)
    if is_new:
        # It is listed with its load at once, as a vehicle that has done nothing has no stops.
        place = day.warehouse(fact.warehouse or "").location
        stop = Stop("warehouse", place, 0, 0, 0, None, fact.warehouse, _new_parcels(state, fact))
        state = record_stop(state, id_, stop, fact.time)
    if not (calls := _calls(state, fact)):
        return state
    route, past = state.routes[id_], state.past(id_)
    at = min(reversed(calls), key=lambda n: abs(route[n].depart - fact.time))
    stop, reports = route[at], standing_reports(day.events)
    times = [own.time for own in reports if subjects(own) == subjects(fact)]
    was_reported = not is_new and times.count(stop.depart) > (stop.depart == fact.time)
    listed = {*(fact.orders or ()), *delivered_orders(past)}
    kept = tuple(order for order in stop.orders if was_reported or order in listed)
    extra = _new_parcels(state, fact)
    if kept == stop.orders and not extra:
        return _with_parcels(state, id_, kept if is_new else ())
    route = (*route[:at], stop._replace(orders=(*kept, *extra)), *route[at + 1 :])
    if is_used(route[: len(past)]):
        state = state.with_route(id_, route)
    else:
        start, ahead = standing(day.vehicle(id_)), halts(route[len(past) :])
        state = state.with_route(id_, start, reported=1, time=0.0)
        state = retime_route(state, id_, Split(start, max(start[0].depart, state.time), ahead))
    left = set(stop.orders).difference(kept)
    state = taken_off(state, left.intersection(delivered_orders(state.unreported(id_))))
    state = update_etas(_with_parcels(state, id_, (*kept, *extra)), [id_])
    return retime_route(state, id_, unbegun(state, id_))


def _calls(state: DayState, fact: Done) -> list[int]:
    past = state.past(fact.vehicle)
    return [n for n, stop in enumerate(past) if stop.warehouse == fact.warehouse]


def _new_parcels(state: DayState, fact: Done) -> tuple[str, ...]:
    """Those of the list that the vehicle is not known to have had, and nobody has delivered."""
    had = {order for stop in state.past(fact.vehicle) for order in stop.orders}
    had.update(order for id_ in state.routes for order in delivered_orders(state.past(id_)))
    return tuple(order for order in dict.fromkeys(fact.orders or ()) if order not in had)


def _with_parcels(state: DayState, id_: str, orders: tuple[str, ...]) -> DayState:
    """The vehicle is to deliver these. If it may not, it is left with them."""
    own, vehicle = {s.order for s in state.routes[id_]}, state.problem.vehicle(id_)
    for order in (order for order in orders if order not in own):
        may_serve = state.problem.order(order).allows(vehicle) and id_ not in state.broken
        if order in state.unserved or not may_serve:
            state = state.with_stranded([(order, id_)])
        else:
            state = taken_off(state, {order})
            others = {(order, other) for other in loaders(state, order)}
            state = replace(state, stranded=(state.stranded | others) - {(order, id_)})
    return state
