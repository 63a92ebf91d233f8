"""What a dispatcher may change in a day: the fleet, a shift, and an order."""

from dataclasses import replace

from dsvrp.dynamic.dispatch.fixed_routes import drive_on, send_home
from dsvrp.dynamic.dispatch.planner import Planner
from dsvrp.dynamic.dispatch.recovery import repair_plan, revive
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.remaining_vehicle import resume
from dsvrp.dynamic.state.snapshot import can_go_home, carriers
from dsvrp.dynamic.state.stops import delivered_orders, loaded_orders, passing
from dsvrp.dynamic.tracking.eta import is_parcel, retime_route, taken_off
from dsvrp.model.base.errors import InputError
from dsvrp.model.building.build_plan import require_way_home
from dsvrp.model.domain.events import Cancel, Missed, OrderChanged, ShiftChanged, Slot, VehicleAdded
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.result import Decision

_GOODS = ("demand", "supply", "warehouse", "release", "skills", "vehicles")


def with_vehicle(state: DayState, event: VehicleAdded) -> DayState:
    vehicle = event.vehicle
    require_way_home(replace(state.problem, vehicles=[vehicle], orders=(), events=()), ())
    state = state.with_vehicle(vehicle)
    return send_home(state, vehicle.id, state.split(vehicle.id)) if vehicle.must_drive else state


def with_shift(state: DayState, event: ShiftChanged, planner: Planner) -> DayState:
    """The orders that the vehicle no longer has the time for go to others, or fail."""
    id_, day = event.vehicle, state.problem
    if id_ in state.broken:
        return state
    if state.tracks:
        state = state if state.has_ended(id_) else retime_route(state, id_, state.split(id_))
        if not state.track(id_).overruns:
            return state
        state = taken_off(state, delivered_orders(state.split(id_).ahead))
    else:
        resumed = resume(state, day.vehicle(id_), state.split(id_))
        if not (resumed and can_go_home(day, resumed)):
            state = drive_on(state, id_)
    return repair_plan(state, planner, failure=Reason.FAILED_BY_SHIFT)


def with_order(state: DayState, event: OrderChanged, planner: Planner) -> DayState:
    """Its promise stands, unless its address or its windows change."""
    old = state.problem.order(event.order.id)
    new = state.problem.admit(event.applied_to(old))
    is_same_call = (new.location, new.spans) == (old.location, old.spans)
    promise = state.promises.get(old.id) if is_same_call else None
    if not _is_open(state, old) or _changes_goods_aboard(state, old, new):
        return _record_answer(state, None, old.id, event.time)
    if old.id not in state.unserved and replace(new, notes=old.notes) == old:
        return _record_answer(state, _replace_order(state, new), old.id, event.time, promise)
    return _offer_again(state, new, event.time, promise, planner)


def retry_order(state: DayState, fact: Missed, planner: Planner) -> DayState:
    """Plan a missed order for its new window, if there is room. If not, it stays missed."""
    old = state.problem.order(fact.order)
    if state.unserved.get(old.id) is not Reason.MISSED or not _is_open(state, old):
        return _record_answer(state, None, old.id, fact.time)
    return _offer_again(state, fact.applied_to(old), fact.time, None, planner)


def _offer_again(
    state: DayState, order: Order, time: float, promise: Slot | None, planner: Planner
) -> DayState:
    """The order is given up for a moment, and taken on again as it is now."""
    trial = _replace_order(_given_up(state, order), order)
    trial = revive(
        _record_answer(trial, trial, order.id, time, promise), planner, [order.id], False
    )
    return _record_answer(state, None, order.id, time) if order.id in trial.unserved else trial


def _given_up(state: DayState, order: Order) -> DayState:
    if state.tracks:
        state = taken_off(state, {order.id})
    else:
        routes = dict(state.routes)
        for id_, route in routes.items():
            if order.id in delivered_orders(route):
                routes[id_] = passing(state.problem, id_, route, order.id, state.time)
        state = replace(state, routes=routes)
    carrier = carriers(state, {id_: state.split(id_) for id_ in state.routes}).get(order.id)
    stranded = state.stranded | ({(order.id, carrier)} if carrier else set())
    if not is_parcel(order):
        stranded = frozenset(pair for pair in stranded if pair[0] != order.id)
    unserved = {**state.unserved, order.id: Reason.FAILED_BY_REPORT}
    return replace(state, stranded=stranded, unserved=unserved)


def _replace_order(state: DayState, order: Order) -> DayState:
    day, old = state.problem, state.problem.order(order.id)
    problem = replace(day, orders=[order if own is old else own for own in day.orders])
    require_same_amounts(day, problem)
    is_first = all(own.id != old.id for own in state.originals)
    return replace(state, problem=problem, originals=(*state.originals, *[old] * is_first))


def require_same_amounts(before: Problem, after: Problem) -> None:
    if after.dimensions != before.dimensions:
        known = ", ".join(before.dimensions) or "plain numbers"
        raise InputError(f"amounts: those of this day are {known}, and must stay so")


def _record_answer(
    state: DayState, changed: DayState | None, order: str, time: float, promise: Slot | None = None
) -> DayState:
    answer = Decision(order, time, changed is not None, 0.0, promise)
    return replace(changed or state, changes=(*state.changes, answer))


def _is_open(state: DayState, order: Order) -> bool:
    """Whether the order is neither rejected nor cancelled, and its service has not begun."""
    events = state.problem.disruptions
    is_cancelled = any(isinstance(event, Cancel) and event.order == order.id for event in events)
    has_begun = any(order.id in delivered_orders(state.past(id_)) for id_ in state.routes)
    return not (is_cancelled or has_begun or state.was_rejected(order.id))


def _changes_goods_aboard(state: DayState, old: Order, new: Order) -> bool:
    stops = (stop for id_ in state.routes for stop in state.split(id_).past)
    if "aboard" not in (old.supply, new.supply) and not any(
        old.id in loaded_orders(s) for s in stops
    ):
        return False
    # A retry has moved the pickup's window, which the client need not know.
    pickups = {o.pickup and (o.pickup.location if state.tracks else o.pickup) for o in (old, new)}
    return len(pickups) > 1 or any(getattr(old, name) != getattr(new, name) for name in _GOODS)
