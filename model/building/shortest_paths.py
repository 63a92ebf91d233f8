"""Lower bounds on legs, for proofs. On a matrix, a detour may be shorter than the direct road."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.leg_tables import LegTable

Places = NDArray[np.intp]  # rows of a matrix
Legs = Callable[[Places, Places], Matrix]  # from origins to destinations, which broadcast

# How many matrix entries the searches from one set of origins may read: about a second's worth.
_EFFORT = 10**9
_CALL_OVERHEAD = 3000  # what numpy takes to start on a row, in entries


class ShortestPaths(NamedTuple):
    """Two ways to the same legs: `outward` suits few origins, and `homeward` few destinations."""

    outward: Legs
    homeward: Legs


def direct_roads(matrix: LegTable) -> ShortestPaths:
    def legs(origins: Places, destinations: Places) -> Matrix:
        return np.asarray(matrix[origins, destinations])

    return ShortestPaths(legs, legs)


def shortest_roads(matrix: LegTable) -> ShortestPaths:
    """Shortest paths. Once the effort is spent, a path not yet known counts as 0."""
    backward = _PathsFromOrigins(matrix.transpose())
    return ShortestPaths(_PathsFromOrigins(matrix), lambda origins, ends: backward(ends, origins))


class _PathsFromOrigins:
    def __init__(self, matrix: LegTable) -> None:
        size = len(matrix)
        searches = min(size, max(_EFFORT // (size * (size + _CALL_OVERHEAD)), 4))
        self._matrix, self._searched = matrix, 0
        self._lengths = np.zeros((searches + 1, size))  # row 0 stays 0, for unknown origins
        self._rows = np.zeros(size, np.intp)

    def __call__(self, origins: Places, destinations: Places) -> Matrix:
        left = len(self._lengths) - 1 - self._searched
        if left and not self._rows[origins].all():
            for origin in np.unique(origins[self._rows[origins] == 0])[:left]:
                self._searched += 1
                self._rows[origin] = self._searched
                self._lengths[self._searched] = _dijkstra(self._matrix, origin)
        return self._lengths[self._rows[origins], destinations]


def _dijkstra(matrix: LegTable, origin: int) -> Matrix:
    lengths: Matrix = matrix[origin].copy()
    settled = np.zeros(len(lengths))  # infinite once settled, which hides a location from argmin
    for _ in range(len(lengths)):
        nearest = int(np.argmin(lengths + settled))
        settled[nearest] = math.inf
        np.minimum(lengths, lengths[nearest] + matrix[nearest], out=lengths)
    return lengths
