"""What is on a driver's sheet, whatever it is written as."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dsvrp.model.domain.events import Breakdown, Slot
from dsvrp.model.domain.plan import Route
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.result import Result
from dsvrp.model.summary.stop_details import Detail, details, loaded_at_start
from dsvrp.reporting.sheets.wording import Wording


class LoadItem(NamedTuple):
    order: Order
    stop: int | None  # at which it is delivered; none if it was cancelled or failed


class Loading(NamedTuple):
    place: str
    at: Detail
    parcels: list[LoadItem]


class StopLine(NamedTuple):
    """A stop in words."""

    detail: Detail
    title: str
    place: str
    link: str
    window: str
    goods: str
    notes: str


class Sheet(NamedTuple):
    route: Route
    summary: str
    notes: str
    loadings: list[Loading]
    lines: list[StopLine]

    def filled(self, *columns: str) -> list[str]:
        return [name for name in columns if any(getattr(line, name) for line in self.lines)]


def sheets_of(problem: Problem, result: Result) -> list[Sheet]:
    words, sheets = Wording(problem), []
    answers = (*(result.decisions or ()), *result.changes)
    promises = {answer.order: answer.promised for answer in answers if answer.accepted}
    breakdowns = _breakdowns(problem, result)
    for route in result.plan.routes:
        stops = details(problem, route)
        summary = words.summary(route, stops)
        if route.vehicle in breakdowns:
            summary += f"; broke down at {words.time(breakdowns[route.vehicle])}"
        notes = words.notes_text(problem.vehicle(route.vehicle).notes)
        lines = [_line(words, detail, promises) for detail in stops]
        sheets.append(Sheet(route, summary, notes, _loadings(problem, route, stops), lines))
    return sheets


def _breakdowns(problem: Problem, result: Result) -> dict[str, float]:
    """A static plan knows of none, and one from the service only of those until its time."""
    events = () if result.decisions is None else problem.events
    known = (event for event in events if result.time is None or event.time <= result.time)
    return {event.vehicle: event.time for event in known if isinstance(event, Breakdown)}


def _line(words: Wording, detail: Detail, promises: Mapping[str, Slot | None]) -> StopLine:
    """A promised window lies within the order's own, and is the one that the customer knows."""
    promised = promises.get(detail.stop.order or "") if detail.stop.kind == "order" else None
    window = f"promised {words.span(*promised)}" if promised else words.windows(detail)
    about = window, words.goods(detail), words.notes(detail)
    return StopLine(detail, words.title(detail), *words.whereabouts(detail), *about)


def _loadings(problem: Problem, route: Route, stops: Sequence[Detail]) -> list[Loading]:
    numbers = {d.stop.order: d.number for d in stops if d.stop.kind == "order"}
    places = [("the start", stops[0], loaded_at_start(problem, route))]
    places += [(d.stop.warehouse or "", d, [*map(problem.order, d.stop.orders)]) for d in stops]
    return [
        Loading(place, detail, [LoadItem(order, numbers.get(order.id)) for order in orders])
        for place, detail, orders in places
        if orders
    ]
