"""The locations that rows name, or carry as coordinates."""

import logging
import math
from collections.abc import Collection
from dataclasses import replace
from statistics import median

from dsvrp.instances.tables.cells import Row
from dsvrp.model.errors import InputError, suggestion
from dsvrp.model.network import Location

_SWAP_RATIO = 10  # how much nearer to the others a point must be when swapped


class Places:
    """Collects locations. Rows at the same coordinates share one, unless they name their own.

    `labels` are those of a road matrix: a row whose id is among them is at that location.
    """

    def __init__(self, labels: Collection[str] = ()) -> None:
        self._labels = labels
        self._by_id: dict[str, Location] = {}
        self._by_point: dict[tuple[float, float], str] = {}
        self._rows: dict[str, Row] = {}

    def __getitem__(self, id_: str) -> Location:
        return self._by_id[id_]

    def add(self, row: Row, name: str | None, fallback: str, prefix: str = "") -> str:
        """The id of a row's location. `prefix` picks other coordinate columns, as in `end_lat`."""
        values = {axis: row.quantity(prefix + axis) for axis in ("x", "y", "lat", "lon")}
        with row.at():
            location = Location(name or fallback, **values)
            if name is None and fallback not in self._labels:
                if location.point is None:
                    raise InputError(
                        "has no location: give x and y, lat and lon, or a location's name"
                    )
                if location.point in self._by_point:
                    return self._by_point[location.point]
                while location.id in self._by_id:
                    location = replace(location, id=f"{location.id}'")
            known = self._by_id.get(location.id)
            if known is None or known.point is None:
                self._by_id[location.id], self._rows[location.id] = location, row
            elif location.point not in (None, known.point):
                other = self._rows[location.id]
                raise InputError(
                    f"location {location.id!r} has other coordinates in {other.table.name}, "
                    f"row {other.number}"
                )
        if location.point is not None:
            self._by_point.setdefault(location.point, location.id)
        return location.id

    def locations(self) -> list[Location]:
        """All of them, once each is known to have coordinates or a row in the matrix."""
        placed = [id_ for id_, location in self._by_id.items() if location.point is not None]
        for id_, location in self._by_id.items():
            with self._rows[id_].at():
                if self._labels and id_ not in self._labels:
                    hint = suggestion(id_, self._labels)
                    raise InputError(f"location {id_!r} is not in the road matrix{hint}")
                if not self._labels and location.point is None:
                    raise InputError(
                        f"location {id_!r} has no coordinates{suggestion(id_, placed)}"
                    )
        self.warn_of_swaps()
        return list(self._by_id.values())

    def warn_of_swaps(self) -> None:
        for location in swapped(self._by_id.values()):
            row = self._rows[location.id]
            logging.getLogger("dsvrp").warning(
                "%s, row %d: lat %s and lon %s look swapped",
                row.table.name,
                row.number,
                location.lat,
                location.lon,
            )


def swapped(locations: Collection[Location]) -> list[Location]:
    """The points far from the others that would be among them with lat and lon swapped."""
    points = {place: place.point for place in locations if place.lat is not None and place.point}
    if len(points) < 3:
        return []
    centre = [median(axis) for axis in zip(*points.values(), strict=True)]
    typical = median(math.dist(point, centre) for point in points.values())
    return [
        location
        for location, point in points.items()
        if math.dist(point, centre) > _SWAP_RATIO * max(math.dist(point[::-1], centre), typical)
    ]
