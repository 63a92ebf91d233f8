"""Taking a report back, so that its vehicle stands as if it had never come."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from dsvrp.dynamic.state.day_state import DayState, Split, standing
from dsvrp.dynamic.state.stops import (
    Stops,
    delivered_orders,
    halts,
    is_used,
    is_work,
    loaded_orders,
)
from dsvrp.dynamic.tracking.eta import is_parcel, loaders, retime_route, taken_off
from dsvrp.dynamic.tracking.reports import unmade
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.events import Done, Event, Missed, Undo, subjects
from dsvrp.model.domain.plan import Reason, Stop
from dsvrp.model.domain.problem import Order
from dsvrp.model.timing.walk import wait_at


def standing_reports(events: Iterable[Event]) -> list[Done | Missed]:
    """The reports on stops that no undo has taken back. One that came twice goes at once."""
    reports: list[Done | Missed] = []
    for event in events:
        if isinstance(event, Done | Missed):
            reports.append(event)
        elif isinstance(event, Undo):
            last = next((own for own in reversed(reports) if _is_about(event, own)), None)
            reports = [own for own in reports if own != last]
    return reports


def undone_report(events: Iterable[Event], undo: Undo) -> Done | Missed:
    """The last by the undo's time; or the last of all, as the two clocks may differ."""
    reports = [own for own in standing_reports(events) if _is_about(undo, own)]
    if not reports:
        subject = undo.order or undo.warehouse
        raise InputError(f"undo: {undo.vehicle!r} has no report on {subject!r} to take back")
    return ([own for own in reports if own.time <= undo.time] or reports)[-1]


def _is_about(undo: Undo, report: Done | Missed) -> bool:
    return undo.vehicle == report.vehicle and subjects(undo) == subjects(report)


def with_turn(before: DayState, state: DayState, report: Done | Missed) -> DayState:
    """Note where the order stood before the report, unless it was next."""
    id_, order = report.vehicle, report.order
    if order is None or (state.past(id_), state.unserved) == (before.past(id_), before.unserved):
        return state
    work = [stop.order for stop in before.unreported(id_) if is_work(stop)]
    turn = work.index(order) if order in work else None
    turns = tuple(own for own in state.track(id_).out_of_turn if own[0] != order)
    if turn != 0 and order not in before.track(id_).implied:
        turns += ((order, turn),)
    return state.with_route(id_, state.routes[id_], out_of_turn=turns)


def without_report(state: DayState, report: Done | Missed, was_missed: bool) -> DayState:
    """The stop is open again, and so are those that only this report implied.

    An order that is not this vehicle's to serve is left without a place, or with its old reason.
    """
    id_, made = report.vehicle, _stop_of(state, report)
    if made is None and not was_missed:
        return state
    reopened = [report.order] if was_missed or (made and made.kind == "order") else []
    state, back = _cut_back(taken_off(state, reopened), id_, made)
    for order in filter(None, dict.fromkeys([*reopened, *delivered_orders(back)])):
        state = _with_open_order(state, id_, order)
    past, ahead = state.past(id_), [*back, *halts(state.unreported(id_))]
    if report.order is not None and (reopened or (made and made.kind == "pickup")):
        ahead = _in_turn(state, id_, state.problem.order(report.order), ahead, made)
    ahead = list(_within_reach(state, id_, ahead))
    first = next(filter(is_work, ahead), None)
    # With no drive before it, the stop has yet to begin. Else the vehicle has been on its way.
    is_here = first is None or first.location == past[-1].location
    free = max(state.time if is_here else 0.0, past[-1].depart, state.held.get(id_, 0.0))
    return retime_route(state, id_, Split(past, free, tuple(ahead)))


def _stop_of(state: DayState, report: Done | Missed) -> Stop | None:
    """The stop that rests on this report alone. A loading stays once its goods are delivered."""
    day, past, named = state.problem, state.past(report.vehicle), subjects(report)
    others = (own for own in standing_reports(day.events) if subjects(own) == named)
    at_once = [own for own in others if own.time == report.time and type(own) is type(report)]
    stops = [stop for stop in reversed(past[1:]) if stop.depart == report.time]
    if isinstance(report, Missed):
        order = day.order(report.order)
        doors = {order.location, (order.pickup or order).location}
        stops = [s for s in stops if s.kind == "wait" and s.location in doors and not at_once]
    elif report.warehouse is not None:  # a call at which nothing was to be loaded is a wait
        place = day.warehouse(report.warehouse).location
        stops = [s for s in stops if s.location == place and s.kind in ("warehouse", "wait")]
        stops = [s for s in stops if s.warehouse in (None, report.warehouse) and not at_once]
    else:
        borne_out = {own.stop for own in at_once if isinstance(own, Done)}
        stops = [s for s in stops if s.order == report.order and s.kind not in borne_out]
        stops = [stop for stop in stops if report.stop in (None, stop.kind)]
    is_needed = stops and set(delivered_orders(past)).intersection(loaded_orders(stops[0]))
    return stops[0] if stops and not is_needed else None


def _cut_back(state: DayState, id_: str, made: Stop | None) -> tuple[DayState, Stops]:
    """The state whose past ends with the last report that stands, and the stops cut off."""
    times = {own.time for own in standing_reports(state.problem.events) if own.vehicle == id_}
    past = state.past(id_)
    backed = (n for n, stop in enumerate(past) if stop.depart in times and stop.kind != "break")
    last = max((n for n in backed if past[n] != made), default=0)
    back = past[last + 1 :]
    if made is not None and made in past[:last]:
        state = unmade(state, id_, made)
        past = state.past(id_)
        last, back = len(past) - len(back) - 1, (made, *back)
    kept, rest = past[: last + 1], state.unreported(id_)
    if not is_used(kept):
        kept = standing(state.problem.vehicle(id_))
    implied = tuple(own for own in state.track(id_).implied if own in delivered_orders(kept))
    since = kept[-1].depart if len(kept) > 1 else 0.0
    state = state.with_route(id_, (*kept, *rest), reported=len(kept), time=since, implied=implied)
    return state, tuple(stop if is_work(stop) else _passed(stop) for stop in halts(back))


def _with_open_order(state: DayState, id_: str, order: str) -> DayState:
    """A cancellation or a rejection that was overruled holds again. Else one holder may deliver."""
    if state.was_cancelled(order):
        state = state.with_unserved({order: Reason.CANCELLED})
    elif any(own.order == order and not own.accepted for own in state.decisions):
        state = state.with_unserved({order: Reason.NO_ROOM_FOUND})
    else:
        state = state.without_unserved([order])
    is_aboard = any(order in loaded_orders(stop) for stop in state.past(id_))
    holders = [*([id_] if is_aboard else []), *sorted(loaders(state, order) - {id_})]
    able = (own for own in holders if own not in state.broken and order not in state.unserved)
    allows, vehicle = state.problem.order(order).allows, state.problem.vehicle
    carrier = next((own for own in able if allows(vehicle(own))), None)
    state = replace(state, stranded=frozenset(p for p in state.stranded if p[0] != order))
    return state.with_stranded((order, own) for own in holders if own != carrier)


def _in_turn(
    state: DayState, id_: str, order: Order, ahead: list[Stop], made: Stop | None
) -> list[Stop]:
    """The stops ahead, with the order's where they were before the report, if they were there."""
    turn = dict(state.track(id_).out_of_turn).get(order.id, 0)
    if turn is None:
        return [_passed(stop) if stop.order == order.id else stop for stop in ahead]
    was_at = ahead.index(made) if made in ahead else 0
    ahead = [_passed(stop) if stop == made else stop for stop in ahead]
    at = max([was_at, *[n for n, stop in enumerate(ahead, 1) if is_work(stop)][:turn]])
    if made is not None and made.kind == "pickup":
        delivery = next((n for n, stop in enumerate(ahead) if stop.order == order.id), None)
        at, stops = min(at, delivery or 0), [] if delivery is None else [made]
    else:
        loadings = [n for n, stop in enumerate(ahead, 1) if order.id in loaded_orders(stop)]
        at, stops = max([at, *loadings]), [Stop("order", order.location, 0, 0, 0, order.id)]
        is_aboard = any(order.id in loaded_orders(stop) for stop in state.past(id_))
        if order.pickup is not None and not (loadings or is_aboard):
            stops.insert(0, Stop("pickup", order.pickup.location, 0, 0, 0, order.id))
    return [*ahead[:at], *stops, *ahead[at:]]


def _within_reach(state: DayState, id_: str, ahead: Iterable[Stop]) -> Iterator[Stop]:
    """The stops, with a wait where the vehicle may not serve the order or lacks its goods."""
    aboard = {order for stop in state.past(id_) for order in loaded_orders(stop)}
    collected, called_at = set[str](), set[str | None]()
    for stop in ahead:
        if stop.order is None:
            called_at |= {stop.warehouse, None} if stop.warehouse else set()
            yield stop
            continue
        order = state.problem.order(stop.order)
        if stop.kind == "pickup":
            collected.add(order.id)
        has_goods = order.id in aboard or order.id in collected or not is_parcel(order)
        has_goods = has_goods or (order.supply == "warehouse" and order.warehouse in called_at)
        allows = (order if order.id in aboard else state.pinned(order)).allows
        is_open = order.id not in state.unserved and (order.id, id_) not in state.stranded
        yield (
            stop if has_goods and is_open and allows(state.problem.vehicle(id_)) else _passed(stop)
        )


def _passed(stop: Stop) -> Stop:
    return wait_at(stop.location, 0.0)
