"""OSRM's replies, and what may be wrong in them. Saved replies and live ones both pass here."""

import json
import logging
import struct
from collections.abc import Sequence
from contextlib import suppress
from itertools import starmap
from typing import Annotated, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field, NonNegativeInt, ValidationError

from dsvrp.instances.parsing.documents import describe
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.network import DEFAULT_SPEED_KMH, Location

FAR_METRES = 500.0  # a point that was moved farther to reach a road gets a warning
# Between two points of one street, OSRM may give a leg a little below zero; but not below these.
_LEAST = {"distances": -200.0, "durations": -60.0}
_MOST = 1e8  # metres or seconds: twice round the earth, or three years
_MOST_NAMED = 5

_Number = Annotated[float, Field(allow_inf_nan=False)]
_Rows = list[list[_Number | None]]
R = TypeVar("R", bound="_OsrmReply")


class _OsrmReply(BaseModel):
    code: str = "Ok"
    message: str = ""


class Waypoint(BaseModel):
    location: tuple[_Number, _Number]
    distance: _Number = 0.0  # by which the point that was asked for was moved to this one


class LegsReply(_OsrmReply):
    """A table without its points, which are slow to read."""

    durations: _Rows | None = None
    distances: _Rows | None = None
    fallback_speed_cells: list[tuple[NonNegativeInt, NonNegativeInt]] = []


class TableReply(LegsReply):
    sources: list[Waypoint] | None = None
    destinations: list[Waypoint] | None = None


class _Annotation(BaseModel):
    distance: list[_Number] = []


class _RouteLeg(BaseModel):
    annotation: _Annotation = _Annotation()


class _OsrmRoute(BaseModel):
    geometry: str
    legs: list[_RouteLeg] = []


class RouteReply(_OsrmReply):
    routes: list[_OsrmRoute] = Field(min_length=1)


def parse_reply(schema: type[R], reply: Any) -> R:
    """A reply from the server's bytes; or from a saved document, where "5" may stand for 5."""
    is_live = isinstance(reply, bytes)
    try:
        found = (schema.model_validate_json if is_live else schema.model_validate)(
            reply, strict=is_live
        )
    except ValidationError as error:
        first = error.errors()[0]
        if first["type"] == "json_invalid":
            raise InputError("it is not JSON") from None
        document = json.loads(reply) if is_live else reply
        raise InputError(describe(first, document)) from None
    if found.code != "Ok":
        raise InputError(f"OSRM answered {found.code!r:.40}: {found.message:.200}")
    return found


class OsrmTable(NamedTuple):
    """Legs as OSRM gave them. Infinity is no road, and NaN a measure that the reply lacks."""

    metres: NDArray[Any]
    seconds: NDArray[Any]
    straight: NDArray[Any]  # true where it fell back on a straight line


def table_of(reply: LegsReply, shape: tuple[int, int]) -> OsrmTable:
    if reply.durations is None and reply.distances is None:
        raise InputError("it has neither durations nor distances")
    straight = np.zeros(shape, bool)
    for cell in reply.fallback_speed_cells:
        if cell[0] >= shape[0] or cell[1] >= shape[1]:
            raise InputError(f"fallback_speed_cells: {list(cell)} is outside the table")
        straight[cell] = True
    metres = _matrix("distances", reply.distances, shape)
    return OsrmTable(metres, _matrix("durations", reply.durations, shape), straight)


def _matrix(name: str, rows: _Rows | None, shape: tuple[int, int]) -> Matrix:
    if rows is None:
        return np.full(shape, np.nan)
    if len(rows) != shape[0] or set(map(len, rows)) != {shape[1]}:
        raise InputError(f"{name} must have {shape[0]} rows of {shape[1]} numbers")
    with suppress(struct.error):  # quicker than numpy, but it takes no `None`
        pack = struct.Struct(f"{shape[1]}d").pack
        return np.frombuffer(b"".join(starmap(pack, rows))).reshape(shape)
    matrix = np.array(rows, float)
    matrix[np.isnan(matrix)] = np.inf
    return matrix


def require_plausible(
    table: OsrmTable, origins: Sequence[Location], destinations: Sequence[Location]
) -> None:
    for name, legs in (("distances", table.metres), ("durations", table.seconds)):
        if (wrong := (legs < _LEAST[name]) | ((legs > _MOST) & (legs < np.inf))).any():
            row, column = np.argwhere(wrong)[0]
            raise InputError(
                f"{name}: the leg from {origins[row].id!r} to {destinations[column].id!r} cannot "
                f"be {legs[row, column]:g}"
            )


def mend_table(
    table: OsrmTable, origins: Sequence[Location], destinations: Sequence[Location], source: str
) -> tuple[Matrix, Matrix]:
    """Kilometres and minutes that a plan can use, with a warning of all that is not as it seems."""
    starts, ends = (
        np.array([complex(*(place.point or ())) for place in group])
        for group in (origins, destinations)
    )
    apart = starts[:, None] != ends
    metres, seconds = (np.where(apart, legs, 0.0) for legs in table[:2])

    def warn(legs: NDArray[np.bool_], fault: str) -> None:
        if count := int(legs.sum()):
            first = np.flatnonzero(legs)[:_MOST_NAMED]
            pairs = (divmod(cell, len(ends)) for cell in first.tolist())
            named = [f"{origins[row].id!r} to {destinations[column].id!r}" for row, column in pairs]
            _warn(f"{source}: {fault}: {_format_list(named, count)}")

    warn((metres < 0) | (seconds < 0), "these legs are a little below zero, and count as 0")
    warn(apart & (table.straight != 0), "these legs are straight lines, not roads")
    for legs in (metres, seconds):
        np.maximum(legs, 0, out=legs)
    metres_a_second = DEFAULT_SPEED_KMH / 3.6
    for name, legs, other, rate in (
        ("distance", metres, seconds, metres_a_second),
        ("driving time", seconds, metres, 1 / metres_a_second),
    ):
        if (unknown := np.isnan(legs)).any():
            legs[unknown] = (other[unknown] * rate).round(1)
            _warn(
                f"{source} gives no {name}s, so each {name} is an estimate at a steady speed; "
                "ask OSRM for annotations=duration,distance"
            )
    metres /= 1000
    seconds /= 60
    return metres, seconds


def warn_of_far_points(
    locations: Sequence[Location], moved: Sequence[float], source: str, advice: str = ""
) -> None:
    """OSRM moves a point to the nearest road however far that is, and measures from there."""
    far = [(m, place.id) for place, m in zip(locations, moved, strict=True) if m > FAR_METRES]
    if far:
        farthest = sorted(far, reverse=True)[:_MOST_NAMED]
        named = [f"{id_!r} by {round(metres / 1000, 1):g} km" for metres, id_ in farthest]
        _warn(
            f"{source}: moved to the nearest road, a way that no leg counts: "
            f"{_format_list(named, len(far))}. Check the coordinates, and that the map covers them."
            + advice
        )


def _format_list(named: Sequence[str], count: int) -> str:
    return ", ".join(named) + (f" and {count - len(named):,} more" if count > len(named) else "")


def _warn(message: str) -> None:
    logging.getLogger("dsvrp").warning("%s", message)
