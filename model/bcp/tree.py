"""The search tree of one set-partitioning model: what is open, and what that proves."""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from dsvrp.model.bcp.formulation import SetPartitioning
from dsvrp.model.bcp.incumbent import Incumbent
from dsvrp.model.bcp.pricing import Pricing
from dsvrp.model.bcp.routes import RouteSet
from dsvrp.model.bcp.rows import MasterRow


@dataclass
class Subproblem:
    """A node. It knows at what gap arcs were last fixed, and how hard the last enumeration was."""

    bound: float
    rows: Sequence[MasterRow]
    routes: RouteSet
    pricing: Pricing
    fine: float
    duals: Mapping[MasterRow, float]  # the last good ones
    depth: int = 0
    fixed_at: float = math.inf
    failed_at: float = math.inf

    @property
    def nbytes(self) -> int:
        memories = sum(row.is_cut for row in self.rows) * (self.routes.terminal + 1) ** 2
        return self.routes.nbytes + self.pricing.nbytes + memories


class SearchTree:
    """It takes the node of least bound first, or the deepest once it holds `most_bytes`."""

    def __init__(
        self, model: SetPartitioning, incumbent: Incumbent, root: Subproblem, most_bytes: float
    ) -> None:
        self.model, self.incumbent, self._most_bytes = model, incumbent, most_bytes
        self._numbers, self._bytes = count(), 0
        self._open: list[tuple[float, int, Subproblem]] = []
        self._best = model.ceiling  # of the model's own solutions, which may break relaxed rules
        self._given_up = math.inf  # the least bound of a node that could not be finished
        self.push(root)

    @property
    def cutoff(self) -> float:
        """The cost of the best solution; the model's ceiling if there is none."""
        is_allowed = self.incumbent.missing <= self.model.allowance
        return min(self._best, self.incumbent.cost * self.model.scale if is_allowed else math.inf)

    @property
    def has_solution(self) -> bool:
        return self._best < self.model.ceiling or self.incumbent.missing <= self.model.allowance

    @property
    def level(self) -> float:
        return self.model.level(self.cutoff)

    def bound(self, current: float = math.inf) -> float:
        """In the problem's units, with a node of this bound at work. Infinite if infeasible."""
        least = min(current, self._given_up, self._open[0][0] if self._open else math.inf)
        if least <= self.level:
            return min(self.model.rounded_up(least), self.cutoff) / self.model.scale
        return self.cutoff / self.model.scale if self.has_solution else math.inf

    def push(self, node: Subproblem) -> None:
        heapq.heappush(self._open, (node.bound, -next(self._numbers), node))
        self._bytes += node.nbytes

    def pop(self) -> Subproblem | None:
        if not self._open or self._open[0][0] > self.level:
            return None
        if self._bytes > self._most_bytes or not self.has_solution:
            newest = min(range(len(self._open)), key=lambda position: self._open[position][1])
            node = self._open.pop(newest)[2]
            heapq.heapify(self._open)
        else:
            node = heapq.heappop(self._open)[2]
        self._bytes -= node.nbytes
        return node

    def give_up(self, node: Subproblem) -> None:
        self._given_up = min(self._given_up, node.bound)

    def offer(self, routes: RouteSet) -> None:
        """Take note of disjoint routes, which may or may not make a solution."""
        model = self.model
        is_left = routes.counts(model.orders).sum(axis=0) == 0
        used = np.bincount(routes.kinds, minlength=len(model.graphs))
        is_home = all(
            routes == len(graph.vehicles) or not graph.vehicles[0].must_drive
            for routes, graph in zip(used, model.graphs, strict=True)
        )
        missing = int(is_left[list(model.required)].sum())
        cost = float(model.route_costs(routes).sum() + model.penalties[is_left].sum())
        is_better = is_home and missing <= model.allowance and cost < self.cutoff
        if is_better:
            self._best = cost
        if is_better or missing < self.incumbent.missing:
            self.incumbent.offer_routes(routes)
