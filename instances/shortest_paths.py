"""Shortest paths in a street graph, between a few of its nodes."""

import heapq
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from dsvrp.model.network import Matrix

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
    reached[origin] = 0.0
    queue = [(0.0, origin)]
    while queue:
        distance, node = heapq.heappop(queue)
        if distance > reached[node]:
            continue
        for arc in range(firsts[node], firsts[node + 1]):
            head, further = heads[arc], reached[node] + lengths[arc]
            if further < reached[head]:
                reached[head] = further
                heapq.heappush(queue, (further, head))
