"""Locations, and the distance and driving time between them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, partial
from typing import Annotated, get_args

import numpy as np
from numpy.typing import ArrayLike

from dsvrp.model.base.errors import (
    LARGEST_NUMBER,
    InputError,
    index_by_id,
    located,
    require_id,
    require_number,
    suggestion,
    unknown_choice,
)
from dsvrp.model.domain.declarations import Spec, declared
from dsvrp.model.domain.geometry import Matrix, euclidean, great_circles
from dsvrp.model.domain.leg_tables import LegTable, StraightLines, round_legs
from dsvrp.model.domain.leg_tables import Rounding as Rounding

MAX_LOCATIONS = 20_000  # one matrix of this size takes 3.2 GB
DEFAULT_SPEED_KMH = 30.0
DEFAULT_DETOUR = 1.3
_SMALL = 1000  # locations: up to here, even a single leg is taken from the whole matrix


@declared
@dataclass(frozen=True, slots=True)
class Location:
    """A place, with `x` and `y`, with `lat` and `lon` in degrees, or known only to a matrix.

    Attributes:
        id: Unique in its network.
        doubt: Why its coordinates may be wrong, if a geocoder found them.
    """

    id: str
    x: float | None = None
    y: float | None = None
    _: KW_ONLY
    lat: float | None = None
    lon: float | None = None
    doubt: Annotated[str | None, Spec(since=3, rule=False)] = field(default=None, compare=False)

    def __post_init__(self) -> None:
        lat, lon = self.lat, self.lon
        is_sound = type(lat) is type(lon) is float and abs(lat) <= 90 and abs(lon or 0) <= 180
        if not (is_sound and self.x is self.y is None and type(self.id) is str and self.id):
            self._check()  # a history has 200,000 of the usual kind
        if self.doubt is not None:
            require_id(f"location {self.id!r}: doubt", self.doubt)

    def _check(self) -> None:
        with located(f"location {self.id!r}"):
            require_id("id", self.id)
            for pair in ({"x": self.x, "y": self.y}, {"lat": self.lat, "lon": self.lon}):
                given = {name: value for name, value in pair.items() if value is not None}
                if len(given) == 1:
                    raise InputError(f"give both {' and '.join(pair)}, or neither")
                for name, value in given.items():
                    require_number(name, value, signed=True)
            if self.x is not None and self.lat is not None:
                raise InputError("give x and y, or lat and lon, but not both")
            for name, degrees, limit in (("lat", self.lat, 90), ("lon", self.lon, 180)):
                if degrees is not None and abs(degrees) > limit:
                    raise InputError(f"{name} must be from -{limit} to {limit}, but is {degrees}")

    @property
    def point(self) -> tuple[float, float] | None:
        """Where to draw it: (x, y) or (lon, lat)."""
        east, north = (self.x, self.y) if self.lat is None else (self.lon, self.lat)
        return None if east is None or north is None else (east, north)


class Network:
    """The locations of a problem and the legs between them.

    The matrices are square, in the order of `locations`. They may be asymmetric and break the
    triangle inequality; `None` or infinity is a missing road. One stands for the other unless
    `speed` is given. With latitude and longitude, distances are kilometres and times are minutes.

    Args:
        locations: All with x and y, all with latitude and longitude, or known to a matrix.
        distances: Without either matrix, a leg is the straight line times `detour`.
        durations: The driving times.
        rounding: Of each leg: `dimacs` truncates it to 0.1.
        speed: Distance per unit of time, by default 1; with latitude and longitude, km/h, and 30.
        detour: By default 1; with latitude and longitude, 1.3.
    """

    def __init__(
        self,
        locations: Iterable[Location],
        distances: ArrayLike | None = None,
        durations: ArrayLike | None = None,
        *,
        rounding: Rounding = "none",
        speed: float | None = None,
        detour: float | None = None,
    ) -> None:
        self.locations = tuple(locations)
        require_size("locations", len(self.locations), MAX_LOCATIONS)
        self._index = index_by_id("location", (location.id for location in self.locations))
        if rounding not in get_args(Rounding):
            raise unknown_choice("rounding", rounding, get_args(Rounding))
        for name, value in (("speed", speed), ("detour", detour)):
            if value is not None:
                require_number(name, value)
                if value == 0:
                    raise InputError(f"{name} must be above zero")
        self.rounding, self.speed, self.detour = rounding, speed, detour
        self.given_distances = self._checked_matrix("distances", distances)
        self.given_durations = self._checked_matrix("durations", durations)
        self.geographic = any(location.lat is not None for location in self.locations)
        self._check_coordinates()
        self._known_lines: Matrix | None = None  # between its first locations, if it has grown

    def __len__(self) -> int:
        return len(self.locations)

    def __contains__(self, location: object) -> bool:
        return location in self._index

    def __getitem__(self, location: str) -> Location:
        return self.locations[self.index(location)]

    def __repr__(self) -> str:
        return f"<Network of {len(self)} locations>"

    def index(self, location: str) -> int:
        """The location's row in the matrices."""
        if location not in self._index:
            hint = suggestion(str(location), self._index)
            raise InputError(f"unknown location {location!r}{hint}")
        return self._index[location]

    @property
    def has_matrix(self) -> bool:
        """Whether legs come from a given matrix, and not from straight lines."""
        return self.given_distances is not None or self.given_durations is not None

    @property
    def can_grow(self) -> bool:
        """Whether it can find the legs of a new location, as a given matrix cannot."""
        return not self.has_matrix

    @property
    def distances(self) -> Matrix:
        """The read-only matrix of distances, built on first use; infinity is a missing road."""
        return self._matrices[0]

    @property
    def durations(self) -> Matrix:
        """The same for driving times. It is the same array as `distances` where they agree."""
        return self._matrices[1]

    def distance(self, origin: str, destination: str) -> float:
        """Of the leg between the locations with these ids."""
        return float(self._tables[0][self._index[origin], self._index[destination]])

    def duration(self, origin: str, destination: str) -> float:
        """Its driving time, without traffic or a vehicle's speed factor."""
        return float(self._tables[1][self._index[origin], self._index[destination]])

    def measured(
        self,
        rounding: Rounding | None = None,
        speed: float | None = None,
        detour: float | None = None,
    ) -> Network:
        """The same locations and matrices, with whichever of these settings are given."""
        return Network(
            self.locations,
            self.given_distances,
            self.given_durations,
            rounding=rounding or self.rounding,
            speed=self.speed if speed is None else speed,
            detour=self.detour if detour is None else detour,
        )

    def with_locations(self, locations: Iterable[Location]) -> Network:
        """The network with these locations too. Those it has already must be the same place."""
        new: dict[str, Location] = {}
        for location in locations:
            id_ = location.id
            known = self[id_] if id_ in self else new.setdefault(id_, location)
            if location.point is not None and location != known:
                raise InputError(f"location {location.id!r} already exists at {known.point}")
        return self._with_new(list(new.values())) if new else self

    def over(self, locations: Sequence[Location]) -> Network:
        """A network that measures straight lines as this one does, between other locations."""
        return Network(locations, rounding=self.rounding, speed=self.speed, detour=self.detour)

    def _with_new(self, new: Sequence[Location]) -> Network:
        if self.has_matrix:
            raise InputError(
                f"location {new[0].id!r} is not in the problem's matrix, so no leg to it is known"
            )
        grown = self.over((*self.locations, *new))
        if self.rounding == "none" and "_matrices" in vars(self):
            grown._known_lines = self.distances
        return grown

    @cached_property
    def _tables(self) -> tuple[LegTable, LegTable]:
        if self.has_matrix or len(self) <= _SMALL or self._known_lines is not None:
            return self._matrices
        lines = partial(StraightLines, self._points(), self.geographic, self._stretch())
        return lines(1.0, self.rounding), lines(self._time_per_distance(), self.rounding)

    @cached_property
    def _matrices(self) -> tuple[Matrix, Matrix]:
        distances, durations = self.given_distances, self.given_durations
        pace = self._time_per_distance()
        if distances is None and durations is not None:
            distances = durations if self.speed is None else durations / pace
        elif distances is None:
            distances = self._straight_lines()
        elif durations is not None and not np.array_equal(np.isinf(distances), np.isinf(durations)):
            no_road = np.isinf(distances) | np.isinf(durations)
            distances, durations = (np.where(no_road, np.inf, m) for m in (distances, durations))
        if durations is None:
            durations = distances if pace == 1 else distances * pace
        rounded = round_legs(distances, self.rounding)
        drives = rounded if durations is distances else round_legs(durations, self.rounding)
        self._tables = rounded, drives
        return rounded, drives

    def _time_per_distance(self) -> float:
        if self.geographic and (self.speed is not None or not self.has_matrix):
            return 60 / (self.speed or DEFAULT_SPEED_KMH)
        return 1 / (self.speed or 1)

    def _stretch(self) -> float:
        return self.detour or (DEFAULT_DETOUR if self.geographic else 1.0)

    def _points(self) -> Matrix:
        return np.array([location.point for location in self.locations], float).reshape(-1, 2)

    def _straight_lines(self) -> Matrix:
        points, detour = self._points(), self._stretch()
        measure = great_circles if self.geographic else euclidean
        lines = np.empty((len(self), len(self)))
        known, self._known_lines = self._known_lines, None
        if old := 0 if known is None else len(known):
            lines[:old, :old] = known
            lines[:old, old:] = measure(points[:old], points[old:]) * detour
        # In blocks of rows, so that the temporaries stay small beside the matrix.
        for first in range(old, len(self), 64):
            lines[first : first + 64] = measure(points[first : first + 64], points) * detour
        return lines

    def _check_coordinates(self) -> None:
        for location in self.locations:
            if location.point is None and not self.has_matrix:
                raise InputError(
                    f"location {location.id!r} has no coordinates, and there is no matrix"
                )
            if self.geographic and location.x is not None:
                raise InputError(f"location {location.id!r} has x and y, others have lat and lon")

    def _checked_matrix(self, name: str, given: ArrayLike | None) -> Matrix | None:
        if given is None:
            return None
        matrix = _as_matrix(name, given, len(self))
        faults = (
            (np.isnan(matrix), "must be a number"),
            (matrix < 0, "must not be negative"),
            ((matrix > LARGEST_NUMBER) & np.isfinite(matrix), f"is above {LARGEST_NUMBER:g}"),
            (np.diag(matrix.diagonal() != 0), "must be 0"),
        )
        for wrong, cause in faults:
            if wrong.any():
                row, column = np.argwhere(wrong)[0]
                leg = f"from {self.locations[row].id!r} to {self.locations[column].id!r}"
                raise InputError(f"{name}[{row}][{column}], {leg}, {cause}: {matrix[row, column]}")
        matrix.flags.writeable = False
        return matrix


def leg_tables(network: Network) -> tuple[LegTable, LegTable]:
    """Its distances and durations, for whoever needs few of them: no large matrix is built."""
    return network._tables


def require_size(kind: str, count: int, limit: int) -> None:
    """Refuse a problem past a size limit. Readers call this before they build anything."""
    if count > limit:
        raise InputError(f"{count:,} {kind} are more than the limit of {limit:,}")


def nearest(
    locations: Sequence[Location], candidates: Sequence[Location]
) -> tuple[list[int], Matrix]:
    """For each location, the number of the nearest candidate and the straight line to it."""
    origins, points = (
        np.array([place.point for place in group], float) for group in (locations, candidates)
    )
    measure = euclidean if candidates[0].lat is None else great_circles
    numbers, lines = [], []
    for first in range(0, len(origins), 64):
        block = measure(origins[first : first + 64], points)
        numbers += block.argmin(axis=1).tolist()
        lines.append(block.min(axis=1))
    return numbers, np.concatenate(lines)


def _as_matrix(name: str, given: ArrayLike, size: int) -> Matrix:
    """`given` as a square array of our own, with infinity for `None`."""
    rows = given if isinstance(given, np.ndarray | list | tuple) else None
    if rows is None or len(rows) != size:
        found = "is no list" if rows is None else f"has {len(rows)}"
        raise InputError(f"{name} must have {size} rows, one per location, but {found}")
    matrix = np.empty((size, size))
    for number, row in enumerate(rows):
        if np.shape(row) != (size,):
            raise InputError(f"{name}[{number}] must be a row of {size} numbers, one per location")
        try:
            plain = isinstance(row, np.ndarray) and row.dtype != object
            matrix[number] = row if plain else [math.inf if leg is None else leg for leg in row]
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"{name}[{number}] must hold only numbers: {error}") from None
    return matrix
