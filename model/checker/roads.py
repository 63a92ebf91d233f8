"""The quickest ways between places, which off the triangle inequality pass through others."""

import math
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.network import leg_tables
from dsvrp.model.domain.problem import Problem


class Way(NamedTuple):
    duration: float
    distance: float


class CheckedRoads:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._network = problem, problem.network
        self.has_shortcuts = self._network.has_matrix or self._network.rounding != "none"
        self._tree = cache(self._grow_tree)

    def direct(self, origin: str, destination: str | None) -> Way:
        """The leg between them. An open route's way to its end, `None`, is nothing."""
        if destination is None:
            return Way(0.0, 0.0)
        network = self._network
        return Way(network.duration(origin, destination), network.distance(origin, destination))

    def quickest(self, origin: str, destination: str | None) -> Way:
        """The quickest way from or to a warehouse or a vehicle's start or end; else the leg.

        There are few such places, so a tree of ways for each costs little.
        """
        if destination is not None and self.has_shortcuts:
            for root, leaf, outward in ((origin, destination, True), (destination, origin, False)):
                if root in self._hubs:
                    return Way(*self._tree(root, outward)[:, self._network.index(leaf)].tolist())
        return self.direct(origin, destination)

    @cached_property
    def _hubs(self) -> set[str | None]:
        ends = {place for v in self._problem.vehicles for place in (v.start, v.end)}
        return ends | {warehouse.location for warehouse in self._problem.warehouses}

    def _grow_tree(self, root: str, outward: bool) -> Matrix:
        """For each location, the duration and distance of its quickest way (Dijkstra 1959)."""
        distances, durations = leg_tables(self._network)
        if not outward:
            durations, distances = durations.transpose(), distances.transpose()
        tree = np.full((2, len(durations)), math.inf)
        tree[:, self._network.index(root)] = 0.0
        frontier = tree[0].copy()
        while frontier[node := int(frontier.argmin())] < math.inf:
            frontier[node] = math.inf
            onward = tree[0, node] + durations[node]
            sooner = np.flatnonzero(onward < tree[0])
            tree[0, sooner] = frontier[sooner] = onward[sooner]
            tree[1, sooner] = tree[1, node] + distances[node, sooner]
        return tree
