"""What the events that no driver reports do to a day."""

from dataclasses import replace

from dsvrp.dynamic.dispatch import amendments, tracked
from dsvrp.dynamic.dispatch.fixed_routes import drive_on
from dsvrp.dynamic.dispatch.planner import Planner
from dsvrp.dynamic.dispatch.recovery import repair_plan, retry
from dsvrp.dynamic.state.day_state import DayState, Split
from dsvrp.dynamic.state.remaining_vehicle import resume
from dsvrp.dynamic.state.snapshot import can_go_home, carriers
from dsvrp.dynamic.state.stops import Stops, delivered_orders, halts, join, loaded_orders, passing
from dsvrp.dynamic.tracking.eta import retime_route, taken_off, unbegun
from dsvrp.model.domain.events import (
    Breakdown,
    Cancel,
    Delay,
    Event,
    OrderChanged,
    ShiftChanged,
    VehicleAdded,
)
from dsvrp.model.domain.plan import Reason, Stop
from dsvrp.model.domain.problem import Problem
from dsvrp.model.timing.walk import wait_at


def after(state: DayState, event: Event, planner: Planner) -> DayState:
    """Apply the event and plan again. Promises that cannot be kept are marked as failed."""
    if isinstance(event, Cancel):
        state = _cancel(state, event.order, planner)
    elif isinstance(event, Breakdown):
        state = repair_plan(
            _break_down(state, event.vehicle), planner, failure=Reason.FAILED_BY_BREAKDOWN
        )
    elif isinstance(event, Delay) and state.tracks:
        state = tracked.delay_vehicle(state, event)
    elif isinstance(event, Delay):
        state = repair_plan(_delay(state, event), planner, failure=Reason.FAILED_BY_DELAY)
    elif isinstance(event, VehicleAdded):
        state = amendments.with_vehicle(state, event)
    elif isinstance(event, ShiftChanged):
        state = amendments.with_shift(state, event, planner)
    elif isinstance(event, OrderChanged):
        state = amendments.with_order(state, event, planner)
    if state.tracks:
        state = tracked.replan_late_orders(state, planner)
    return retry(state, planner, for_any_reason=isinstance(event, VehicleAdded | ShiftChanged))


def _break_down(state: DayState, id_: str) -> DayState:
    if state.has_ended(id_):
        return state.without_cargo(id_)
    if state.tracks:
        return retime_route(state, id_, unbegun(state, id_)).without_cargo(id_)
    return state.without_cargo(id_).with_route(id_, _park(state.split(id_)))


def _cancel(state: DayState, order: str, planner: Planner) -> DayState:
    """Drop the order unless its service has begun. Its stop becomes a wait, so all times hold."""
    unserved = {**state.unserved, order: Reason.CANCELLED}
    if order in state.unserved:
        return replace(state, unserved=unserved)
    if state.tracks:
        return _cancelled_unless_reported(state, order, planner)
    for vehicle, route in state.routes.items():
        past, _, ahead = state.split(vehicle)
        if any(stop.order == order for stop in ahead):
            stops = passing(state.problem, vehicle, route, order, state.time)
            state = replace(state, routes={**state.routes, vehicle: stops}, unserved=unserved)
            if any(order in loaded_orders(stop) for stop in past):
                # Its parcel stays aboard, where it may take the room of later trips.
                state = replace(state, stranded=state.stranded | {(order, vehicle)})
            elif not _leans_on_others(state.problem, ahead):
                return state
            return repair_plan(state, planner, failure=Reason.FAILED_BY_CANCELLATION)
    return state


def _cancelled_unless_reported(state: DayState, order: str, planner: Planner) -> DayState:
    if any(order in delivered_orders(state.past(id_)) for id_ in state.routes):
        return state
    state = taken_off(state, {order})
    carrier = carriers(state, {id_: state.split(id_) for id_ in state.routes}).get(order)
    stranded = state.stranded | ({(order, carrier)} if carrier else set())
    state = replace(state, unserved={**state.unserved, order: Reason.CANCELLED}, stranded=stranded)
    return repair_plan(state, planner, failure=Reason.FAILED_BY_CANCELLATION)


def _leans_on_others(day: Problem, stops: Stops) -> bool:
    """Whether one of these stops may be on time only because another spares its setup."""
    return any(day.order(order).setup for order in delivered_orders(stops))


def _park(split: Split) -> Stops:
    """The route of a vehicle that goes no further. If it is at its end already, so be it."""
    at_end = [stop.kind for stop in split.ahead] == ["end"] and split.past[-1].kind == "wait"
    if at_end and split.ahead[0].location == split.past[-1].location:
        return (*split.past[:-1], split.past[-1]._replace(kind="end"))
    return split.past


def _delay(state: DayState, event: Delay) -> DayState:
    """The vehicle's route with all that lies ahead put off. `settle` must follow, to time it."""
    id_, (past, free, ahead) = event.vehicle, state.split(event.vehicle)
    here, held = halts(past)[-1], dict(state.held)
    if here.kind == "wait" and here.arrive > state.time:
        free = here.arrive + event.duration
        past = (*past[:-1], wait_at(here.location, free))
    else:
        # A vehicle whose shift has yet to begin is held from now, not from then.
        since = max(state.time, held.get(id_, 0.0)) if here.kind == "start" else free
        held[id_] = since + event.duration
        free = max(free, held[id_])
    state = replace(state, held=held)
    if state.has_ended(id_):
        return state
    if id_ in state.broken:
        return replace(state, routes={**state.routes, id_: _park(Split(past, free, ahead))})

    later = [
        stop._replace(begin=max(stop.begin, free), depart=max(stop.depart, free)) for stop in ahead
    ]
    start = Stop("start", here.location, free, free, free)
    state = replace(state, routes={**state.routes, id_: join(past, (start, *later))})
    resumed = resume(state, state.problem.vehicle(id_), state.split(id_))
    return state if resumed and can_go_home(state.problem, resumed) else drive_on(state, id_)
