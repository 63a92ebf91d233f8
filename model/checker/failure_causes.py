"""Which events can have cost an order its place in a day's plan.

A result does not hold the plans that were given up. So an event is to blame if nothing in the
result rules it out: it took something from the fleet while the order could still be served.
"""

import math
from bisect import bisect_left
from functools import cached_property

from dsvrp.model.checker.facts import Facts
from dsvrp.model.checker.traffic import drive_ends
from dsvrp.model.checker.violations import exceeds
from dsvrp.model.domain.events import Breakdown, Cancel, Delay, Done, Event, Missed, ShiftChanged
from dsvrp.model.domain.orders import has_setup
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Order, Vehicle

CAUSES: dict[Reason, type[Event]] = {
    Reason.FAILED_BY_CANCELLATION: Cancel,
    Reason.FAILED_BY_DELAY: Delay,
    Reason.FAILED_BY_BREAKDOWN: Breakdown,
    Reason.FAILED_BY_SHIFT: ShiftChanged,
    Reason.FAILED_BY_REPORT: Done,
}

_Upset = Cancel | Delay | Breakdown | ShiftChanged


class Blame:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts

    def finds_cause(
        self,
        order: Order,
        kind: type[Event] | None = None,
        since: float = 0.0,
        until: float = math.inf,
    ) -> bool:
        """Whether an event in this period, other than its own cancellation, can have undone it."""
        if self._facts.result.tracking is not None:  # where an order is served however late
            kinds = (Done, Missed) if kind is Done else kind or object
            return any(isinstance(event, kinds) for event in self._facts.events)
        events = self._upsets[kind]
        first = bisect_left(events, max(since, order.placed or 0.0), key=lambda event: event.time)
        until = min(until, self._facts.cancelled_at(order.id))
        for event in map(events.__getitem__, range(first, len(events))):
            if event.time > until or not self._is_open(order, event.time):
                break
            if self._reaches(event, order):
                return True
        return False

    def was_withdrawn(self, order: Order, since: float = 0.0) -> bool:
        """Whether it was cancelled from `since` on, while it could still be served."""
        time = self._facts.cancelled_at(order.id)
        return since <= time < math.inf and self._is_open(order, time)

    def _is_open(self, order: Order, time: float) -> bool:
        """Whether some vehicle, were it at the door, could still serve the order and get home."""
        facts, roads, traffic = self._facts, self._facts.roads, self._facts.problem.traffic
        if facts.result.tracking is not None or time <= facts.changed_at.get(order.id, -math.inf):
            return True
        opens, closes = facts.promised.get(order.id, (order.open, order.close))
        done = max(time, opens) + order.service

        def in_time(vehicle: Vehicle) -> bool:
            close = facts.latest_shift_end(vehicle)
            ways = (way(order.location, vehicle.end) for way in (roads.direct, roads.quickest))
            drives = (way.duration / vehicle.speed_factor for way in ways)
            return any(not exceeds(drive_ends(traffic, done, drive), close) for drive in drives)

        working = (v for v in facts.problem.vehicles if facts.broken_at(v.id) >= time)
        return not exceeds(time, closes) and any(map(in_time, filter(order.allows, working)))

    def _reaches(self, event: _Upset, order: Order) -> bool:
        if isinstance(event, Cancel):
            return event.order != order.id
        vehicle = self._facts.problem.vehicle(event.vehicle)
        # The orders of the vehicle that was struck may push this one off another vehicle.
        is_changed = order.id in self._facts.changed_at  # and so may have allowed others
        return is_changed or order.allows(vehicle) or self._facts.has_work(vehicle, event.time)

    @cached_property
    def _upsets(self) -> dict[type[Event] | None, list[_Upset]]:
        """The events that took something from the fleet: of each kind, and of any."""
        upsets = [
            e for e in self._facts.events if isinstance(e, _Upset) and self._takes_something(e)
        ]
        by_kind = {kind: [e for e in upsets if isinstance(e, kind)] for kind in CAUSES.values()}
        return {None: upsets} | by_kind

    def _takes_something(self, event: _Upset) -> bool:
        facts = self._facts
        if isinstance(event, Cancel):
            loaded = any(parcel.time < event.time for parcel in facts.parcels.get(event.order, ()))
            return loaded or self._orders_lean_on_others
        close = facts.latest_shift_end(facts.problem.vehicle(event.vehicle))
        at_work = not exceeds(event.time, close) and facts.broken_at(event.vehicle) >= event.time
        if isinstance(event, ShiftChanged):
            return at_work and event.close < close
        return at_work and (isinstance(event, Breakdown) or event.duration > 0)

    @cached_property
    def _orders_lean_on_others(self) -> bool:
        """Whether a route may become infeasible by losing an order that it has not loaded."""
        problem = self._facts.problem
        return bool(problem.rules) or any(has_setup(o) or o.after for o in problem.orders)
