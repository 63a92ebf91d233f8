"""Real road matrices: labelled tables, or a saved response of OSRM's table service."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from dsvrp.instances.documents import Number, validated
from dsvrp.instances.tables.cells import Grid
from dsvrp.instances.text import decimal_mark, to_number
from dsvrp.model.errors import InputError, located
from dsvrp.model.network import MAX_LOCATIONS, Location, Matrix, Network, nearest, require_size

_NO_ROAD = ("", "null", "inf", "-", "n/a")
_SNAP_MARGIN_KM = 0.15  # beyond the distance by which OSRM says it moved a point to a road


class Labelled(NamedTuple):
    labels: Mapping[str, int]
    legs: Matrix

    def between(self, locations: Sequence[Location]) -> Matrix:
        if lacking := [place.id for place in locations if place.id not in self.labels]:
            raise InputError(f"location {lacking[0]!r} is in one road matrix but not the other")
        order = [self.labels[location.id] for location in locations]
        return self.legs[np.ix_(order, order)]


def labelled_matrix(grid: Grid) -> Labelled:
    """A square table whose first row and first column name the locations. A blank is no road."""
    rows = [(number, cells) for number, cells in grid.rows if any(cells[1:])]
    with located(grid.name):
        if not rows:
            raise InputError("it holds no matrix")
        names = [name for name in rows.pop(0)[1][1:] if name]
        require_size("locations", len(names), MAX_LOCATIONS)
        own = {cells[0] for _, cells in rows}
        spelling = {name.casefold(): name for name in own}
        names = [name if name in own else spelling.get(name.casefold(), name) for name in names]
        labels = {name: position for position, name in enumerate(names)}
        if len(labels) < len(names) or sorted(cells[0] for _, cells in rows) != sorted(names):
            raise InputError(
                f"its {len(names)} column labels and {len(rows)} row labels must name the same "
                "locations, once each"
            )
    mark = (
        decimal_mark([cell for _, cells in rows[:50] for cell in cells[1:]])
        if grid.delimiter
        else "."
    )
    legs = np.full((len(names), len(names)), math.inf)
    for number, (label, *cells) in rows:
        with located(f"{grid.name}, row {number}"):
            if any(cells[len(names) :]) or (grid.delimiter and len(cells) < len(names)):
                raise InputError(f"has {len(cells)} legs instead of {len(names)}")
            known = [
                math.inf if c.lower() in _NO_ROAD else to_number(c, mark)
                for c in cells[: len(names)]
            ]
            legs[labels[label], : len(known)] = known
    np.fill_diagonal(legs, 0)
    return Labelled(labels, legs)


class _Waypoint(BaseModel):
    location: tuple[Number, Number]
    distance: Number = 0.0


class _Response(BaseModel):
    durations: list[list[Number | None]] | None = None
    distances: list[list[Number | None]] | None = None
    sources: list[_Waypoint] | None = None
    destinations: list[_Waypoint] | None = None


def osrm_matrices(
    document: Any, locations: Sequence[Location]
) -> tuple[Matrix | None, Matrix | None]:
    """Kilometres and minutes between the locations, each matched to its nearest point."""
    if isinstance(document, dict) and document.get("code", "Ok") != "Ok":
        raise InputError(f"OSRM answered {document['code']!r}: {document.get('message', '')}")
    response = validated(_Response, document)
    if response.durations is None and response.distances is None:
        raise InputError("it has neither durations nor distances")
    if not response.sources or response.destinations not in (None, response.sources):
        raise InputError("it must list its sources, and have the same points as destinations")
    if flat := [location.id for location in locations if location.lat is None]:
        raise InputError(f"location {flat[0]!r} needs lat and lon to be matched to it")
    points = [
        Location(str(n), lat=w.location[1], lon=w.location[0])
        for n, w in enumerate(response.sources)
    ]
    order, kilometres = nearest(locations, points)
    for location, point, away in zip(locations, order, kilometres, strict=True):
        if away > response.sources[point].distance / 1000 + _SNAP_MARGIN_KM:
            raise InputError(
                f"location {location.id!r} is {away:.1f} km from the nearest of its points"
            )
    roads = Network(points, response.distances, response.durations)  # type: ignore[arg-type]
    metres, seconds, chosen = roads.given_distances, roads.given_durations, np.ix_(order, order)
    return None if metres is None else metres[chosen] / 1000, None if seconds is None else seconds[
        chosen
    ] / 60
