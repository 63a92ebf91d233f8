"""A plan as GeoJSON (RFC 7946)."""

import math
from collections.abc import Sequence
from itertools import pairwise

from dsvrp.instances.parsing.documents import Json
from dsvrp.instances.roads.paths import CREDIT, Paths
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.plan import Plan, Route
from dsvrp.model.domain.problem import Problem
from dsvrp.model.domain.roads import Point, RoadNetwork
from dsvrp.model.summary.rows import plan_rows


def require_coordinates(problem: Problem) -> None:
    for place in problem.network.locations:
        if place.point is None:
            raise InputError(f"location {place.id!r} has no coordinates, so there is no map")


def to_geojson(problem: Problem, plan: Plan) -> Json:
    """Each route as a line, along its streets if known; each stop and unserved order as a point."""
    paths = Paths(problem.network, plan)
    lines = [_route(problem, route, paths) for route in plan.routes]
    points = [
        _feature("Point", problem.network[row["location"]].point, row)
        for row in plan_rows(problem, plan)
    ]
    credit = {"attribution": CREDIT} if paths.has_streets else {}
    return {"type": "FeatureCollection", **credit, "features": lines + points}


def _route(problem: Problem, route: Route, paths: Paths) -> Json:
    properties: Json = {"kind": "route", "vehicle": route.vehicle}
    if (notes := problem.vehicle(route.vehicle).notes) is not None:
        properties["notes"] = notes
    if isinstance(problem.network, RoadNetwork):
        properties["straight_legs"] = paths.straight_legs(route)
    line = paths.along(route)
    line = line * 2 if len(line) == 1 else line  # a line needs two points
    parts = cut_at_date_line(line) if problem.network.geographic else [line]
    if len(parts) > 1:
        return _feature("MultiLineString", parts, properties)
    return _feature("LineString", parts[0], properties)


def cut_at_date_line(line: Sequence[Point]) -> list[list[Point]]:
    """The parts of a line, none of which crosses 180 degrees (RFC 7946, section 3.1.9)."""
    parts = [[line[0]]]
    for (lon, lat), there in pairwise(line):
        if abs(there[0] - lon) > 180:
            edge = math.copysign(180, lon)
            across = there[0] + 2 * edge - lon
            crossing = round(lat + (there[1] - lat) * ((edge - lon) / across if across else 0), 7)
            parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append(there)
    return [part for part in parts if len(set(part)) > 1] or parts[:1]


def _feature(kind: str, coordinates: object, properties: Json) -> Json:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
