"""What a dispatcher may change in a day: the fleet, and an order."""

from dataclasses import replace

from dsvrp.dynamic.dispatch.by_plan import send_home
from dsvrp.dynamic.dispatch.execution import Aftermath, Execution
from dsvrp.dynamic.dispatch.planner import Planner
from dsvrp.dynamic.dispatch.recovery import revive
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.snapshot import carriers
from dsvrp.dynamic.state.stops import loaded_orders
from dsvrp.dynamic.tracking.eta import is_parcel
from dsvrp.model.base.errors import InputError
from dsvrp.model.building.build_plan import require_way_home
from dsvrp.model.domain.events import Cancel, Missed, OrderChanged, Slot, VehicleAdded
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.result import Decision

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
    if not _is_open(state, old) or _changes_goods_aboard(state, old, new, planner.execution):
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
    trial = give_up(state, order.id, Reason.FAILED_BY_REPORT, planner.execution).state
    if not is_parcel(order):
        trial = replace(trial, stranded=frozenset(p for p in trial.stranded if p[0] != order.id))
    trial = _replace_order(trial, order)
    trial = _record_answer(trial, trial, order.id, time, promise)
    trial = revive(trial, planner, [order.id], may_fetch_again=False)
    return _record_answer(state, None, order.id, time) if order.id in trial.unserved else trial


def give_up(state: DayState, order: str, reason: Reason, execution: Execution) -> Aftermath:
    """Take the order off the plan. Its parcel stays aboard, and takes up room."""
    state, needs_repair = execution.take_off(state, order)
    if carrier := carriers(state, {id_: state.split(id_) for id_ in state.routes}).get(order):
        state, needs_repair = state.with_stranded([(order, carrier)]), True
    return Aftermath(state.with_unserved({order: reason}), needs_repair)


def _replace_order(state: DayState, order: Order) -> DayState:
    day, old = state.problem, state.problem.order(order.id)
    problem = replace(day, orders=[order if own is old else own for own in day.orders])
    require_same_amounts(day, problem)
    first = () if any(own.id == old.id for own in state.originals) else (old,)
    return replace(state, problem=problem, originals=(*state.originals, *first))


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
    return not (is_cancelled or state.has_begun(order.id) or state.was_rejected(order.id))


def _changes_goods_aboard(state: DayState, old: Order, new: Order, execution: Execution) -> bool:
    stops = (stop for id_ in state.routes for stop in state.split(id_).past)
    is_loaded = any(old.id in loaded_orders(stop) for stop in stops)
    if not is_loaded and "aboard" not in (old.supply, new.supply):
        return False
    # A retry has moved the pickup's window, which the client need not know.
    may_differ = execution.takes_reports
    pickups = {o.pickup and (o.pickup.location if may_differ else o.pickup) for o in (old, new)}
    return len(pickups) > 1 or any(getattr(old, name) != getattr(new, name) for name in _GOODS)
