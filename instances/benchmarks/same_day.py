"""The same-day delivery days of Voccia, Campbell and Thomas (2019).

A family has a folder of `actual` days to drive, and one of `sampled` days that a policy may know.
"""

import math
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dsvrp.instances.benchmarks.solomon import equal_vehicles
from dsvrp.instances.parsing.text import numbered_lines, read_rows, read_text, words
from dsvrp.model.base.errors import InputError, located, require_count
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.forecast import Forecast, PastDay
from dsvrp.model.domain.network import MAX_LOCATIONS, Location, Network, require_size
from dsvrp.model.domain.problem import MAX_ORDERS, MAX_VEHICLES, Order, Problem, Warehouse

_HEADER = re.compile(r"(?im)^\W*req\W+x_coor\b.*")
_COLUMNS = ("req", "x_coor", "y_coor", "arr", "e", "l")  # the window's two may be absent
_KIND = re.compile(r"(?i)(actual|sampled).*")
_VEHICLES, _MINUTES, _HOUR = 10, 540, 60

Learner = Callable[[Sequence[PastDay]], Forecast]


class _Requests(NamedTuple):
    depot: Location
    shift: Order  # row 0, whose window is the vehicles'
    orders: list[tuple[Order, Location]]


def is_same_day(text: str) -> bool:
    return bool(_HEADER.search(text[:2000]))


def day_name(family: str, day: int) -> str:
    return f"{family}_actual_{day:03}"


def kind_of_windows(name: str) -> str | None:
    """Such as `TWh`, if this is the name of one of these days."""
    return named[1] if (named := re.match(r"(TW[^_]+)_.*_(actual|sampled)_", name)) else None


def is_history(folder: Path) -> bool:
    """Whether it holds the sampled days of the actual ones beside it."""
    family = folder.name.removesuffix("_sampled")
    return family != folder.name and folder.with_name(f"{family}_actual").is_dir()


def parse_same_day(text: str, path: Path, name: str, vehicles: int | None, learn: Learner) -> Day:
    """Its locations are those of the sampled days too, so that they give no later order away."""
    fleet = _VEHICLES if vehicles is None else vehicles
    require_count("vehicles", fleet)
    require_size("vehicles", fleet, MAX_VEHICLES)
    depot, shift, orders = _requests(text)
    forecast, sites = _learn_family(_sampled_days(path), depot, learn)
    network = _network(depot, sites | {site for _, site in orders})
    problem = Problem(
        network,
        equal_vehicles(fleet, depot.id, math.inf, open=shift.open, close=shift.close),
        [order for order, _ in orders],
        [Warehouse("depot", depot.id, open=shift.open, close=shift.close)],
        name=name if fleet == _VEHICLES else f"{name}-k{fleet}",
    )
    return Day(problem, forecast)


def _requests(text: str) -> _Requests:
    if (header := _HEADER.search(text[:2000])) is None:
        raise InputError("it lacks the headings Req, X_Coor, Y_Coor and Arr")
    first, headings = text.count("\n", 0, header.end()) + 1, words(header[0])
    columns = tuple(heading.lower() for heading in headings)
    if columns not in (_COLUMNS, _COLUMNS[:4]):
        raise InputError(f"line {first}: expected Req, X_Coor, Y_Coor, Arr, and perhaps E and L")
    lines, ids = [line for line in numbered_lines(text) if line[0] > first], set[float]()
    require_size("orders", len(lines) - 1, MAX_ORDERS)

    def request(id_: float, x: float, y: float, time: float, *own: float) -> tuple[Order, Location]:
        is_depot = not ids
        if is_depot and id_:
            raise InputError("the first row must be the depot, request 0")
        if id_ in ids:
            raise InputError(f"request {id_:.15g} is repeated")
        ids.add(id_)
        site = Location(f"{x:.15g} {y:.15g}", x, y)
        open_, close = own or ((0, _MINUTES) if is_depot else (time, time + _HOUR))
        placed = None if is_depot else time
        return Order(f"{id_:.15g}", site.id, open=open_, close=close, placed=placed), site

    if not (rows := read_rows(lines, len(columns), ", ".join(headings), request)):
        raise InputError("it has no row for the depot; the file may be truncated")
    (shift, depot), *orders = rows
    return _Requests(depot, shift, orders)


def sampled_files(day: Path) -> list[Path]:
    """Those of the day's family. A day that is itself a sampled one is not among them."""
    home = day.absolute().parent.resolve()
    names = [_KIND.sub("sampled", own) for own in (day.name, home.name) if _KIND.search(own)]
    folders = (parent / name for name in names for parent in (home.parent, home))
    files = next(filter(None, (sorted(folder.glob("[!.]*.txt")) for folder in folders)), [])
    return [file for file in files if file != home / day.name]


def _sampled_days(day: Path) -> tuple[tuple[str, str], ...]:
    """The name and text of each."""
    days = []
    for file in sampled_files(day):
        with located(file):
            days.append((str(file), read_text(file)))
    if not days:
        folder = _KIND.sub("sampled", day.name if _KIND.search(day.name) else "FAMILY_actual")
        raise InputError(
            f"its driving times and forecast come from the days in {folder}, a folder that must "
            "lie beside its own; `dsvrp fetch same-day` gets both"
        )
    return tuple(days)


@lru_cache(maxsize=1)  # a benchmark reads the days of a family one after another
def _learn_family(
    days: tuple[tuple[str, str], ...], depot: Location, learn: Learner
) -> tuple[Forecast, frozenset[Location]]:
    history = []
    for name, text in days:
        with located(name):
            if (sampled := _requests(text)).depot != depot:
                raise InputError(f"its depot is at {sampled.depot.point}, and not {depot.point}")
        history.append(PastDay(sampled.orders))
    sites = frozenset(site for day in history for _, site in day.orders)
    return learn(history).fitted_to(_network(depot, sites))[0], sites


def _network(depot: Location, sites: frozenset[Location]) -> Network:
    """A leg is the Manhattan distance, on the scale that puts the farthest site an hour away."""
    require_size("locations", len(sites) + 1, MAX_LOCATIONS)
    places = [depot, *sorted(sites - {depot}, key=lambda site: site.point or ())]
    x, y = np.array([place.point for place in places], float).T
    legs = abs(x[:, None] - x) + abs(y[:, None] - y)
    return Network(places, legs * _HOUR / (legs[0].max() or 1))
