"""Road matrices from a saved response of OSRM's table service."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel

from dsvrp.instances.documents import Number, validated
from dsvrp.model.errors import InputError
from dsvrp.model.network import Location, Matrix, Network, nearest

_SNAP_MARGIN_KM = 0.15  # beyond the distance by which OSRM says it moved a point to a road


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
