"""Where to draw each location."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np

from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.network import Network

_LANDMARKS = 60


def is_sketch(network: Network) -> bool:
    """Whether the map has to be inferred from the road matrix."""
    return any(location.point is None for location in network.locations)


def positions(network: Network) -> Matrix:
    """One row of east and north per location, on one scale."""
    if is_sketch(network):
        return _scaled_from_roads(network.distances)
    return project(network, [location.point for location in network.locations])


def project(network: Network, coordinates: Sequence[Any]) -> Matrix:
    """Any points of a network that has coordinates, on the scale of its `positions`."""
    points, first = np.array(coordinates, float), network.locations[0]
    if first.lon is not None:
        latitude = fmean(location.lat or 0.0 for location in network.locations)
        points[:, 0] = (points[:, 0] - first.lon + 180) % 360 - 180  # across the date line too
        points[:, 0] *= math.cos(math.radians(latitude))
    return points


def _scaled_from_roads(distances: Matrix) -> Matrix:
    """Landmark multidimensional scaling (de Silva and Tenenbaum 2004)."""
    marks = np.unique(np.linspace(0, len(distances) - 1, _LANDMARKS).astype(int))
    legs = np.minimum(distances[marks], distances[:, marks].T)
    squares = np.minimum(legs, 1.5 * legs[np.isfinite(legs)].max()) ** 2
    squares -= squares[:, marks].mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(-0.5 * (squares[:, marks] - squares[:, marks].mean(axis=0)))
    points = np.zeros((len(distances), 2))
    for axis, (value, vector) in enumerate(zip(values[:-3:-1], vectors.T[:-3:-1], strict=True)):
        if value > 1e-9 * values[-1]:
            points[:, axis] = -0.5 * vector @ squares / math.sqrt(value)
    return points
