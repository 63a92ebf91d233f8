"""The nodes and legs of a VRPLIB or TSPLIB file (Reinelt 1995, sections 1 and 2)."""

from collections.abc import Callable

import numpy as np

from dsvrp.instances.benchmarks.vrplib_syntax import VrplibFile, full_matrix
from dsvrp.instances.parsing.text import to_count, words
from dsvrp.model.base.errors import InputError, UnsupportedError, located
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.network import MAX_LOCATIONS, Location, Network, require_size

_GEO_RADIUS, _GEO_PI = 6378.388, 3.141592  # the published optima hold for just these digits


def network_of(sheet: VrplibFile, *, is_tour: bool) -> Network:
    """TSPLIB rounds `EUC_2D` to whole numbers. Routing benchmarks each have their own way."""
    size = sheet.count("DIMENSION")
    if not size:
        raise InputError("DIMENSION is missing or zero")
    require_size("locations", size, MAX_LOCATIONS)
    metric = sheet.values.pop("EDGE_WEIGHT_TYPE", "").upper()
    layout = sheet.values.pop("EDGE_WEIGHT_FORMAT", "FULL_MATRIX").upper()
    if metric not in ("", "EXPLICIT", "EUC_2D", "EXACT_2D", *_METRICS):
        raise UnsupportedError(f"dsvrp cannot honour EDGE_WEIGHT_TYPE {metric}")
    nodes = _node_ids(sheet, size)
    drawn = sheet.table("DISPLAY_DATA", nodes, 2)
    points = sheet.table("NODE_COORD", nodes, 2) or drawn
    locations = [Location(node, *(points[node] if points else ())) for node in nodes]
    if metric == "EXPLICIT" or (not metric and "EDGE_WEIGHT" in sheet.sections):
        return Network(locations, full_matrix(sheet.numbers("EDGE_WEIGHT"), layout, size))
    if not points:
        raise InputError("NODE_COORD_SECTION is missing; the file may be truncated")
    if metric not in _METRICS:
        return Network(locations, rounding="nearest" if is_tour and metric == "EUC_2D" else "none")
    coordinates, legs = np.array([points[node] for node in nodes]), np.empty((size, size))
    for row, origin in enumerate(coordinates):
        legs[row] = _METRICS[metric](origin, coordinates)
    np.fill_diagonal(legs, 0)
    return Network(locations, legs)


def _node_ids(sheet: VrplibFile, size: int) -> list[str]:
    """The file's own node numbers, in ascending order, which is that of a matrix and a `.sol`."""
    name = next((n for n in ("NODE_COORD", "DEMAND", "DISPLAY_DATA") if n in sheet.sections), None)
    if name is None:
        return [str(number) for number in range(1, size + 1)]
    numbers = []
    for number, line in sheet.sections[name]:
        with located(f"line {number}, in {name}_SECTION"):
            numbers.append(to_count(words(line)[0]))
    if len(numbers) != size:
        raise InputError(
            f"{name}_SECTION has {len(numbers)} rows, but DIMENSION is {size}; "
            "the file may be truncated"
        )
    return list(map(str, sorted(numbers)))


def _geographical(origin: Matrix, points: Matrix) -> Matrix:
    """Whole kilometres between latitudes and longitudes that are written as DDD.MM."""

    def radians(written: Matrix) -> Matrix:
        degrees: Matrix = np.trunc(written)
        return _GEO_PI * (degrees + 5 * (written - degrees) / 3) / 180

    (lat1, lon1), (lat2, lon2) = radians(origin), radians(points).T
    across = np.cos(lon1 - lon2)
    cosine = ((1 + across) * np.cos(lat1 - lat2) - (1 - across) * np.cos(lat1 + lat2)) / 2
    legs: Matrix = np.floor(_GEO_RADIUS * np.arccos(np.clip(cosine, -1, 1)) + 1)
    return legs


_METRICS: dict[str, Callable[[Matrix, Matrix], Matrix]] = {
    "CEIL_2D": lambda a, b: np.ceil(np.sqrt(np.square(a - b).sum(axis=1))),
    "ATT": lambda a, b: np.ceil(np.sqrt(np.square(a - b).sum(axis=1) / 10)),
    "MAN_2D": lambda a, b: np.floor(np.abs(a - b).sum(axis=1) + 0.5),
    "MAX_2D": lambda a, b: np.floor(np.abs(a - b).max(axis=1) + 0.5),
    "GEO": _geographical,
}
