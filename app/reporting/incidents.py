"""What went wrong in a day, which its plan alone does not show: misses, losses and breakdowns."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from dsvrp.dynamic.tracking.undo import standing_reports
from dsvrp.model.checker.failure_causes import CAUSES
from dsvrp.model.domain.events import Breakdown, Cancel, Missed, OrderChanged, Position
from dsvrp.model.domain.plan import Reason, Stop
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.result import Result, answered_changes, as_changed, on_roads
from dsvrp.reporting.directions import isolate
from dsvrp.reporting.sheets.wording import Facts, Wording

_FRESH_MINUTES = 10  # for which a position says where its vehicle is
_FRESH_SHARE = 0.02  # of the plan's length, the same on a day without a clock


class Loss(NamedTuple):
    """When an order became unserved; and, if known, who was to serve it and when."""

    time: float
    vehicle: str | None = None
    begin: float | None = None


class Incidents:
    """`told` has each order as it was placed, and `problem` as it stands in the result.

    The service also knows each vehicle's last position, and how each order was lost.
    """

    def __init__(
        self,
        told: Problem,
        result: Result,
        positions: Mapping[str, Position] = {},
        losses: Mapping[str, Loss] = {},
    ) -> None:
        self.result, self.positions, self._told, self._losses = result, positions, told, losses
        self.problem = as_changed(on_roads(told, result), result)
        self.words = Wording(self.problem)
        known_until = result.tracking.time if result.tracking else result.time
        self.now = math.inf if known_until is None else known_until
        events = () if result.decisions is None else told.events  # a static plan leaves them out
        self._events = [event for event in events if event.time <= self.now]
        self.breakdowns = {
            e.vehicle: e.time for e in reversed(self._events) if isinstance(e, Breakdown)
        }
        self.misses: dict[str, list[Missed]] = defaultdict(list)
        for report in standing_reports(self._events):
            if isinstance(report, Missed):
                self.misses[report.order].append(report)
        self.implied = set(result.tracking.implied if result.tracking else ())

    def loss(self, order: str, reason: Reason) -> Loss:
        placed = self.problem.order(order).placed or 0.0
        known = self._losses.get(order)
        if reason is Reason.MISSED and (calls := self.misses.get(order)):
            return Loss(calls[-1].time, calls[-1].vehicle, calls[-1].time)
        if reason is Reason.CANCELLED:
            times = (e.time for e in self._events if isinstance(e, Cancel) and e.order == order)
            return (known or Loss(placed))._replace(time=next(times, placed))
        causes = (e.time for e in self._events if type(e) is CAUSES.get(reason))
        return known or Loss(next((time for time in causes if time >= placed), placed))

    def missed_calls(self, order: str) -> str:
        return "; ".join(
            self.words.time(call.time) + (f" ({isolate(call.reason)})" if call.reason else "")
            for call in self.misses.get(order, ())
        )

    def with_misses(self, facts: Facts, order: str, stop: Stop | None) -> Facts:
        """A retry replaces an order's window, but the customer still counts from the first."""
        if order not in self.misses:
            return facts
        first, facts = self._before_misses(order), facts | {"missed": self.missed_calls(order)}
        window = self.words.unserved_facts(first, Reason.MISSED).get("window", "any time")
        if first.spans != self.problem.order(order).spans:
            facts |= {"window": window, "new window": facts.get("window", "any time")}
        begin = stop.begin if stop else self.misses[order][-1].time
        if (late := begin - min(first.close, first.due or math.inf)) > 0:
            facts["past its window"] = f"by {self.words.duration(late)}"
        return facts

    def latest_position(self, vehicle: str) -> Position | None:
        """Unless the vehicle has reported a stop since."""
        position, last = self.positions.get(vehicle), self.last_reported(vehicle)
        return position if position and not (last and position.time < last.depart) else None

    def last_reported(self, vehicle: str) -> Stop | None:
        route, tracking = self.result.plan.by_vehicle.get(vehicle), self.result.tracking
        reported = route.stops[1 : tracking.reported[vehicle]] if route and tracking else ()
        return reported[-1] if reported else None

    def is_stale(self, position: Position) -> bool:
        if self.problem.units.clock:
            return self.now - position.time > _FRESH_MINUTES
        routes = self.result.plan.routes
        length = max((own.stops[-1].depart - own.stops[0].depart for own in routes), default=0.0)
        return self.now - position.time > _FRESH_SHARE * length

    def age(self, time: float) -> str:
        return f"{self.words.duration(self.now - time)} ago" if time < self.now else "just now"

    def _before_misses(self, id_: str) -> Order:
        order, since = self._told.order(id_), self.misses[id_][0].time
        for answer, event in answered_changes(self._told, self.result.changes):
            is_earlier = answer and answer.accepted and answer.order == id_ and answer.time < since
            if is_earlier and isinstance(event, OrderChanged):
                order = event.applied_to(order)
        return order
