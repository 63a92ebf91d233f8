"""The dispatcher (Eichler 2018, section 5.2.1). It learns of orders and events one at a time."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from dsvrp.dynamic.decision.plans import itinerary_of
from dsvrp.dynamic.decision.settings import DispatchSettings
from dsvrp.dynamic.dispatch import admission, events
from dsvrp.dynamic.dispatch import tracked as reports
from dsvrp.dynamic.dispatch.amendments import require_same_amounts
from dsvrp.dynamic.dispatch.by_plan import ByPlan
from dsvrp.dynamic.dispatch.by_reports import ByReports
from dsvrp.dynamic.dispatch.execution import Execution
from dsvrp.dynamic.dispatch.planner import Planner
from dsvrp.dynamic.dispatch.promised_windows import with_promises
from dsvrp.dynamic.dispatch.recovery import repair_plan, use_idle_vehicles
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.snapshot import take_snapshot
from dsvrp.dynamic.tracking.eta import update_etas
from dsvrp.dynamic.tracking.next_stops import NextStop, next_stops
from dsvrp.dynamic.tracking.undo import undone_report
from dsvrp.model.base.errors import InputError, require_number, suggestion
from dsvrp.model.building.build_plan import require_way_home
from dsvrp.model.building.openings import opening_routes
from dsvrp.model.building.unserved_reasons import explain
from dsvrp.model.domain.events import (
    Event,
    Fact,
    Move,
    OrderChanged,
    Position,
    Slot,
    Undo,
    VehicleAdded,
    checked_slots,
)
from dsvrp.model.domain.forecast import Forecast
from dsvrp.model.domain.network import Location, Network
from dsvrp.model.domain.plan import Plan, Reason, Unserved
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.domain.ties import require_no_cycle
from dsvrp.model.result import Decision, Quote, Result

Addresses = Location | Sequence[Location] | None


class PastError(InputError):
    """A time before the dispatcher's clock."""


class DayEngine:
    """Runs one day. Its clock moves only when it is told of a later time.

    `problem` holds the orders known before the day. A call that raises changes nothing. One
    thread at a time may call it; `state` is immutable, and may be read by any.

    With `tracking`, it runs on what the drivers report, and a late call takes effect now. With
    a `plan`, which must be a valid static one, it starts with just those routes.
    """

    def __init__(
        self,
        problem: Problem | DayState,
        forecast: Forecast | None,
        settings: DispatchSettings,
        tracking: bool = False,
        plan: Plan | None = None,
    ) -> None:
        resumed = isinstance(problem, DayState)
        state = problem if isinstance(problem, DayState) else _at_dawn(problem, tracking)
        if (forecast := settings.forecast or forecast) is not None:
            forecast, network = forecast.fitted_to(state.problem.network)
            state = replace(state, problem=replace(state.problem, network=network))
        state = state if resumed else replace(state, terms=settings.terms)
        self._execution: Execution = ByReports() if state.tracks else ByPlan()
        settings = replace(settings, terms=state.terms)
        self._planner = Planner(state.problem, forecast, settings, self._execution)
        self.seconds = 0.0  # spent deciding
        # A simulated order may be after one that is yet to come. In a live day that is a mistake.
        self._is_simulated = isinstance(problem, Problem) and problem.is_part
        self.state = state
        if plan is not None:
            self._open_with(state, plan)
        elif not resumed:
            self._open(state)

    @property
    def time(self) -> float:
        return self.state.time

    @property
    def problem(self) -> Problem:
        """The day so far, with every order and event; `result` passes `check` against it."""
        return self.state.problem

    def result(self) -> Result:
        """The day so far, and then the plan for the rest."""
        return update_etas(self.state).result(self._planner.name, self.seconds)

    def next_stops(self, vehicle: str) -> tuple[NextStop, ...]:
        """The work that the vehicle has yet to begin, after the move or wait that comes next."""
        return next_stops(self.state, vehicle)

    def advance(self, now: float) -> None:
        """Move the clock on. Vehicles follow the plan, which the policy may review on the way."""
        began = self._start_clock()
        self._commit(self._state_at(self._in_effect(now)), began)

    def finish(self) -> None:
        """Move the clock past the policy's last review, so that the plan is the day as driven.

        With tracking it does nothing, as only reports say how the day was driven.
        """
        if not self._execution.takes_reports:
            for moment in self._planner.reviews(self.time, math.inf):
                self.advance(math.nextafter(moment, math.inf))

    def place(self, order: Order, location: Addresses = None) -> Decision:
        """Accept or reject an order, at its `placed` time or else now.

        `location` is the order's address, if the problem's network does not have it yet; or a list
        of that and its pickup's.
        """
        return self.place_all([order], location)[0]

    def place_all(
        self, orders: Sequence[Order], locations: Addresses = None
    ) -> tuple[Decision, ...]:
        """Decide the orders of one instant together, within the time limit of one decision.

        `locations` are those of their addresses that the problem's network does not have yet.
        """
        if not orders:
            return ()
        began, first = self._start_clock(), len(self.state.decisions)
        state, orders = self._with_orders(orders, locations)
        arrived = time.perf_counter()
        state = admission.decide_orders(state, self._planner, orders)
        seconds, policy = time.perf_counter() - arrived, self._planner.in_charge
        answers = (
            Decision(o.id, state.time, o.id not in state.unserved, seconds, policy=policy)
            for o in orders
        )
        decisions = (*state.decisions, *answers)
        self._commit(replace(state, decisions=decisions, steps=state.steps + 1), began)
        return self.state.decisions[first : first + len(orders)]  # with their promises

    def quote(self, order: Order, slots: Sequence[Slot] = (), location: Addresses = None) -> Quote:
        """Which of the (open, close) slots the order could be served in; by default, its own.

        Nothing is promised or reserved. Only the clock moves, to the order's `placed` time.
        """
        began = self._start_clock()
        slots = checked_slots(slots) or tuple(order.spans)
        state, (order,) = self._with_orders([order], location)
        offers = (replace(order, windows=None, open=open_, close=close) for open_, close in slots)
        possible = tuple(
            (o.open, o.close) for o in offers if admission.servable(state, self._planner, [o])
        )
        self._commit(replace(state, problem=self.problem), began)
        return Quote(order.id, state.time, possible)

    def report(self, event: Event, location: Addresses = None) -> tuple[Unserved, ...]:
        """Take in an event. Returns the orders that it took off the plan.

        `location` is any address of a changed order or a new vehicle that the network lacks.
        """
        began, before = self._start_clock(), self.state
        problem = self.problem.with_orders((), self._network_with(location))
        if isinstance(event, Fact):
            state = self._after_fact(problem, event)
        else:
            event = replace(event, time=self._in_effect(event.time))
            told = problem.with_event(event)
            if isinstance(event, VehicleAdded):
                require_same_amounts(problem, told)
            elif isinstance(event, OrderChanged):
                self._require_predecessors([event.order])
            state = replace(self._state_at(event.time), problem=told)
            state = events.after(state, event, self._planner)
            state = state if isinstance(event, Move) else self._review(state)
        self._commit(state, began)
        if state.unserved is before.unserved:
            return ()
        left = map(Unserved._make, state.unserved.items())
        return tuple(own for own in left if before.unserved.get(own.order) is not own.reason)

    def _after_fact(self, problem: Problem, fact: Fact) -> DayState:
        """Only a vehicle's last position is kept. A phone's clock may be a little behind."""
        if not self._execution.takes_reports:
            raise InputError(
                "done, missed, undo and position need a day that was opened with tracking"
            )
        fact = replace(fact, time=max(fact.time, *problem.known_since(fact).values()))
        problem.require_subject(fact)
        if isinstance(fact, Undo):  # it is filed behind its report, where no other can come between
            undone = undone_report(problem.events, fact)
            told = problem.with_event(replace(fact, time=undone.time))
            state = replace(self._reviewed_until(max(fact.time, self.time)), problem=told)
            return reports.after_undo(state, undone, self._planner)
        told = problem if isinstance(fact, Position) else problem.with_event(fact)
        state = replace(self._reviewed_until(max(fact.time, self.time)), problem=told)
        return reports.after(state, fact, self._planner)

    def _open(self, state: DayState) -> None:
        """Promise what can be served of the known orders, and make the first plan."""
        began, problem = self._start_clock(), state.problem
        known = admission.as_offered(self._planner, problem.orders)
        state = self._with_first_orders(state)
        known = [order for order in known if order.id not in problem.first_on]
        state = repair_plan(state, self._planner, failure=Reason.NO_ROOM_FOUND, undecided=known)
        state = use_idle_vehicles(state, self._planner, list(state.unserved))
        routes = state.plan().routes
        if unplanned := [v for v in problem.vehicles if len(state.routes[v.id]) == 1]:
            require_way_home(replace(problem, vehicles=unplanned, orders=()), ())
        state = self._review(replace(state, unserved=dict(explain(problem, routes))))
        self._commit(state, began)

    def _with_first_orders(self, state: DayState) -> DayState:
        """They are promised before any other order is looked at."""
        for id_, visits in opening_routes(state.problem, required=True).items():
            given, first = None, state.problem.vehicle(id_).first_orders
            if snapshot := take_snapshot(state, only=[id_]):
                # A snapshot names only those that are planned, and their sequence must hold.
                vehicle = replace(snapshot.problem.vehicle(id_), first_orders=first)
                snapshot = replace(snapshot, problem=replace(snapshot.problem, vehicles=[vehicle]))
                given = self._planner.follower.give(state, snapshot, id_, visits)
            if not given:
                raise InputError(f"vehicle {id_!r}: no way was found to serve its first_orders")
            state = given
        return state

    def _require_predecessors(self, orders: Sequence[Order]) -> None:
        if not self._is_simulated and any(order.after for order in orders):
            known = {order.id: order for order in (*self.problem.orders, *orders)}
            for order in orders:
                if order.after is not None and order.after not in known:
                    hint = suggestion(order.after, known)
                    raise InputError(
                        f"order {order.id!r}: after: order {order.after!r} is unknown{hint}"
                    )
            require_no_cycle(known.values())

    def _open_with(self, state: DayState, plan: Plan) -> None:
        began, problem = self._start_clock(), state.problem
        state = replace(state, unserved=dict(explain(problem, plan.routes)), steps=1)
        snapshot = take_snapshot(state, only=state.routes)
        followed = snapshot and self._planner.follower.follow(
            state,
            snapshot,
            {own.vehicle: itinerary_of(snapshot.problem, own.stops) for own in plan.routes},
            as_given=True,
        )
        if not followed:
            raise InputError("plan: its routes cannot be driven from the start of this day")
        self._commit(followed, began)

    def _with_orders(
        self, orders: Sequence[Order], locations: Addresses
    ) -> tuple[DayState, list[Order]]:
        """The state at the orders' time, with the orders known but undecided."""
        ids = set[str]()
        for order in orders:
            if order.id in self.problem.order_index or order.id in ids:
                raise InputError(f"order id {order.id!r} is repeated")
            ids.add(order.id)
        self._require_predecessors(orders)
        now = self._in_effect(_instant_of(orders, self.time))
        placed = [replace(order, placed=now) for order in orders]
        problem = self.problem.with_orders(placed, self._network_with(locations))
        return replace(self._state_at(now), problem=problem), list(problem.orders[-len(orders) :])

    def _network_with(self, locations: Addresses) -> Network:
        addresses = [locations] if isinstance(locations, Location) else locations or []
        return self.problem.network.with_locations(addresses)

    def _state_at(self, now: float) -> DayState:
        return self._caught_up(self._reviewed_until(now))

    def _reviewed_until(self, now: float) -> DayState:
        state = self.state
        for moment in self._planner.reviews(state.time, now):
            if self._planner.has_time_for_review():
                state = self._review(self._caught_up(replace(state, time=moment)))
        return replace(state, time=now)

    def _caught_up(self, state: DayState) -> DayState:
        present = update_etas(state)
        return reports.replan_if_at_risk(present, self._planner, present.rerouted_since(state))

    def _review(self, state: DayState) -> DayState:
        return replace(self._planner.replan(state) or state, steps=state.steps + 1)

    def _in_effect(self, now: float) -> float:
        require_number("time", now)
        if now < self.time and not self._execution.takes_reports:
            raise PastError(f"time {now:g} is in the past: the clock stands at {self.time:g}")
        return max(now, self.time)

    def _start_clock(self) -> float:
        self._planner.start_call(self.state)
        return time.perf_counter()

    def _commit(self, state: DayState, began: float) -> None:
        if self._planner.notes != state.policy_notes:
            state = replace(state, policy_notes=dict(self._planner.notes))
        self.state = with_promises(state)
        self.seconds += time.perf_counter() - began


def _instant_of(orders: Sequence[Order], now: float) -> float:
    timed = {order.placed: order.id for order in orders if order.placed is not None}
    if len(timed) > 1:
        (first, one), (second, other), *_ = timed.items()
        raise InputError(
            f"placed: orders that are decided together must have one time, but {one!r} has "
            f"{first:g} and {other!r} has {second:g}"
        )
    return next(iter(timed), now)


def _at_dawn(problem: Problem, tracking: bool) -> DayState:
    for order in problem.orders:
        if order.placed is not None:
            raise InputError(
                f"order {order.id!r} is placed at {order.placed:g}: a day opens with the orders "
                "known before it, and is told of the others as they are placed"
            )
    if problem.events:
        raise InputError("events: a day opens without any, and is told of them as they happen")
    return DayState.at_dawn(problem, tracking)
