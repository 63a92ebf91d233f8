"""The locations that rows name, or carry as coordinates."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dsvrp.instances.tables.cells.diagnostics import Diagnostics
from dsvrp.instances.tables.cells.table import Table
from dsvrp.instances.tables.rows.coordinates import NOWHERE, Point
from dsvrp.model.base.errors import InputError, suggestion
from dsvrp.model.domain.network import Location
from dsvrp.model.summary.addresses import NOT_FOUND

_SWAP_RATIO = 10  # how much nearer to the others a point must be when swapped
_MOST_SUGGESTED = 20
_NULL_ISLAND, _OPEN_SEA = 0.2, 5.0  # degrees from 0, 0: a failed look-up, and the nearest coast

NEEDS_COORDINATES = (
    "coordinates are needed: look street addresses up with --geocoder URL, or add the columns lat "
    "and lon (name others with --column lat=HEADING), or a table of locations or of distances"
)
NEEDS_ADDRESSES = (
    "no column has addresses or coordinates: name one with --column location=HEADING, or its parts "
    "with --column street=HEADING and likewise house_number, postcode and city"
)


class Places:
    """Collects locations. Rows at the same coordinates share one, unless they name their own.

    `labels` are those of a road matrix: a row whose id is among them is at that location. If it
    `geocodes`, a name without coordinates is an address, unless `addresses` has another for it.
    """

    def __init__(self, labels: Collection[str] = (), *, geocodes: bool = False) -> None:
        self.labels, self.geocodes = labels, geocodes
        self.addresses: dict[str, str] = {}
        self._by_id: dict[str, Location] = {}
        self._by_point: dict[Point, str] = {}
        self._rows: dict[str, tuple[Table, int]] = {}
        self.doubts: dict[str, str] = {}  # as a table of locations has them

    def __getitem__(self, id_: str) -> Location:
        return self._by_id[id_]

    def __contains__(self, id_: str | None) -> bool:
        return id_ in self.labels or (
            id_ in self._by_id and (self._by_id[id_].point is not None or self._is_awaited(id_))
        )

    @property
    def points(self) -> Collection[Point]:
        return self._by_point

    def add(self, table: Table, row: int, point: Point, name: str | None, fallback: str) -> str:
        """The id of a row's location."""
        id_ = name or fallback
        if name is None and fallback not in self.labels:
            if point == NOWHERE:
                if fallback in self:
                    return fallback
                raise InputError("has no location: give x and y, lat and lon, or a location's name")
            if point in self._by_point:
                return self._by_point[point]
            while id_ in self._by_id:
                id_ += "'"
        location = Location(id_, point.x, point.y, lat=point.lat, lon=point.lon)
        known = self._by_id.get(id_)
        if known is None or known.point is None:
            self._by_id[id_], self._rows[id_] = location, (table, row)
        elif location.point not in (None, known.point):
            other, own = self._rows[id_]
            raise InputError(f"location {id_!r} has other coordinates in {other.place([own])}")
        if point != NOWHERE:
            self._by_point.setdefault(point, id_)
        return id_

    def is_elsewhere(self, name: str | None, point: Point) -> bool:
        known = self._by_id.get(name or "")
        if known is None or known.point is None or point == NOWHERE:
            return False
        return (known.x, known.y, known.lat, known.lon) != point

    def mapped(self) -> list[Location]:
        return [place for place in self._by_id.values() if place.point is not None]

    def awaited(self) -> dict[str, str]:
        """The address of each location whose coordinates are yet to be found."""
        lacking = (id_ for id_, place in self._by_id.items() if place.point is None)
        return {id_: self.addresses.get(id_, id_) for id_ in lacking if self._is_awaited(id_)}

    def _is_awaited(self, id_: str) -> bool:
        return self.geocodes or (id_ in self.doubts and id_ not in self.labels)

    def settle(self, found: Mapping[str, Location], dropped: Collection[str]) -> None:
        """Take the locations that were found, and leave out those that stay without coordinates."""
        for id_, doubt in self.doubts.items():
            if doubt != NOT_FOUND and id_ in self._by_id:
                self._by_id[id_] = replace(self._by_id[id_], doubt=doubt)
        self._by_id = {i: found.get(i, own) for i, own in self._by_id.items() if i not in dropped}

    def fail(self, id_: str, cause: str) -> None:
        """Record a problem of the first row that has the location."""
        table, row = self._rows[id_]
        table.fail(row, cause)

    def locations(self) -> list[Location]:
        """All of them. One without coordinates or a row in the matrix is a problem."""
        placed = [id_ for id_, location in self._by_id.items() if location.point is not None]
        known = set(self.labels or placed)
        lacking = [id_ for id_ in self._by_id if id_ not in known]
        is_on_earth = not self.labels and any(self[id_].lat is not None for id_ in placed)
        for number, id_ in enumerate(lacking):
            hint = suggestion(id_, self.labels or placed) if number < _MOST_SUGGESTED else ""
            cause = "is not in the road matrix" if self.labels else "has no coordinates"
            if is_on_earth and not hint:
                hint = "; if that is an address, look it up with --geocoder URL"
            self.fail(id_, f"location {id_!r} {cause}{hint}")
        return list(self._by_id.values())

    def warn_of_oddities(self, diagnostics: Diagnostics) -> None:
        for place in find_swapped(self._by_id.values()):
            table, row = self._rows[place.id]
            table.warn(f"lat {place.lat} and lon {place.lon} look swapped", [row])
        if not self.labels and _look_like_degrees(self._typed_points()):
            diagnostics.warn(
                f"{diagnostics.source}: x and y look like degrees, but are read as a flat plane. "
                "If they are degrees, use --column lon=x --column lat=y"
            )

    def _typed_points(self) -> list[Point]:
        """`--depot` has the latitude first, and so may lie far from orders that have it second."""
        rows = ((point, *self._rows[id_]) for point, id_ in self._by_point.items())
        typed = [point for point, table, row in rows if table.numbers[row] >= 0]
        return typed if len(typed) > 1 else list(self._by_point)


def failed_lookups(points: Sequence[Point], others: Collection[Point]) -> set[int]:
    """The rows at 0, 0, where a geocoder puts what it cannot find, if the day is not at sea."""

    def reach(point: Point) -> float:
        return max(abs(point.lat or 0), abs(point.lon or 0))

    near = (n for n, p in enumerate(points) if p.lat is not None and abs(p.lat) < _NULL_ISLAND)
    rows = {n for n in near if reach(points[n]) < _NULL_ISLAND}
    return rows if rows and any(reach(p) > _OPEN_SEA for p in (*others, *points)) else set()


def _look_like_degrees(points: Collection[Point]) -> bool:
    """Within a degree or two of each other, away from the origin, and given in hundredths."""
    flat = [(p.x, p.y) for p in points if p.x is not None and p.y is not None]
    if len(flat) < 2:
        return False
    axes = list(zip(*flat, strict=True))
    extents = sorted(max(map(abs, axis)) for axis in axes)
    return (
        extents[0] <= 90
        and 5 < extents[1] <= 180
        and all(max(axis) - min(axis) < 3 for axis in axes)
        and any(round(number, 1) != number for axis in axes for number in axis)
    )


def find_swapped(locations: Collection[Location]) -> list[Location]:
    """The points far from the others that would be among them with lat and lon swapped."""
    places = [place for place in locations if place.lat is not None]
    if len(places) < 3:
        return []
    points = np.array([(place.lon, place.lat) for place in places])
    centre = np.median(points, axis=0)
    away, swapped_away = (np.hypot(*(own - centre).T) for own in (points, points[:, ::-1]))
    is_swapped = away > _SWAP_RATIO * np.maximum(swapped_away, np.median(away))
    return [places[number] for number in np.flatnonzero(is_swapped)]
