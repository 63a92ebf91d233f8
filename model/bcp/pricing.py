"""Where a node's routes come from: from labelling, or from a pool that holds all that matter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dsvrp.model.bcp.graph import Mask
from dsvrp.model.bcp.kernels.labels import Floats
from dsvrp.model.bcp.labeller import UNLIMITED, ArcWindows, Labeller, TooManyLabels
from dsvrp.model.bcp.master import ZERO, Master
from dsvrp.model.bcp.routes import RouteSet
from dsvrp.model.bcp.rows import FlowRow, MasterRow, RowPrices, RowTable
from dsvrp.model.bcp.tuning import BcpTuning


class PricedRoutes(NamedTuple):
    """Routes of negative reduced cost. No route of a kind costs less than its `least`, if known."""

    routes: RouteSet
    least: Floats | None


@dataclass(frozen=True)
class PoolPricing:
    """Pricing by looking at each route (Contardo and Martinelli 2014)."""

    routes: RouteSet
    tuning: BcpTuning
    exact_stage = 0

    @property
    def nbytes(self) -> int:
        return self.routes.nbytes

    def price(self, prices: RowPrices, stage: int, work: int = UNLIMITED) -> PricedRoutes:
        costs, least = prices.of_routes(self.routes), np.zeros(len(prices.arcs))
        good = np.flatnonzero(costs < 0)
        np.minimum.at(least, self.routes.kinds[good], costs[good])
        return PricedRoutes(self.routes[_cheapest(good, costs, self.tuning)], least)

    def below(self, prices: RowPrices, gap: float) -> PoolPricing:
        return replace(self, routes=self.routes[prices.of_routes(self.routes) < gap])

    def admits(self, prices: RowPrices, routes: RouteSet) -> Mask:
        return np.ones(len(routes), bool)

    def within(self, row: MasterRow, orders: int) -> PoolPricing:
        if row.upper > 0:
            return self
        table, nodes = RowTable([row], self.routes.terminal + 1, orders), self.routes.terminal + 1
        free = [np.zeros((nodes, nodes))] * (int(self.routes.kinds.max(initial=0)) + 1)
        return self.below(table.prices(free, np.array([-1.0])), 0.5)

    def without(self, served: Sequence[int]) -> PoolPricing:
        return replace(self, routes=self.routes[~self.routes.meets(served)])


@dataclass(frozen=True)
class GraphPricing:
    """Pricing by labelling: the quick stages, and then the exact one."""

    labellers: Sequence[Labeller]
    windows: Sequence[ArcWindows]
    tuning: BcpTuning

    @property
    def exact_stage(self) -> int:
        return len(self.tuning.quick)

    @property
    def nbytes(self) -> int:
        return sum(2 * windows.late.nbytes for windows in self.windows)

    def price(self, prices: RowPrices, stage: int, work: int = UNLIMITED) -> PricedRoutes:
        quick = self.tuning.quick[stage] if stage < self.exact_stage else None
        found, least = RouteSet.of(len(prices.keep) - 1), np.zeros(len(self.labellers))
        for kind, (labeller, windows) in enumerate(zip(self.labellers, self.windows, strict=True)):
            visits, costs = labeller.cheapest(windows, prices, quick, work)
            if quick is None and not labeller.checks_loads:
                fits = labeller.admits(windows, prices, visits)
                if costs.min(initial=0.0) < min(2 * costs[fits].min(initial=0.0), -ZERO):
                    labeller.checks_loads = True
                    visits, costs = labeller.cheapest(windows, prices, quick, work)
                else:
                    least[kind], visits, costs = costs.min(initial=0.0), visits[fits], costs[fits]
            least[kind] = costs.min(initial=least[kind])
            chosen = _cheapest(np.arange(len(costs)), costs, self.tuning)
            found += RouteSet(found.terminal, np.full(len(chosen), kind), visits[chosen])
        return PricedRoutes(found, None if quick else least)

    def admits(self, prices: RowPrices, routes: RouteSet) -> Mask:
        verdicts = np.zeros(len(routes), bool)
        for kind, own in routes.by_kind():
            verdicts[own] = self.labellers[kind].admits(
                self.windows[kind], prices, routes.visits[own]
            )
        return verdicts

    def below(
        self, master: Master, prices: RowPrices, gap: float, work: int, labels: int
    ) -> GraphPricing | PoolPricing:
        """Less the arcs that no route below this reduced cost takes (Irnich et al. 2010).

        If so many `labels` are enough to list all such routes, it is their pool.
        """
        pool, narrowed = RouteSet.of(master.routes.terminal), list(self.windows)
        for kind, labeller in enumerate(self.labellers):
            try:
                narrowed[kind], ahead = labeller.narrow(narrowed[kind], prices, gap, work)
                if labels:
                    costs, tags = master.model.costs[kind], _tags(master, kind)
                    visits = labeller.enumerate(
                        narrowed[kind], prices, gap, ahead, costs, tags, labels
                    )
                    pool += RouteSet(pool.terminal, np.full(len(visits), kind), visits)
            except TooManyLabels:
                labels = 0
            labels = labels if len(pool) <= labels else 0
        return PoolPricing(pool, self.tuning) if labels else replace(self, windows=narrowed)

    def within(self, row: MasterRow, orders: int) -> GraphPricing:
        """Less the arcs that a branch rules out."""
        assert isinstance(row, FlowRow)
        arcs = np.outer(row.tails, row.heads)
        if row.upper > 0:
            if row.lower < 1 or row.kind is not None or arcs.sum() > 1:
                return self
            is_order = np.arange(len(arcs)) < orders  # each has one arc in and one out
            arcs = ((row.tails & is_order)[:, None] | (row.heads & is_order)) & ~arcs
        windows = [
            own.without(arcs) if row.kind in (None, kind) else own
            for kind, own in enumerate(self.windows)
        ]
        return replace(self, windows=windows)

    def without(self, served: Sequence[int]) -> GraphPricing:
        is_served = np.isin(np.arange(len(self.windows[0].late)), served)
        return replace(
            self, windows=[w.without(is_served[:, None] | is_served) for w in self.windows]
        )

    def forbid_cycles(self, routes: RouteSet, orders: int, most: int) -> bool:
        """Grow neighbourhoods, to at most this size, so that these routes lose their cycles."""
        has_grown = False
        for route in np.flatnonzero(routes.counts(orders).max(axis=1, initial=0) > 1).tolist():
            nodes, neighbours = routes.nodes(route), self.labellers[routes.kinds[route]].neighbours
            cycles = [
                nodes[first : nodes.index(node, first + 1)]
                for first, node in enumerate(nodes)
                if node < orders and node in nodes[first + 1 :]
            ]
            for rank, (order, *between) in enumerate(sorted(cycles, key=len)):
                forgetful = [node for node in between if not neighbours[node, order]]
                sizes = neighbours[[node for node in forgetful if node < orders]].sum(axis=1)
                if forgetful and (rank == 0 or len(between) < 5) and (sizes < most).all():
                    neighbours[forgetful, order] = has_grown = True
        return has_grown


Pricing = GraphPricing | PoolPricing


def _cheapest(routes: np.ndarray, costs: Floats, tuning: BcpTuning) -> np.ndarray:
    return routes[np.argsort(costs[routes], kind="stable")[: tuning.routes_per_round]]


def _tags(master: Master, kind: int) -> np.ndarray:
    """Numbers on the arcs whose sums differ for two routes that a branch tells apart."""
    nodes, rng = master.model.nodes, np.random.default_rng(0)
    tags = np.zeros((nodes, nodes), np.uint64)
    for row in master.table.rows[master.model.orders + 1 + len(master.model.graphs) :]:
        if isinstance(row, FlowRow) and not row.is_cut and row.kind in (None, kind):
            tags[np.outer(row.tails, row.heads)] += rng.integers(2**64, dtype=np.uint64)
    return tags
