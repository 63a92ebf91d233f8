"""A network's matrices as the kernels read them."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.network import Network

Matrices = tuple[Matrix, Matrix, Matrix, Matrix]  # as in `Data`


class PaddedNetwork(NamedTuple):
    matrices: Matrices
    longest: float
    slowest: float
    missing: NDArray[np.bool_] | None  # where there is no road

    def with_missing_roads_at(self, forbidden: float) -> Matrices:
        """A missing road is a leg of this length that takes no time."""
        if self.missing is None:
            return self.matrices
        distances = np.where(self.missing, forbidden, self.matrices[0])
        return distances, distances.T.copy(), *self.matrices[2:]


_ROADS: WeakKeyDictionary[Network, dict[float, PaddedNetwork]] = WeakKeyDictionary()


def roads_of(network: Network, speed_factor: float) -> PaddedNetwork:
    """They are kept for as long as the network lives."""
    known = _ROADS.setdefault(network, {})
    if speed_factor not in known:
        distances = _pad(network.distances)
        missing = np.isinf(distances) if network.has_matrix else None
        missing = missing if missing is not None and missing.any() else None
        shared = network.durations is network.distances and missing is None and speed_factor == 1
        durations = distances if shared else _pad(network.durations)
        if speed_factor != 1:
            durations /= speed_factor
        if missing is not None:
            distances[missing] = durations[missing] = 0
        to_distances = _transpose(network, distances)
        to_durations = to_distances if shared else _transpose(network, durations)
        matrices = (distances, to_distances, durations, to_durations)
        known[speed_factor] = PaddedNetwork(matrices, distances.max(), durations.max(), missing)
    return known[speed_factor]


def _pad(matrix: Matrix) -> Matrix:
    padded = np.zeros((len(matrix) + 1, len(matrix) + 1))
    padded[:-1, :-1] = matrix
    return padded


def _transpose(network: Network, matrix: Matrix) -> Matrix:
    symmetric = not network.has_matrix or np.array_equal(matrix, matrix.T)
    return matrix if symmetric else matrix.T.copy()
