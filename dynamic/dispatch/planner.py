"""Asking a policy for a plan, and putting that plan in force if it keeps every promise."""

import logging
import math
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

from dsvrp.dynamic import policies
from dsvrp.dynamic.decision.array_epoch import ArrayEpoch
from dsvrp.dynamic.decision.array_policy import REVIEWS, ArrayPolicy, review_grid
from dsvrp.dynamic.decision.epoch import Epoch, PlainSearch, Policy
from dsvrp.dynamic.decision.new_orders import with_room
from dsvrp.dynamic.decision.plans import LazyPlan, first_violation, itinerary_of, rest_of_day
from dsvrp.dynamic.decision.settings import DispatchSettings
from dsvrp.dynamic.dispatch.by_plan import ByPlan
from dsvrp.dynamic.dispatch.execution import Execution
from dsvrp.dynamic.dispatch.follower import Follower, at_real_places, keep_unchanged_routes
from dsvrp.dynamic.policies.optimal import Optimal
from dsvrp.dynamic.scenarios.own_forecast import OwnSampler
from dsvrp.dynamic.scenarios.sampling import Sampler, most_samples
from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.state.snapshot import Snapshot, take_snapshot
from dsvrp.heuristics.adapter import prepare
from dsvrp.model.base.errors import SolverError, require_count
from dsvrp.model.domain.forecast import Forecast, OwnForecast
from dsvrp.model.domain.plan import Plan, Reason
from dsvrp.model.domain.problem import Order, Problem, Vehicle
from dsvrp.model.solving.arrays import PreparingBackend

_log = logging.getLogger("dsvrp")
_DRIVES_SAMPLED = 32
_STEADIER_FOR_ROOM = 10  # a search that only makes room is not to rebuild the plan on its way


class Planner:
    """A policy at work on one day. The problem's network must hold the forecast's locations."""

    def __init__(
        self,
        problem: Problem,
        forecast: Forecast | None,
        settings: DispatchSettings,
        execution: Execution | None = None,
    ) -> None:
        given = settings.policy or policies.default_policy(forecast is not None)
        self.name, policy = policies.name_of(given), policies.make_policy(given, settings.tables)
        if settings.policy == "greedy":  # chosen by name it drives first, as in the thesis
            settings = replace(settings, waiting=settings.waiting or "drive-first")
        self._policy, self.is_public = policy, not isinstance(policy, ArrayPolicy)
        has_rule = bool(settings.waiting) and getattr(policy, "takes_waiting_rule", True)
        self.follower = Follower(may_be_early=has_rule)
        self.notes: dict[str, Any] = {}
        self._kept: dict[str, object] = {}
        if forecast is None and not self.is_public:
            _log.warning(
                "There is no forecast, so %s has no scenarios and plans for known orders only. "
                "`dsvrp forecast` learns one from past days.",
                self.name,
            )
        slow = not isinstance(settings.backend, PreparingBackend) and not self.is_public
        if slow and settings.scenarios is None and settings.seconds is None:
            _log.warning(
                "%s makes many searches for each decision, and on this backend a day may take an "
                "hour. Fewer scenarios, a limit in seconds or the policy greedy are quicker.",
                self.name,
            )
        self._settings, self.accepts_all = settings, settings.accepts_all
        date = problem.units.midnight
        forecast = forecast and forecast.on(None if date is None else date.weekday())
        reviews = None
        if isinstance(policy, Optimal):
            reviews = policy.open_day(problem, forecast, settings)
        forecast = forecast or Forecast(())
        most = most_samples(settings.seconds)
        if isinstance(forecast, OwnForecast):
            self._sampler: Sampler = OwnSampler(forecast, problem, most, settings.terms)
        else:
            self._sampler = Sampler(forecast, problem, most, settings.terms)
        if reviews is None:
            reviews = [t for t in _review_times(policy, self._sampler, problem) if t > 0]
        self._reviews = reviews
        self._forecast_places = {place.id for place in forecast.locations}
        self._deadline, self.execution = math.inf, execution or ByPlan()
        self._prepare = partial(prepare, settings.backend, self._count_fallback)
        self._counting = threading.Lock()  # scenarios are solved side by side
        self._prepare(problem)  # any compilation happens here, off the clock

    @property
    def in_charge(self) -> str:
        """The policy that decided last. Under one that has parts, it is a part."""
        return str(self.notes.get("part", self.name))

    def start_call(self, state: DayState) -> None:
        """Begin the time limit of a decision, with the notes that the policy left in this state."""
        seconds, self.notes = self._settings.seconds, dict(state.policy_notes)
        self._deadline = math.inf if seconds is None else time.perf_counter() + seconds

    def reviews(self, after: float, before: float) -> list[float]:
        """The times of review from `after`, inclusive, to `before`, exclusive.

        They lie on a fixed grid, so they do not depend on when the clock is read.
        """
        return [moment for moment in self._reviews if after <= moment < before]

    def has_time_for_review(self) -> bool:
        """Reviews that are overdue may take half of a decision's time, and no more."""
        return self._deadline - time.perf_counter() >= (self._settings.seconds or 0.0) / 2

    def replan(self, state: DayState, new_orders: Sequence[Order] = ()) -> DayState | None:
        """The state with the policy's new plan, or `None` if none keeps all promises.

        It lists as unserved the new_orders that were turned down with a reason.
        """
        # Unlike a search, the program can replan a vehicle whose way leads past a waiting place.
        everyone = state.routes if isinstance(self._policy, Optimal) else None
        snapshot = take_snapshot(state, new_orders, only=everyone)
        if snapshot is None:
            return None
        epoch = self.epoch(state, snapshot, new_orders)
        if isinstance(self._policy, ArrayPolicy):
            return self._apply(self._policy, state, snapshot, epoch)
        return self._ask(self._policy, state, snapshot, epoch)

    def _count_fallback(self, fault: str) -> None:
        with self._counting:
            if not (count := self.notes.get("fallbacks", 0)):
                _log.warning(
                    "Plain insertion stands in for the %s backend, as %s. The result counts such "
                    "searches as `fallbacks`.",
                    self._settings.backend_name,
                    fault,
                )
            self.notes["fallbacks"] = count + 1

    def _ask(
        self, policy: Policy, state: DayState, snapshot: Snapshot, epoch: ArrayEpoch
    ) -> DayState | None:
        """A plan that comes back just as `Epoch.solve` gave it has been put in force already."""
        problem, searches = snapshot.problem, list[tuple[Plan, DayState | None]]()

        def search(own: PlainSearch) -> Plan:
            after = self._apply(own, state, snapshot, epoch)
            searches.append((LazyPlan.of(partial(rest_of_day, after or state, problem)), after))
            return searches[-1][0]

        in_force = LazyPlan.of(partial(rest_of_day, state, problem))
        plan = policy.decide(Epoch(epoch, in_force, search))
        for own, after in searches:
            if own is plan:
                return after
        chosen = state
        if plan is not None and plan is not in_force:
            chosen = self._follow_plan(plan, state, snapshot, epoch)
        served = chosen.served_orders()
        left = [order for order in epoch.new_orders if order.id not in served]
        if left and self.accepts_all and (rest := take_snapshot(chosen, left)):
            plain = PlainSearch.configured(epoch)
            return self._apply(plain, chosen, rest, self.epoch(chosen, rest, left)) or chosen
        return chosen.with_unserved({order.id: Reason.KEEPING_ROOM for order in left})

    def _follow_plan(
        self, plan: Plan, state: DayState, snapshot: Snapshot, epoch: ArrayEpoch
    ) -> DayState:
        problem, culprit = snapshot.problem, f"the {self.name} policy, at time {state.time:g},"
        if not isinstance(plan, Plan):
            raise SolverError(f"{culprit} returned a {type(plan).__name__}, not a Plan or None")
        if violation := first_violation(problem, plan, {order.id for order in epoch.new_orders}):
            raise SolverError(f"{culprit} broke a rule: {violation}")
        itineraries = {route.vehicle: itinerary_of(problem, route.stops) for route in plan.routes}
        itineraries = at_real_places(itineraries, state.problem, self._forecast_places)
        served = replace(problem, orders=[o for o in problem.orders if o.id in plan.by_order])
        snapshot = replace(snapshot, problem=served)
        if not (followed := self.follower.follow(state, snapshot, itineraries, as_given=True)):
            raise SolverError(f"{culprit} gave a plan that cannot follow on what has been driven")
        return followed

    def _apply(
        self, policy: ArrayPolicy, state: DayState, snapshot: Snapshot, epoch: ArrayEpoch
    ) -> DayState | None:
        new_orders, declined = epoch.new_orders, dict[str, Reason]()
        needs_room = len(new_orders) > 1 or (new_orders and self.accepts_all)
        if needs_room and not policy.finds_room:
            epoch, declined = with_room(epoch, thorough=self.accepts_all)
        itineraries = None
        if epoch.new_orders or not new_orders:
            itineraries, refused, part = policy.plan(epoch)
            self.notes |= {"part": policies.name_of(part)} if part else {}
            epoch, declined = epoch.without(refused), {**declined, **refused}
        state = state.with_unserved(declined)
        if itineraries is None:
            return state if declined else None
        itineraries = at_real_places(itineraries, state.problem, self._forecast_places)
        snapshot = replace(snapshot, problem=epoch.problem)
        followed = self.follower.follow(state, snapshot, itineraries)
        if followed is None and epoch.new_orders:
            # Off the triangle inequality, a plan may not survive the loss of its samples.
            plain = self.follower.plainly(epoch, epoch.solve_plain().draft)
            followed = self.follower.follow(state, snapshot, plain)
        review = next((moment for moment in self._reviews if moment > state.time), None)
        if followed and new_orders and review is not None:
            # The review times the other routes anew.
            followed = keep_unchanged_routes(state, followed, until=review)
        return followed or (state if declined else None)

    def epoch(
        self,
        state: DayState,
        snapshot: Snapshot,
        new_orders: Sequence[Order] = (),
        *,
        for_room: bool = False,
    ) -> ArrayEpoch:
        orders, settings = snapshot.problem.orders, self._settings
        if settings.stable_drives and state.steps:
            more = settings.stable_drives * _mean_drive_cost(state.problem)
            more *= _STEADIER_FOR_ROOM if for_room else 1
            settings = replace(settings, stability=settings.stability + more)
        if isinstance(self._sampler, OwnSampler):
            self._sampler.problem = state.problem
        return ArrayEpoch(
            time=state.time,
            problem=snapshot.problem,
            start=snapshot.start,
            new_orders=orders[len(orders) - len(new_orders) :],
            seen=state.problem.orders,
            sampler=self._sampler,
            prepare=self._prepare,
            settings=settings,
            step=state.steps,
            deadline=self._deadline,
            notes=self.notes,
            kept=self._kept,
        )


def _mean_drive_cost(day: Problem) -> float:
    """From the nearest vehicle's start to an order, over an even sample of both."""
    network = day.network

    def cost(vehicle: Vehicle, order: Order) -> float:
        leg = vehicle.start, order.location
        by_time = vehicle.time_cost * network.duration(*leg) / vehicle.speed_factor
        return vehicle.distance_cost * network.distance(*leg) + by_time or network.distance(*leg)

    fleet = list({vehicle.start: vehicle for vehicle in day.vehicles}.values())
    fleet = fleet[:: 1 + len(fleet) // _DRIVES_SAMPLED]
    orders = day.orders[:: 1 + len(day.orders) // _DRIVES_SAMPLED]
    costs = [min(cost(vehicle, order) for vehicle in fleet) for order in orders]
    return fmean([own for own in costs if math.isfinite(own)] or [0.0])


def _review_times(policy: Policy | ArrayPolicy, sampler: Sampler, day: Problem) -> list[float]:
    """Without a forecast, a user's policy has its reviews during the shifts, if those end."""
    if isinstance(policy, ArrayPolicy):
        return policy.review_times(sampler)
    steps, (first, last) = getattr(policy, "reviews", REVIEWS), sampler.period
    require_count("a policy's reviews", steps)
    if not last:
        first, last = min(v.open for v in day.vehicles), max(v.close for v in day.vehicles)
    return review_grid(first, last, steps) if last < math.inf else []
