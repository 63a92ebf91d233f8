"""Running a day on its drivers' reports: when they call for a search, and what that is to save."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from dsvrp.dynamic.dispatch.amendments import retry_order, without_retry
from dsvrp.dynamic.dispatch.planner import Planner
from dsvrp.dynamic.dispatch.recovery import best_with, given_up, repair_plan, retry
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.snapshot import take_snapshot
from dsvrp.dynamic.state.stops import delivered_orders
from dsvrp.dynamic.state.ties import torn_orders
from dsvrp.dynamic.tracking.eta import fits, overdue, taken_off, update_etas
from dsvrp.dynamic.tracking.loads import with_load
from dsvrp.dynamic.tracking.positions import with_position
from dsvrp.dynamic.tracking.reports import change_times, with_done, with_missed
from dsvrp.dynamic.tracking.undo import standing_reports, with_turn, without_report
from dsvrp.model.domain.events import Done, Missed, Position
from dsvrp.model.domain.plan import Reason

_EARLY = 1 / 3  # of a stop and the drive to it: a larger gain may make room for other orders


def after(state: DayState, fact: Done | Missed | Position, planner: Planner) -> DayState:
    """Take the fact in. There is a search only if the plan no longer holds, or may be bettered.

    One other vehicle that is overdue is looked at too, so that silence is noticed between ticks.
    """
    before = state
    state = with_position(state, fact) if isinstance(fact, Position) else _with_report(state, fact)
    state = update_etas(state, [fact.vehicle])
    state = update_etas(state, overdue(state)[:1])
    changed = state.rerouted_since(before)
    if isinstance(fact, Done | Missed) and _is_upset(before, state, changed):
        state = repair_plan(_for_a_search(state), planner, failure=Reason.FAILED_BY_REPORT)
        state = retry(state, planner)
    if isinstance(fact, Missed) and fact.retry:
        state = retry_order(_for_a_search(state), fact, planner)
    if isinstance(fact, Done | Missed) and _frees_time(before, state, fact) and _has_needs(state):
        return retry(replan_late_orders(_for_a_search(state), planner), planner)
    return replan_if_at_risk(state, planner, changed)


def after_undo(state: DayState, report: Done | Missed, planner: Planner) -> DayState:
    """Take a report back. Others on its order, which it had overruled, now take effect."""
    before, order = state, report.order
    was_missed = isinstance(report, Missed) and state.unserved.get(report.order) is Reason.MISSED
    if isinstance(report, Missed) and (restored := without_retry(state, report)):
        state, was_missed = restored, not state.has_begun(report.order)
    state = without_report(state, report, was_missed)
    changed_at = max(change_times(state, order or ""), default=-1.0)
    for other in standing_reports(state.problem.events) if order and state is not before else ():
        if other.order == order and (isinstance(other, Done) or other.time > changed_at):
            state = _with_report(state, other)
    state = update_etas(state)
    changed, placed = state.rerouted_since(before), state.served_orders() | state.unserved.keys()
    if len(placed) < len(state.problem.orders) or _is_upset(before, state, changed):
        state = repair_plan(_for_a_search(state), planner, failure=Reason.FAILED_BY_REPORT)
        state = retry(state, planner)
    if order and order in state.unserved and state.terms.promise and order not in state.promises:
        is_failed = state.unserved[order].failed  # though it was never promised
        state = state.with_unserved({order: Reason.NO_ROOM_FOUND} if is_failed else {})
    return replan_if_at_risk(state, planner, changed)


def _with_report(state: DayState, report: Done | Missed) -> DayState:
    if isinstance(report, Missed):
        return with_turn(state, with_missed(state, report), report)
    if report.orders is not None:
        return with_load(state, report)
    return with_turn(state, with_done(state, report), report)


def replan_if_at_risk(state: DayState, planner: Planner, vehicles: Iterable[str]) -> DayState:
    """Look for a better plan if one of these vehicles has an order newly in danger."""
    dangers = ((id_, order) for id_ in vehicles for order in _in_danger(state, id_))
    new = [order for id_, order in dangers if order not in state.track(id_).tried]
    return replan_late_orders(_for_a_search(state), planner, new) if new else state


def replan_late_orders(state: DayState, planner: Planner, only: Sequence[str] = ()) -> DayState:
    """Serve on time as many as possible of the orders in danger, and make no other order later."""
    dangers = only or [order for id_ in state.routes for order in _in_danger(state, id_)]
    begun = {order for id_ in state.routes for order in delivered_orders(state.split(id_).past)}
    hopeful = [order for order in dangers if order not in begun and order not in state.unserved]
    while hopeful:
        trial = taken_off(state, hopeful)
        if (snapshot := take_snapshot(trial)) is None:
            break
        served, followed = best_with(trial, snapshot, planner, hopeful)
        if len(served) == len(hopeful):
            state = followed or state
            break
        hopeful = served
    for id_, route in state.routes.items():
        before = (*state.track(id_).tried, *dangers)
        tried = tuple(order for order in _in_danger(state, id_) if order in before)
        if tried != state.track(id_).tried:
            state = state.with_route(id_, route, tried=tried)
    return state


def _for_a_search(state: DayState) -> DayState:
    return replace(update_etas(state), steps=state.steps + 1)


def _in_danger(state: DayState, id_: str) -> list[str]:
    """The vehicle's orders that will be late; or all that it has left, if it overruns."""
    if state.track(id_).overruns:
        return delivered_orders(state.unreported(id_))
    return list(state.at_risk(id_))


def _is_upset(before: DayState, state: DayState, changed: list[str]) -> bool:
    """Whether an order has lost its place, its goods, its room or its ties."""
    had, has = (
        {o for v in changed for o in delivered_orders(own.routes[v])} for own in (before, state)
    )
    lost = had - has - state.unserved.keys()
    holders = {vehicle for _, vehicle in state.stranded - before.stranded}
    return bool(lost or torn_orders(state)) or not all(
        fits(state, id_) for id_ in {*changed, *holders}
    )


def _frees_time(before: DayState, state: DayState, fact: Done | Missed) -> bool:
    """Whether the vehicle has just finished its work, or its stop much sooner than planned."""
    planned, id_ = before.next_work(fact.vehicle), fact.vehicle
    if planned is None or state.track(id_).reported == before.track(id_).reported:
        return False
    route = before.routes[id_]
    set_out = route[route.index(planned) - 1].depart
    is_early = planned.depart - fact.time > _EARLY * (planned.depart - set_out)
    return is_early or state.next_work(id_) is None


def _has_needs(state: DayState) -> bool:
    """Whether an order is late or given up on, and its window is still open."""
    late = (order for track in map(state.track, state.routes) for order in track.tried)
    return any(state.problem.order(o).close >= state.time for o in (*late, *given_up(state)))
