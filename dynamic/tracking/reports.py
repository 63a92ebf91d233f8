"""Putting a stop that a driver reports into the route, wherever the plan had it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import dropwhile, takewhile

from dsvrp.dynamic.state.day_state import DayState, Split
from dsvrp.dynamic.state.stops import (
    Stops,
    free_after,
    halts,
    is_used,
    is_work,
    loaded_orders,
    work_at,
)
from dsvrp.dynamic.tracking.eta import ending_at, fits, is_parcel, loaders, retime_route, taken_off
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.events import Done, Missed, Move
from dsvrp.model.domain.plan import Reason, Stop
from dsvrp.model.result import answered_changes
from dsvrp.model.timing.legs import arrival_at
from dsvrp.model.timing.walk import wait_at

# The least share of their planned time in which stops can have been made. A report that comes
# sooner than that means that the stops before it were left for later, and not that they are done.
_QUICKEST = 0.7


def with_done(state: DayState, fact: Done) -> DayState:
    """The state after the report. Of two reports on one stop, the first stands."""
    if fact.order is None:
        return _at_warehouse(state, fact)
    if _reported_stops(state, "order", fact.order) and fact.order not in _implied_orders(state):
        return state
    collected = dict(_reported_stops(state, "pickup", fact.order)).get(fact.vehicle)
    if state.problem.order(fact.order).pickup is None and fact.stop == "pickup":
        if all(own.id != fact.order for own in state.originals):
            raise InputError(f"stop: order {fact.order!r} has no pickup")
        return state
    if state.problem.order(fact.order).pickup is None or fact.stop == "order":
        return _record_delivery(state, fact.vehicle, fact.order, fact.time)
    if collected is None:
        return _record_pickup(state, fact.vehicle, fact.order, fact.time)
    if fact.stop == "pickup" or fact.time == collected.depart:
        return state
    if fact.time > collected.depart:
        return _record_delivery(state, fact.vehicle, fact.order, fact.time)
    if replace(fact, time=collected.depart) not in state.problem.events:
        return state
    # The two came in the wrong order, so the first was the delivery's.
    state = unmade(state, fact.vehicle, collected)
    state = record_stop(state, fact.vehicle, collected, fact.time)
    return _record_delivery(state, fact.vehicle, fact.order, collected.depart)


def with_missed(state: DayState, fact: Missed) -> DayState:
    """The order is off the plan, and its goods stay where they are."""
    id_, order = fact.vehicle, state.problem.order(fact.order)
    reason, implied = state.unserved.get(order.id), _implied_orders(state)
    is_final = reason in (Reason.MISSED, Reason.CANCELLED) or state.was_rejected(order.id)
    is_served = _reported_stops(state, "order", order.id) and order.id not in implied
    if is_final or is_served or _is_overtaken(state, fact):
        return state
    is_collected = order.pickup is None or _reported_stops(state, "pickup", order.id)
    place = order if is_collected else order.pickup or order
    stop = Stop("order" if is_collected else "pickup", place.location, 0, 0, 0, order.id)
    state = record_stop(_without_implied(state, order.id), id_, stop, fact.time, in_vain=True)
    state = taken_off(state, {order.id})
    holders = loaders(state, order.id) if is_parcel(order) else {id_}
    state = state.with_unserved({order.id: Reason.MISSED})
    return state.with_stranded((order.id, vehicle) for vehicle in holders)


def change_times(state: DayState, order: str) -> list[float]:
    """When the order was changed, or given a window for a retry. A move is neither."""
    if not any(answer.order == order for answer in state.changes):
        return []
    answers = answered_changes(state.problem, state.changes)
    own = ((answer, event) for answer, event in answers if answer and answer.order == order)
    return [answer.time for answer, event in own if answer.accepted and not isinstance(event, Move)]


def _is_overtaken(state: DayState, fact: Missed) -> bool:
    """Whether the order has been given a later window or another address since that call."""
    order = state.problem.order(fact.order)
    times = change_times(state, order.id)
    has_moved = any(o.id == order.id and o.location != order.location for o in state.originals)
    is_later = max(times, default=-1.0) > fact.time
    return fact.time in times or (is_later and (has_moved or order.open > fact.time))


def _record_delivery(state: DayState, id_: str, order: str, time: float) -> DayState:
    stop = Stop("order", state.problem.order(order).location, 0, 0, 0, order)
    state = taken_off(record_stop(_without_implied(state, order), id_, stop, time), {order})
    others = {(order, vehicle) for vehicle in loaders(state, order)}
    stranded = (state.stranded | others) - {(order, id_)}
    if order in state.unserved:
        state = state.without_unserved([order])
    return state if stranded == state.stranded else replace(state, stranded=stranded)


def _record_pickup(state: DayState, id_: str, order_id: str, time: float) -> DayState:
    """A vehicle that is not to deliver the order is left with its parcel."""
    order = state.problem.order(order_id)
    if order.pickup is None or _reported_stops(state, "order", order_id):
        return state
    if time < state.track(id_).time:  # the plan has gone on since, as if it were not collected
        state = taken_off(state, {order_id})
    state = record_stop(state, id_, Stop("pickup", order.pickup.location, 0, 0, 0, order_id), time)
    may_serve = order.allows(state.problem.vehicle(id_)) and id_ not in state.broken
    if order_id in state.unserved or not may_serve:
        return state.with_stranded([(order_id, id_)])
    if any(stop.order == order_id for stop in state.unreported(id_)):
        return state
    state = taken_off(state, {order_id})
    return state.with_stranded((order_id, other) for other in loaders(state, order_id) - {id_})


def _at_warehouse(state: DayState, fact: Done) -> DayState:
    """It loads what was planned there, unless it came out of turn and has no room for that."""
    id_, track, route = fact.vehicle, state.track(fact.vehicle), state.routes[fact.vehicle]
    warehouse = state.problem.warehouse(fact.warehouse or "")
    stop = Stop("warehouse", warehouse.location, 0, 0, 0, warehouse=warehouse.id)
    has_been = any(own.warehouse == warehouse.id for own in route[: track.reported])
    if has_been and fact.time <= track.time:
        return state
    next_work, is_there = state.next_work(id_), route[track.reported - 1].location == stop.location
    is_next = next_work is not None and next_work.warehouse == warehouse.id
    if fact.time >= track.time and _task(stop) in map(_task, route[track.reported :]):
        made = record_stop(state, id_, stop, fact.time)
        if is_next or len(made.track(id_).implied) > len(track.implied):
            return made
        if not (has_been and is_there) and fits(made, id_):
            return made
    if is_there:
        return state
    return record_stop(state, id_, stop, fact.time, in_vain=True, planned=False)


def record_stop(
    state: DayState,
    id_: str,
    stop: Stop,
    end: float,
    *,
    in_vain: bool = False,
    planned: bool = True,
) -> DayState:
    """The state in which the vehicle made this stop until `end`; if `in_vain`, as a wait."""
    route, track = state.routes[id_], state.track(id_)
    if end < track.time:
        return _made_earlier(state, id_, wait_at(stop.location, 0) if in_vain else stop, end)
    rest = route[track.reported :]
    at = next((n for n, own in enumerate(rest) if planned and _task(own) == _task(stop)), None)
    stop = stop._replace(begin=end) if at is None else rest[at]
    begin = end - work_at(state.problem, route[:1], stop)
    past = _with_passed_waits(route[: track.reported], rest, begin)
    before = list(filter(is_work, rest[: at or 0]))
    implied = _implied_by(state, id_, past, [*before, stop], end)
    made = wait_at(stop.location, end) if in_vain else stop
    past = _spread(state, id_, past, [*implied, made], end)
    if not is_used(past):  # it is where it began, with nothing aboard
        past = route[:1]
    since = end if len(past) > 1 else track.time
    gone = [own for own in (*implied, stop) if own.orders == _as_loaded(state, own, end).orders]
    onward = dropwhile(lambda own: not is_work(own), rest) if at is None else rest[at:]
    ahead = [  # the only road on may lead past a door at which there is now no call
        wait_at(own.location, 0.0) if _is_settled_by(stop, own, in_vain) else own
        for own in (*before, *halts(onward))
        if own not in gone
    ]
    served = (own.order for own in implied if own.kind == "order" and own.order)
    state = replace(state, held={v: until for v, until in state.held.items() if v != id_})
    state = state.with_route(
        id_, past, reported=len(past), time=since, implied=(*track.implied, *served)
    )
    return retime_route(state, id_, Split(past, max(end, past[0].begin), tuple(ahead)))


def _task(stop: Stop) -> tuple[str | None, ...]:
    return stop.kind, stop.order, stop.warehouse


def _is_settled_by(stop: Stop, other: Stop, in_vain: bool) -> bool:
    """Whether the other stop is one of the same order, for which there is now no call."""
    is_same_order = stop.order is not None and other.order == stop.order
    return is_same_order and (in_vain or stop.kind == "order")


def _with_passed_waits(reported: Stops, rest: Stops, time: float) -> Stops:
    """The reported stops, and the waits and breaks that the plan had over by this time."""
    start = reported[0]
    if len(reported) == 1 and start.depart > time:  # it left sooner, and nobody knows when
        left = max(min(start.begin, time), 0.0)
        return (Stop("start", start.location, left, left, left),)
    over = takewhile(lambda stop: not is_work(stop) and stop.depart <= time, rest)
    return (*reported, *(s._replace(kind="wait") if s.kind == "end" else s for s in over))


def _implied_by(
    state: DayState, id_: str, past: Stops, stops: list[Stop], end: float
) -> list[Stop]:
    """Of the stops before the last: all, if there was time for them; or else its loading."""
    day, time = state.problem, free_after(past)
    for stop, length in zip(stops, _lengths(state, id_, past, stops), strict=True):
        time += _QUICKEST * length
        if stop.kind == "order" and stop is not stops[-1]:
            time = max(time, day.order(stop.order or "").earliest_service)
    return [stop for stop in stops[:-1] if time <= end or stops[-1].order in loaded_orders(stop)]


def _lengths(state: DayState, id_: str, past: Stops, stops: Sequence[Stop]) -> list[float]:
    """How long the drive to each stop and its work should take."""
    day, vehicle, lengths = state.problem, state.problem.vehicle(id_), []
    for stop in stops:
        leave = past[-1].depart
        arrive = arrival_at(day, vehicle, past[-1].location, stop.location, leave)
        lengths.append(arrive - leave + work_at(day, past, stop))
        past = (*past, stop)
    return lengths


def _spread(state: DayState, id_: str, past: Stops, stops: list[Stop], end: float) -> Stops:
    """The past with these stops, which share the time until `end` as the plan has them do."""
    lengths, began = _lengths(state, id_, past, stops), free_after(past)
    for number, stop in enumerate(stops):
        share = sum(lengths[: number + 1]) / sum(lengths) if 0 < sum(lengths) < math.inf else 1.0
        until = end if stop is stops[-1] else min(began + share * (end - began), end)
        past = ending_at(state, id_, past, _as_loaded(state, stop, end), until)
    return past


def _as_loaded(state: DayState, stop: Stop, end: float) -> Stop:
    """A report that comes late says nothing of the orders placed since."""
    known = (id_ for id_ in stop.orders if (state.problem.order(id_).placed or 0.0) <= end)
    return stop._replace(orders=tuple(known))


def _made_earlier(state: DayState, id_: str, stop: Stop, end: float) -> DayState:
    """The state with the stop among those already reported, and after its own loading."""
    route, track = state.routes[id_], state.track(id_)
    past, rest = route[: track.reported], route[track.reported :]
    at = max(next((n for n, own in enumerate(past) if own.depart > end), len(past)), 1)
    loading = [own for own in past[at:] if stop.order in loaded_orders(own)]
    later = (own for own in past[at:] if own not in loading)
    begin = end - work_at(state.problem, past[:at], stop)
    made = stop._replace(arrive=begin, begin=begin, depart=end)
    before = (own._replace(depart=min(own.depart, end)) for own in (*past[:at], *loading))
    return _with_past(state, id_, (*before, made, *later), rest)


def unmade(state: DayState, id_: str, stop: Stop) -> DayState:
    route, reported = state.routes[id_], state.track(id_).reported
    at = route.index(stop)
    # The last stays as a wait, since the plan ahead sets out from there.
    stays = at == reported - 1 or state.problem.network.has_matrix
    left = [Stop("wait", *stop[1:5])] if stays else []
    return _with_past(state, id_, (*route[:at], *left, *route[at + 1 : reported]), route[reported:])


def _with_past(state: DayState, id_: str, past: Stops, rest: Stops) -> DayState:
    """The route with other reported stops, each made to begin after the one before it ends."""
    stops: list[Stop] = []
    for stop in past:
        free = max((own.depart for own in stops), default=0.0)
        here = stops[-1].location if stops else stop.location
        arrive, begin = (min(max(time, free), stop.depart) for time in (stop.arrive, stop.begin))
        if stop.kind == "break":
            arrive = begin = min(stop.begin, stop.depart)
            stop = stop._replace(location=here)
        elif state.problem.network.duration(here, stop.location) == math.inf:
            raise InputError(f"no road leads from {here!r} to {stop.location!r}")
        stops.append(stop._replace(arrive=arrive, begin=begin))
    return state.with_route(id_, (*stops, *rest), reported=len(stops))


def _reported_stops(state: DayState, kind: str, order: str) -> list[tuple[str, Stop]]:
    """The order's stops of this kind that rest on reports, with their vehicles."""
    return [
        (id_, stop)
        for id_ in state.routes
        for stop in state.past(id_)
        if stop.order == order and stop.kind == kind
    ]


def _implied_orders(state: DayState) -> dict[str, str]:
    return {order: id_ for id_ in state.routes for order in state.track(id_).implied}


def _without_implied(state: DayState, order: str) -> DayState:
    """The state that no longer takes the order for served, now that a report says how it went."""
    if (id_ := _implied_orders(state).get(order)) is None:
        return state
    state = unmade(state, *_reported_stops(state, "order", order)[0])
    others = tuple(own for own in state.track(id_).implied if own != order)
    return state.with_route(id_, state.routes[id_], implied=others)
