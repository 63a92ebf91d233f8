"""The Vienna days of Zhang, Luo, Florio and Van Woensel (2023): service calls on real streets."""

import itertools
import logging
import math
import re
from pathlib import Path
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from dsvrp.instances.benchmarks.solomon import equal_vehicles
from dsvrp.instances.parsing.text import numbered_lines, read_rows, read_text, to_count
from dsvrp.model.base.errors import InputError, located, require_count
from dsvrp.model.base.files import PathLike
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.forecast import Choices, Forecast, Source
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.network import MAX_LOCATIONS, Location, Network, nearest, require_size
from dsvrp.model.domain.problem import MAX_ORDERS, MAX_VEHICLES, Order, Problem
from dsvrp.model.domain.units import Units

_NAME = re.compile(r"(?i)V-(\d+(?:\.\d+)?)-(UTI|CTI|CTD)\b")
_DEPOT, _MINUTES, _KMH = 15824, 600, 333 * 60 / 1000
_SMALLER_FLEETS = {0.2: 2, 0.4: 3, 0.8: 6, 1.5: 10}  # of the paper's two for each rate
_CLUSTERS = (
    Location("1", lat=48.249999, lon=16.443487),
    Location("2", lat=48.192414, lon=16.315842),
)
_CLUSTER_KM = 3
_SERVICES = [NormalDist(10, 2.5).inv_cdf((n + 0.5) / 100) for n in range(100)]
# A matrix over all 16,080 nodes would take 2 GB, so a fixed sample of them stands for the rest.
_FORECAST_NODES = 1000
_PERIODS = 20  # in which the drift between the clusters is followed
_FILES = {"vienna.xy": "coords", "vienna.d": "dists"}  # with their folders in the authors' `in/`

Nodes = NDArray[np.int64]

_log = logging.getLogger("dsvrp")


def is_vienna(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".req"


def day_name(requests: str, vehicles: int) -> str:
    return f"{requests}-k{vehicles}"


def read_vienna_day(path: PathLike, vehicles: int | None = None) -> Day:
    """Read a Vienna day, on the streets in the files beside it.

    Args:
        path: A `.req` file. Its name gives the true forecast.
        vehicles: The size of the fleet; by default, the published one for its rate.
    """
    with located(path):
        return parse_vienna(read_text(path), Path(path), vehicles)


def parse_vienna(text: str, path: Path, vehicles: int | None) -> Day:
    from dsvrp.instances.benchmarks.street_graph import shortest_paths  # numba is slow to import

    named = _NAME.match(path.name)
    vehicles = _fleet_size(vehicles, float(named[1]) if named else None)
    points = _read_streets(path, "vienna.xy", "node, latitude and longitude", 1, None)
    if len(points) <= _DEPOT or (points[:, 0] != np.arange(len(points))).any():
        raise InputError(f"vienna.xy must list its nodes from 0 up, with the depot, {_DEPOT}")
    arcs = _read_streets(path, "vienna.d", "from, to and metres", 2, len(points))
    places = _places(points)
    orders = _orders(text, len(places))
    if not named:
        _log.warning("%s: its name is not V-RATE-KIND, so it has no forecast.", path)
    forecast = _forecast(places, float(named[1]), named[2].upper()) if named else None
    used = {order.location for order in orders} | (forecast.places if forecast else set())
    nodes = np.array(sorted({_DEPOT, *map(int, used)}))
    require_size("locations", len(nodes), MAX_LOCATIONS)
    tails, heads = arcs[:, :2].astype(np.int64).T
    legs = shortest_paths(len(places), tails, heads, arcs[:, 2] / 1000, nodes)
    problem = Problem(
        Network([places[node] for node in nodes], legs, speed=_KMH),
        equal_vehicles(vehicles, str(_DEPOT), math.inf, close=_MINUTES),
        orders,
        name=day_name(path.stem, vehicles),
        units=Units("km"),
    )
    return Day(problem, forecast)


def _places(points: Matrix) -> list[Location]:
    degrees = np.degrees(points[:, 1:]).tolist()
    return [Location(str(node), lat=lat, lon=lon) for node, (lat, lon) in enumerate(degrees)]


def _fleet_size(vehicles: int | None, rate: float | None) -> int:
    if vehicles is not None:
        require_count("vehicles", vehicles)
        require_size("vehicles", vehicles, MAX_VEHICLES)
        return vehicles
    if rate not in _SMALLER_FLEETS:
        raise InputError("a Vienna day does not state its fleet; give --vehicles")
    _log.warning(
        "A Vienna day does not state its fleet, so it has the paper's smaller one, of %d vehicles. "
        "--vehicles gives another.",
        _SMALLER_FLEETS[rate],
    )
    return _SMALLER_FLEETS[rate]


def street_files(day: Path) -> dict[str, Path]:
    """Those that lie beside the day, or else where the authors' repository keeps them."""
    upstream = (day.parent / ".." / "in" / folder / name for name, folder in _FILES.items())
    return {file.name: file for file in (*upstream, *map(day.with_name, _FILES)) if file.exists()}


def _read_streets(day: Path, name: str, columns: str, ids: int, nodes: int | None) -> Matrix:
    """A file of a count and that many rows, whose first `ids` values are nodes."""
    with located(name):
        if (file := street_files(day).get(name)) is None:
            raise InputError("it must lie beside the day; `dsvrp fetch vienna` gets both")
        (_, count), *lines = numbered_lines(read_text(file))
        if to_count(count) != len(lines):
            raise InputError(f"it announces {count} rows, but has {len(lines)}")
        try:
            table = np.array([line.split() for _, line in lines], float).reshape(len(lines), 3)
        except ValueError:
            table = np.array(read_rows(lines, 3, columns, lambda *row: row))
        is_right = np.isfinite(table).all(axis=1) & (table[:, :ids] % 1 == 0).all(axis=1)
        if nodes is not None:
            is_right &= (table >= 0).all(axis=1) & (table[:, :ids] < nodes).all(axis=1)
        if not is_right.all():
            number, line = lines[is_right.argmin()]
            raise InputError(f"line {number}: {line[:60]!r} is no valid row of {columns}")
    return table


def _orders(text: str, nodes: int) -> list[Order]:
    lines, ids = numbered_lines(text), itertools.count(1)
    require_size("orders", len(lines), MAX_ORDERS)

    def order(time: float, node: float, service: float) -> Order:
        if node % 1 or not 0 <= node < nodes:
            raise InputError(f"node {node:g} is not in vienna.xy")
        return Order(str(next(ids)), f"{node:.0f}", service=service, placed=time or None)

    return read_rows(lines, 3, "time, node and service minutes", order)


def _forecast(places: list[Location], rate: float, kind: str) -> Forecast:
    """The paper's law of orders. It is the same for all days of one name, so it reveals none."""
    rng = np.random.default_rng(0)

    def sample(group: Nodes, share: float) -> Choices:
        size = min(round(share * _FORECAST_NODES), len(group))
        chosen = np.sort(rng.choice(group, size, replace=False))
        return Choices(locations=[places[node].id for node in chosen], services=_SERVICES)

    def stream(choices: Choices, share: float, first: float = 0, last: float = _MINUTES) -> Source:
        return Source(None, share * rate * (last - first), first, last, choices=choices)

    if kind == "UTI":
        return Forecast([stream(sample(np.arange(len(places)), 1), 1)])
    nearer, away = nearest(places, _CLUSTERS)
    clusters = np.where(away <= _CLUSTER_KM, np.add(nearer, 1), 0)
    sources = [stream(sample(np.flatnonzero(clusters == 0), 0.5), 0.5)]
    if kind == "CTI":
        return Forecast([*sources, stream(sample(np.flatnonzero(clusters), 0.5), 0.5)])
    early, late = (sample(np.flatnonzero(clusters == number), 0.25) for number in (1, 2))
    for period in itertools.pairwise(np.linspace(0, _MINUTES, _PERIODS + 1).tolist()):
        in_late = 0.2 + sum(period) / 2 / 1000
        sources += [stream(early, (1 - in_late) / 2, *period), stream(late, in_late / 2, *period)]
    return Forecast(sources)
