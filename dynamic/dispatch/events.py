"""What the events that no driver reports do to a day."""

from dataclasses import replace

from dsvrp.dynamic.dispatch import amendments
from dsvrp.dynamic.dispatch.execution import Aftermath, Execution
from dsvrp.dynamic.dispatch.planner import Planner
from dsvrp.dynamic.dispatch.recovery import repair_plan, retry
from dsvrp.dynamic.dispatch.tracked import replan_late_orders
from dsvrp.dynamic.state.day_state import DayState, Split
from dsvrp.dynamic.state.stops import halts
from dsvrp.dynamic.state.ties import torn_orders
from dsvrp.model.domain.events import (
    Breakdown,
    Cancel,
    Delay,
    Event,
    Move,
    OrderChanged,
    ShiftChanged,
    VehicleAdded,
)
from dsvrp.model.domain.plan import Reason
from dsvrp.model.timing.walk import wait_at

_FAILURES: dict[type[Event], Reason] = {
    Cancel: Reason.FAILED_BY_CANCELLATION,
    Breakdown: Reason.FAILED_BY_BREAKDOWN,
    Delay: Reason.FAILED_BY_DELAY,
    ShiftChanged: Reason.FAILED_BY_SHIFT,
}


def after(state: DayState, event: Event, planner: Planner) -> DayState:
    """Apply the event and plan again. Promises that cannot be kept are marked as failed."""
    execution, needs_repair = planner.execution, False
    match event:
        case Cancel():
            state, needs_repair = _cancel(state, event.order, execution)
        case Breakdown(vehicle=id_):
            state = state.without_cargo(id_) if state.has_ended(id_) else execution.park(state, id_)
            needs_repair = True
        case Delay():
            state, needs_repair = _delay(state, event, execution)
        case ShiftChanged() if event.vehicle not in state.broken:
            state, needs_repair = execution.fit_shift(state, event.vehicle)
        case VehicleAdded():
            state = amendments.with_vehicle(state, event)
        case Move():
            return amendments.move_order(state, event, planner)
        case OrderChanged():
            state = amendments.with_order(state, event, planner)
    if needs_repair or (isinstance(event, Cancel) and torn_orders(state)):
        state = repair_plan(state, planner, failure=_FAILURES[type(event)])
    state = replan_late_orders(state, planner)
    return retry(state, planner, for_any_reason=isinstance(event, VehicleAdded | ShiftChanged))


def _cancel(state: DayState, order: str, execution: Execution) -> Aftermath:
    """Drop the order unless its service has begun."""
    if order in state.unserved:
        return Aftermath(state.with_unserved({order: Reason.CANCELLED}), False)
    if state.has_begun(order):
        return Aftermath(state, False)
    return amendments.give_up(state, order, Reason.CANCELLED, execution)


def _delay(state: DayState, event: Delay, execution: Execution) -> Aftermath:
    """The vehicle arrives later if it is driving, and else stays where it is for longer."""
    id_, (past, free, ahead) = event.vehicle, state.split(event.vehicle)
    here, since = halts(past)[-1], max(state.time, state.held.get(id_, 0.0))
    if here.kind == "wait" and here.arrive > state.time:
        free = here.arrive + event.duration
        past = (*past[:-1], wait_at(here.location, free))
    elif here.kind != "start":  # one whose shift has yet to begin is held from now, not from then
        since = free
    held = since + event.duration
    state = replace(state, held={**state.held, id_: held})
    return execution.put_off(state, id_, Split(past, max(free, held), ahead))
