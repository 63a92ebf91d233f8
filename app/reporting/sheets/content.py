"""What is on a driver's sheet, whatever it is written as."""

from collections.abc import Sequence
from typing import NamedTuple

from dsvrp.model.domain.plan import Route
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.summary.rows import notes_text
from dsvrp.model.summary.stop_details import Detail, details, loaded_at_start
from dsvrp.reporting.sheets.wording import Wording


class LoadItem(NamedTuple):
    order: Order
    stop: int | None  # at which it is delivered; none if it was cancelled or failed


class Loading(NamedTuple):
    place: str
    at: Detail
    parcels: list[LoadItem]


class Sheet(NamedTuple):
    route: Route
    summary: str
    notes: str
    loadings: list[Loading]
    stops: list[Detail]


def sheet_of(problem: Problem, route: Route) -> Sheet:
    stops, notes = details(problem, route), notes_text(problem.vehicle(route.vehicle).notes)
    summary = Wording(problem).summary(route, stops)
    return Sheet(route, summary, notes, _loadings(problem, route, stops), stops)


def _loadings(problem: Problem, route: Route, stops: Sequence[Detail]) -> list[Loading]:
    numbers = {d.stop.order: d.number for d in stops if d.stop.kind == "order"}
    places = [("the start", stops[0], loaded_at_start(problem, route))]
    places += [(d.stop.warehouse or "", d, [*map(problem.order, d.stop.orders)]) for d in stops]
    return [
        Loading(place, detail, [LoadItem(order, numbers.get(order.id)) for order in orders])
        for place, detail, orders in places
        if orders
    ]
