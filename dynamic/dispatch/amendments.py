"""What a dispatcher may change in a day: the fleet, an order, and who serves it."""

from dataclasses import replace

from dsvrp.dynamic.dispatch.by_plan import send_home
from dsvrp.dynamic.dispatch.execution import Aftermath, Execution
from dsvrp.dynamic.dispatch.planner import Planner
from dsvrp.dynamic.dispatch.recovery import revive, why_left_out
from dsvrp.dynamic.dispatch.refusals import Refused
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.snapshot import carriers
from dsvrp.dynamic.state.stops import delivered_orders, loaded_orders
from dsvrp.dynamic.tracking.eta import is_parcel, loaders, taken_off
from dsvrp.model.base.errors import InputError
from dsvrp.model.building.build_plan import require_way_home
from dsvrp.model.domain.events import Missed, Move, OrderChanged, Slot, VehicleAdded
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.result import Decision, answered_changes

_GOODS = ("demand", "supply", "warehouse", "release", "skills", "vehicles")


def with_vehicle(state: DayState, event: VehicleAdded) -> DayState:
    vehicle = event.vehicle
    require_way_home(replace(state.problem, vehicles=[vehicle], orders=(), events=()), ())
    state = state.with_vehicle(vehicle)
    return send_home(state, vehicle.id, state.split(vehicle.id)) if vehicle.must_drive else state


def with_order(state: DayState, event: OrderChanged, planner: Planner) -> DayState:
    """Its promise stands, unless its address or its windows change."""
    old = state.problem.order(event.order.id)
    new = state.problem.admit(event.applied_to(old))
    is_same_call = (new.location, new.spans) == (old.location, old.spans)
    promise = state.promises.get(old.id) if is_same_call else None
    if reason := _why_closed(state, old.id):
        return _refuse(state, old.id, event.time, reason)
    if _changes_goods_aboard(state, old, new, planner.execution):
        return _refuse(state, old.id, event.time, Refused.ALREADY_LOADED)
    if old.id not in state.unserved and replace(new, notes=old.notes) == old:
        return _accept(_replace_order(state, new), old.id, event.time, promise)
    return _offer_again(state, new, event.time, promise, planner)


def move_order(state: DayState, event: Move, planner: Planner) -> DayState:
    """The order keeps its promise. Others change vehicles only if it has no room otherwise."""
    order, promise = state.problem.order(event.order), state.promises.get(event.order)
    if reason := _why_closed(state, order.id) or _why_unmovable(state, order, event.vehicle):
        return _refuse(state, order.id, event.time, reason)
    pins = {**state.pins, order.id: event.vehicle}
    if order.id in delivered_orders(state.routes[event.vehicle]):
        return _accept(replace(state, pins=pins), order.id, event.time, promise)
    moved = _offer_again(replace(state, pins=pins), order, event.time, promise, planner)
    return moved if moved.changes[-1].accepted else replace(moved, pins=state.pins)


def retry_order(state: DayState, fact: Missed, planner: Planner) -> DayState:
    """Plan a missed order for its new window, if there is room. If not, it stays missed."""
    old = state.problem.order(fact.order)
    if reason := _why_closed(state, old.id):
        return _refuse(state, old.id, fact.time, reason)
    if state.unserved.get(old.id) is not Reason.MISSED:
        return _refuse(state, old.id, fact.time, Refused.NOT_MISSED)
    return _offer_again(state, fact.applied_to(old), fact.time, None, planner)


def without_retry(state: DayState, fact: Missed) -> DayState | None:
    """The order as it was before this report's retry, if that was the last change to it."""
    pairs = enumerate(answered_changes(state.problem, state.changes))
    own = [(n, event) for n, (a, event) in pairs if a and a.accepted and a.order == fact.order]
    if not own or own[-1][1] != fact:
        return None
    changes = list(state.changes)
    changes[own[-1][0]] = Decision(fact.order, fact.time, False, 0.0, reason=Refused.UNDONE)
    order = state.as_told().order(fact.order)
    for _, event in own[:-1]:
        order = event.applied_to(order) if event else order
    if not state.has_begun(order.id):
        state = taken_off(state, {order.id})
    return replace(_replace_order(state, state.problem.admit(order)), changes=tuple(changes))


def _offer_again(
    state: DayState, order: Order, time: float, promise: Slot | None, planner: Planner
) -> DayState:
    """The order is given up for a moment, and taken on again as it is now."""
    trial = give_up(state, order.id, Reason.FAILED_BY_REPORT, planner.execution).state
    if not is_parcel(order):
        trial = replace(trial, stranded=frozenset(p for p in trial.stranded if p[0] != order.id))
    trial = _accept(_replace_order(trial, order), order.id, time, promise)
    trial = revive(trial, planner, [order.id], may_fetch_again=False)
    if order.id in trial.unserved:
        return _refuse(state, order.id, time, why_left_out(trial, order.id))
    return trial


def give_up(state: DayState, order: str, reason: Reason, execution: Execution) -> Aftermath:
    """Take the order off the plan. Its parcel stays aboard, and takes up room."""
    state, needs_repair = execution.take_off(state, order)
    if carrier := carriers(state, {id_: state.split(id_) for id_ in state.routes}).get(order):
        state, needs_repair = state.with_stranded([(order, carrier)]), True
    return Aftermath(state.with_unserved({order: reason}), needs_repair)


def _replace_order(state: DayState, order: Order) -> DayState:
    day, old = state.problem, state.problem.order(order.id)
    if order is old:
        return state
    problem = replace(day, orders=[order if own is old else own for own in day.orders])
    require_same_amounts(day, problem)
    first = () if any(own.id == old.id for own in state.originals) else (old,)
    return replace(state, problem=problem, originals=(*state.originals, *first))


def require_same_amounts(before: Problem, after: Problem) -> None:
    if after.dimensions != before.dimensions:
        known = ", ".join(before.dimensions) or "plain numbers"
        raise InputError(f"amounts: those of this day are {known}, and must stay so")


def _accept(state: DayState, order: str, time: float, promise: Slot | None) -> DayState:
    return replace(state, changes=(*state.changes, Decision(order, time, True, 0.0, promise)))


def _refuse(state: DayState, order: str, time: float, why: Refused | Reason) -> DayState:
    return replace(state, changes=(*state.changes, Decision(order, time, False, 0.0, reason=why)))


def _why_closed(state: DayState, order: str) -> Refused | Reason | None:
    """Why the order takes no more changes, if it does not."""
    if state.has_begun(order):
        return Refused.ALREADY_SERVED
    if state.was_cancelled(order):
        return Reason.CANCELLED
    return Refused.REJECTED if state.was_rejected(order) else None


def _why_unmovable(state: DayState, order: Order, vehicle: str) -> Refused | Reason | None:
    if vehicle in state.broken:
        return Refused.BROKEN_DOWN
    holders = loaders(state, order.id) | {own for id_, own in state.stranded if id_ == order.id}
    is_its_own = order.id in delivered_orders(state.routes[vehicle])
    if not is_its_own and holders - state.broken - {vehicle}:
        return Refused.ALREADY_LOADED
    return None if order.allows(state.problem.vehicle(vehicle)) else Reason.NO_ALLOWED_VEHICLE


def _changes_goods_aboard(state: DayState, old: Order, new: Order, execution: Execution) -> bool:
    stops = (stop for id_ in state.routes for stop in state.split(id_).past)
    is_loaded = any(old.id in loaded_orders(stop) for stop in stops)
    if not is_loaded and "aboard" not in (old.supply, new.supply):
        return False
    # A retry has moved the pickup's window, which the client need not know.
    may_differ = execution.takes_reports
    pickups = {o.pickup and (o.pickup.location if may_differ else o.pickup) for o in (old, new)}
    return len(pickups) > 1 or any(getattr(old, name) != getattr(new, name) for name in _GOODS)
