"""What is on a driver's sheet, whatever it is written as."""

from collections.abc import Sequence
from typing import NamedTuple

from dsvrp.model.domain.network import Location
from dsvrp.model.domain.plan import Route
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.summary.rows import notes_text
from dsvrp.model.summary.stop_details import Detail, details, loaded_at_start
from dsvrp.reporting.sheets.wording import Wording

# It opens the maps app on Android and iOS, and a page elsewhere.
_NAVIGATION = "https://www.google.com/maps/dir/?api=1&destination={lat:.6f},{lon:.6f}"


class LoadItem(NamedTuple):
    order: Order
    stop: int | None  # at which it is delivered; none if it was cancelled or failed


class Loading(NamedTuple):
    place: str
    at: Detail
    parcels: list[LoadItem]


class StopText(NamedTuple):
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
    lines: list[StopText]


def sheet_of(problem: Problem, route: Route) -> Sheet:
    words, stops = Wording(problem), details(problem, route)
    lines = [
        StopText(
            detail,
            words.title(detail),
            *_whereabouts(problem.network[detail.stop.location], detail),
            words.windows(detail),
            words.goods(detail),
            notes_text(detail.order and detail.order.notes),
        )
        for detail in stops
    ]
    notes = notes_text(problem.vehicle(route.vehicle).notes)
    return Sheet(route, words.summary(route, stops), notes, _loadings(problem, route, stops), lines)


def _loadings(problem: Problem, route: Route, stops: Sequence[Detail]) -> list[Loading]:
    numbers = {d.stop.order: d.number for d in stops if d.stop.kind == "order"}
    places = [("the start", stops[0], loaded_at_start(problem, route))]
    places += [(d.stop.warehouse or "", d, [*map(problem.order, d.stop.orders)]) for d in stops]
    return [
        Loading(place, detail, [LoadItem(order, numbers.get(order.id)) for order in orders])
        for place, detail, orders in places
        if orders
    ]


def _whereabouts(place: Location, detail: Detail) -> tuple[str, str]:
    """Where a stop is, and a link that leads there. A break is wherever the vehicle then is."""
    stop = detail.stop
    if stop.kind == "break":
        return "", ""
    is_named = place.id.rstrip("'") not in (stop.order, stop.warehouse)
    if place.lat is None:
        point = "" if place.x is None else f"{place.x:g}, {place.y:g}"
        return (f"{place.id} ({point})" if point and is_named else point or place.id), ""
    point = f"{place.lat:.5f}, {place.lon:.5f}"
    link = _NAVIGATION.format(lat=place.lat, lon=place.lon)
    return f"{place.id} ({point})" if is_named else point, link
