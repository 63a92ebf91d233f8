"""The tables of a day in progress: which orders are at risk, and how far each vehicle has come."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from dsvrp.model.domain.plan import Reason, Route
from dsvrp.model.result import Tracking
from dsvrp.model.summary.stop_details import details
from dsvrp.reporting.incidents import Incidents


class FleetRow(NamedTuple):
    vehicle: str
    delivered: str
    next: str
    heard: str
    warning: str


def risk_rows(day: Incidents, tracking: Tracking) -> Iterator[tuple[str, ...]]:
    for id_, late in sorted(tracking.at_risk.items(), key=lambda entry: -entry[1]):
        if delivery := day.result.plan.by_order.get(id_):
            times = day.words.time(delivery.stop.begin), day.words.duration(late)
            yield id_, delivery.vehicle, *times, day.words.notes_text(day.problem.order(id_).notes)


def fleet_rows(day: Incidents) -> Iterator[FleetRow]:
    """An order that a vehicle missed or lost stays in its total."""
    plan, tracking, words = day.result.plan, day.result.tracking, day.words
    lost = Counter(day.loss(*own).vehicle for own in plan.unserved if own[1] != Reason.CANCELLED)
    for id_ in day.problem.vehicle_index:
        route = plan.by_vehicle.get(id_, Route(id_, ()))
        own = details(day.problem, route) if route.stops else []
        begun = sum(stop.begin < day.now for stop in route.stops)
        past = tracking.reported.get(id_, 1) if tracking else begun
        made = sum(s.kind == "order" and s.order not in day.implied for s in route.stops[:past])
        work = next((detail for detail in own[past:] if detail.number is not None), None)
        ahead = "no stop" if work is None else f"{words.title(work)}, {words.time(work.stop.begin)}"
        yield FleetRow(
            id_,
            f"{made} of {len(route.orders) + lost[id_]}",
            ahead,
            _last_heard(day, id_),
            _warning(day, id_, has_work=work is not None),
        )


def _last_heard(day: Incidents, vehicle: str) -> str:
    position, stop = day.latest_position(vehicle), day.last_reported(vehicle)
    time = position.time if position else stop and stop.depart
    return "not yet" if time is None else day.age(time)


def _warning(day: Incidents, vehicle: str, has_work: bool) -> str:
    if vehicle in day.breakdowns:
        return f"broke down at {day.words.time(day.breakdowns[vehicle])}"
    if day.result.tracking and vehicle in day.result.tracking.overrun:
        return "past its limits"
    position = day.latest_position(vehicle)
    return "old position" if has_work and position and day.is_stale(position) else ""
