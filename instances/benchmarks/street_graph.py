"""Shortest paths in a street graph, between a few of its nodes."""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from dsvrp.model.domain.geometry import Matrix

Nodes = NDArray[np.int64]


def shortest_paths(size: int, tails: Nodes, heads: Nodes, lengths: Matrix, nodes: Nodes) -> Matrix:
    """The matrix among `nodes`, over directed arcs between the nodes from 0 to `size - 1`."""
    by_tail = np.argsort(tails, kind="stable")
    firsts = np.searchsorted(tails[by_tail], np.arange(size + 1))
    graph = firsts, heads[by_tail], lengths[by_tail]
    legs, reached = np.empty((len(nodes), len(nodes))), np.empty(size)
    for row, origin in enumerate(nodes):
        reached.fill(np.inf)
        _dijkstra(*graph, origin, reached)
        legs[row] = reached[nodes]
    return legs


@njit(nogil=True)  # type: ignore[untyped-decorator]
def _dijkstra(firsts: Nodes, heads: Nodes, lengths: Matrix, origin: Any, reached: Matrix) -> None:
    """With a binary heap in arrays, which is faster in numba than `heapq`."""
    keys, queued = np.zeros(len(heads) + 2), np.full(len(heads) + 2, origin)
    reached[origin], size = 0.0, 1  # the heap counts from 1
    while size:
        distance, node, size = keys[1], queued[1], size - 1
        hole, child = 1, 2
        while child <= size:
            child += keys[child + 1] < keys[child]
            if child > size or keys[child] >= keys[size + 1]:
                break
            keys[hole], queued[hole], hole, child = keys[child], queued[child], child, 2 * child
        keys[hole], queued[hole] = keys[size + 1], queued[size + 1]
        if distance > reached[node]:
            continue
        for arc in range(firsts[node], firsts[node + 1]):
            head, further = heads[arc], reached[node] + lengths[arc]
            if further < reached[head]:
                reached[head], size, hole = further, size + 1, size + 1
                while hole > 1 and keys[hole // 2] > further:
                    keys[hole], queued[hole], hole = keys[hole // 2], queued[hole // 2], hole // 2
                keys[hole], queued[hole] = further, head
