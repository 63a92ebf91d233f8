"""The days of Bent and Van Hentenryck (2004). docs/reference/formats.md has their quirks."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from dsvrp.instances.benchmarks.solomon import equal_vehicles
from dsvrp.instances.parsing.text import numbered_lines, to_count, to_number, words
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.forecast import Forecast, Source
from dsvrp.model.domain.network import MAX_LOCATIONS, Location, Network, require_size
from dsvrp.model.domain.problem import MAX_ORDERS, MAX_VEHICLES, Order, Problem

_HEADER = re.compile(r"(?im)^\W*customers\W+(\d+)\W+capacity\W+([\d.,]*\d).*vehicles\W+(\d+)")
_SECTION = re.compile(r"(?i)\W*(known|unknown)\W+requests\W+(\d+)")
_NOT_DATA = ("cust", "pre")  # column headings, and the summary that ends the files of class 5

Row = tuple[int, list[str]]


class Site(NamedTuple):
    """A place that may order once before the day and once in each third of it."""

    location: Location
    order: Order
    chances: Sequence[float]


def is_bent(text: str) -> bool:
    return bool(_HEADER.search(text[:2000]))


def parse_bent(text: str, name: str) -> Day:
    header = _HEADER.search(text[:2000])
    assert header is not None
    size, capacity, fleet = int(header[1]), to_number(header[2]), int(header[3])
    require_size("locations", size + 1, MAX_LOCATIONS)
    require_size("vehicles", fleet, MAX_VEHICLES)
    sections = _sections(text, size)
    depot, *sites = map(_site, sections["sites"])
    network = Network(site.location for site in (depot, *sites))
    shift = depot.order
    vehicles = equal_vehicles(fleet, shift.location, capacity, open=shift.open, close=shift.close)
    rows = [*sections["known"], *sections["unknown"]]
    orders = [_order(str(number), row, network) for number, row in enumerate(rows, start=1)]
    forecast = forecast_of(sites, depot.location, shift.close)
    return Day(Problem(network, vehicles, orders, name=name), forecast)


def forecast_of(sites: Sequence[Site], depot: Location, horizon: float) -> Forecast:
    """When each site may order during the day: only while a vehicle at the depot could serve it."""
    sources = []
    for site in sites:
        latest, terms = latest_placing(site, depot, horizon), terms_of(site.order)
        for third, chance in enumerate(site.chances[1:]):
            first = math.ceil(third * horizon / 3)
            last = min(math.ceil((third + 1) * horizon / 3) - 1, latest)
            if chance > 0 and first <= last:
                sources.append(Source(site.location.id, chance, first, last, once=True, **terms))
    return Forecast(sources, whole_times=True)


def terms_of(order: Order) -> dict[str, Any]:
    """What all orders of one site have in common."""
    return {name: getattr(order, name) for name in ("demand", "open", "close", "service")}


def latest_placing(site: Site, depot: Location, horizon: float) -> int:
    drive = math.dist(site.location.point or (), depot.point or ())
    return math.floor(min(site.order.close - drive, horizon - 2 * drive - site.order.service))


def _sections(text: str, size: int) -> dict[str, list[Row]]:
    """The rows of the three tables, each as long as the file says it is."""
    sections: dict[str, list[Row]] = {}
    stated: dict[str, int] = {"sites": size + 1}
    rows: list[Row] = []
    for number, line in numbered_lines(text):
        if _HEADER.match(line):
            rows = sections["sites"] = []
        elif heading := _SECTION.match(line):
            rows = sections[heading[1].lower()] = []
            stated[heading[1].lower()] = int(heading[2])
            require_size("orders", int(heading[2]), MAX_ORDERS)
        elif not words(line)[0].lower().startswith(_NOT_DATA):
            rows.append((number, words(line)))
    for name in ("sites", "known", "unknown"):
        table = "site table" if name == "sites" else f"table of {name} requests"
        if name not in sections:
            raise InputError(f"the {table} is missing; the file may be truncated")
        if len(sections[name]) != stated[name]:
            raise InputError(
                f"the {table} has {len(sections[name])} rows instead of {stated[name]}; "
                "the file may be truncated"
            )
    return sections


def _site(row: Row) -> Site:
    with located(f"line {row[0]}"):
        id_, (x, y, demand, open_, close, service, *percents) = _cells(row, 11)
        if not all(0 <= percent <= 100 for percent in percents):
            raise InputError("the last four values are percentages, from 0 to 100")
        order = Order(id_, id_, demand=demand, open=open_, close=close, service=service)
        return Site(Location(id_, x, y), order, [percent / 100 for percent in percents])


def _order(id_: str, row: Row, network: Network) -> Order:
    with located(f"line {row[0]}"):
        site, (arrival, open_, close, demand, service) = _cells(row, 6)
        network.index(site)
        placed = None if arrival == -1 else arrival
        return Order(
            id_, site, demand=demand, open=open_, close=close, service=service, placed=placed
        )


def _cells(row: Row, count: int) -> tuple[str, list[float]]:
    site, *values = row[1]
    if len(values) + 1 != count:
        raise InputError(f"has {len(values) + 1} values instead of {count}")
    return "D" if site.upper() == "D" else str(to_count(site)), list(map(to_number, values))
