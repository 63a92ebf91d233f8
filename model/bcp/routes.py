"""Many routes as arrays: the columns of the master program."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.bcp.kernels.columns import Visits
from dsvrp.model.bcp.kernels.labels import Floats


@dataclass(frozen=True)
class RouteSet:
    """Each route's kind of vehicle, and its nodes, with the `terminal` at least once after them."""

    terminal: int
    kinds: NDArray[np.intp]
    visits: Visits

    @classmethod
    def of(cls, terminal: int, routes: Sequence[tuple[int, Sequence[int]]] = ()) -> RouteSet:
        width = max((len(nodes) for _, nodes in routes), default=0) + 1
        visits = np.full((len(routes), width), terminal, np.int16)
        for row, (_, nodes) in zip(visits, routes, strict=True):
            row[: len(nodes)] = nodes
        return cls(terminal, np.array([kind for kind, _ in routes], np.intp), visits)

    def __len__(self) -> int:
        return len(self.kinds)

    def __getitem__(self, chosen: NDArray[Any] | slice) -> RouteSet:
        return RouteSet(self.terminal, self.kinds[chosen], self.visits[chosen])

    def __add__(self, other: RouteSet) -> RouteSet:
        width = max(self.visits.shape[1], other.visits.shape[1])
        visits = np.full((len(self) + len(other), width), self.terminal, np.int16)
        visits[: len(self), : self.visits.shape[1]] = self.visits
        visits[len(self) :, : other.visits.shape[1]] = other.visits
        return RouteSet(self.terminal, np.concatenate([self.kinds, other.kinds]), visits)

    @property
    def nbytes(self) -> int:
        return self.kinds.nbytes + self.visits.nbytes

    def nodes(self, route: int) -> list[int]:
        row: list[int] = self.visits[route].tolist()
        return row[: row.index(self.terminal)]

    def by_kind(self) -> list[tuple[int, NDArray[np.intp] | slice]]:
        """Each kind that occurs, with the positions of its routes."""
        kinds = np.flatnonzero(np.bincount(self.kinds)).tolist()
        if len(kinds) == 1:
            return [(kinds[0], slice(None))]
        return [(kind, np.flatnonzero(self.kinds == kind)) for kind in kinds]

    def counts(self, orders: int) -> Floats:
        """How often each route visits each order."""
        nodes = self.terminal + 1
        cells = (self.visits + nodes * np.arange(len(self))[:, None]).ravel()
        counts = np.bincount(cells, minlength=nodes * len(self)).reshape(-1, nodes)
        return counts[:, :orders].astype(float)

    def meets(self, nodes: Iterable[int]) -> NDArray[np.bool_]:
        """Which routes visit any of these nodes."""
        is_given = np.isin(np.arange(self.terminal + 1), list(nodes))
        return np.asarray(is_given[self.visits].any(axis=1))

    def flows(self, values: Floats) -> Floats:
        """The flow on each arc, if the routes are taken so often."""
        tails = np.roll(self.visits, 1, axis=1)
        is_arc = (tails != self.terminal) | (np.arange(tails.shape[1]) == 0)
        flows = np.zeros((self.terminal + 1, self.terminal + 1))
        np.add.at(flows, (tails, self.visits), np.where(is_arc, values[:, None], 0.0))
        return flows
