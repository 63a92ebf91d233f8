"""Where to draw each location."""

import math

import numpy as np

from dsvrp.model.network import Matrix, Network

_LANDMARKS = 60


def is_sketch(network: Network) -> bool:
    """Whether the map has to be inferred from the road matrix."""
    return any(location.point is None for location in network.locations)


def positions(network: Network) -> Matrix:
    """One row of east and north per location, on one scale."""
    if is_sketch(network):
        return _scaled_from_roads(network.distances)
    points = np.array([location.point for location in network.locations], float)
    if network.geographic:
        points[:, 0] = (points[:, 0] - points[0, 0] + 180) % 360 - 180  # across the date line too
        points[:, 0] *= math.cos(math.radians(points[:, 1].mean()))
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
