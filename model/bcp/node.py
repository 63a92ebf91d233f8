"""The work at one node: price, look for plans, fix arcs, cut, and at last branch."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsvrp.model.bcp.branching import split
from dsvrp.model.bcp.formulation import tolerance
from dsvrp.model.bcp.generation import ColumnGeneration, DualBound
from dsvrp.model.bcp.kernels.labels import Floats
from dsvrp.model.bcp.labeller import UNLIMITED, LabelMemory, TooManyLabels
from dsvrp.model.bcp.master import Master, MasterSolution
from dsvrp.model.bcp.pricing import GraphPricing, PoolPricing
from dsvrp.model.bcp.primal.finder import PlanFinder
from dsvrp.model.bcp.routes import RouteSet
from dsvrp.model.bcp.rows import SubsetRow
from dsvrp.model.bcp.separation import capacity_cuts, subset_cuts
from dsvrp.model.bcp.tree import SearchTree, Subproblem

_log = logging.getLogger("dsvrp.bcp")
_EASIER = 1.15  # a branch leaves fewer routes within the same gap
_FIXING_WORK, _LEAST_FIXING_WORK = 10, 5e6  # the first is a multiple of exact pricing's


class SearchTools(NamedTuple):
    """What the nodes of all trees share. `shares` are those of `load_shares`."""

    memory: LabelMemory
    shares: Sequence[Floats]
    finder: PlanFinder


class NodeSolver:
    """`on_bound` hears of the node's bound after each step, and may raise to end the work."""

    def __init__(
        self, tree: SearchTree, node: Subproblem, tools: SearchTools,
        on_bound: Callable[[float], None],
    ) -> None:  # fmt: skip
        self._tree, self._node, self._on_bound = tree, node, on_bound
        self._memory, self._shares, self._finder = tools
        self._model, self._tuning = tree.model, node.pricing.tuning
        self._master = Master(tree.model, node.rows, node.routes, node.fine)
        self._may_cut = True
        self._ban_inadmissible()

    @property
    def routes(self) -> RouteSet:
        return self._master.usable

    def solve(self) -> None:
        """Close the node, or put its children into the tree."""
        tree, node, tuning = self._tree, self._node, self._tuning
        slow_rounds, before = 0, -math.inf
        while node.bound <= (level := tree.level):
            solution, dual = self._converge()
            self._finder.look(tree, self._master, node.pricing, solution)
            self._describe(dual)
            self._on_bound(node.bound)
            if node.bound > tree.level or tree.level < solution.cost <= level:
                continue
            if self._reduce(dual):
                slow_rounds = 0
                continue
            gap = min(tree.level - before, tuning.widest_gap * solution.cost)
            slow_rounds += solution.cost - before <= tuning.progress * gap
            before = solution.cost
            if slow_rounds >= tuning.slow_rounds or not self._tighten(solution, dual):
                self._branch(solution)
                return

    def _raise_bound(self, bound: float) -> None:
        self._node.bound = max(self._node.bound, bound)
        self._on_bound(self._node.bound)

    def _converge(self) -> tuple[MasterSolution, DualBound]:
        """If cuts have made pricing too hard, the newer half of them is taken back."""
        node, master = self._node, self._master
        while True:
            rows = master.table.rows
            cuts = [n for n, row in enumerate(rows) if isinstance(row, SubsetRow) and row.is_cut]
            work = int(self._tuning.rollback_work) if cuts else UNLIMITED
            centre = np.array([node.duals.get(row, 0.0) for row in rows])
            generation = ColumnGeneration(
                master, node.pricing, self._memory, self._raise_bound, centre
            )
            try:
                solution, dual = generation.converge(self._tree.level, work)
            except TooManyLabels:
                if not cuts:
                    raise
                master.drop_rows(np.isin(np.arange(len(rows)), cuts[len(cuts) // 2 :]))
                self._may_cut = False
            else:
                node.duals = dict(zip(rows, dual.duals.tolist(), strict=True))
                return solution, dual

    def _reduce(self, dual: DualBound) -> bool:
        """Drop what no better solution can use. Says whether the routes are now a new pool."""
        node, tuning = self._node, self._tuning
        gap = self._tree.level - dual.value + tolerance(dual.value)
        if isinstance(node.pricing, PoolPricing):
            node.pricing = node.pricing.below(dual.prices, gap)
            self._master.ban(dual.prices.of_routes(self._master.routes) >= gap)
            return False
        labels = max(int(self._memory.work / tuning.work_per_enumerated), tuning.fewest_enumerated)
        is_wide = gap > tuning.widest_gap * dual.value
        labels = tuning.fewest_enumerated if is_wide else min(labels, tuning.most_enumerated)
        if (difficulty := gap / labels**0.25) <= tuning.retry_enumeration * node.failed_at:
            node.failed_at = difficulty
        elif gap <= tuning.refix * node.fixed_at:
            labels = 0
        else:
            return False
        work = int(
            _LEAST_FIXING_WORK + (_FIXING_WORK * dual.work if self._tree.has_solution else 0)
        )
        node.pricing = node.pricing.below(self._master, dual.prices, gap, work, labels)
        node.fixed_at = gap
        if isinstance(node.pricing, GraphPricing):
            self._ban_inadmissible()
            return False
        pool = node.pricing.routes
        first = np.argsort(dual.prices.of_routes(pool), kind="stable")[: tuning.columns // 2]
        rows = [
            replace(row, memory=None) if isinstance(row, SubsetRow) else row
            for row in self._master.table.rows
        ]
        self._master, self._may_cut = (
            Master(self._model, rows, pool[first], self._master.fine),
            True,
        )
        return True

    def _tighten(self, solution: MasterSolution, dual: DualBound) -> bool:
        """Forbid cycles and add cuts. Says whether there were any."""
        master, pricing, tuning = self._master, self._node.pricing, self._tuning
        if dual.work > tuning.cutting_work or not self._may_cut:
            return False
        master.solve()
        master.drop_rows(master.slack_cuts())
        is_graph = isinstance(pricing, GraphPricing)
        has_grown = isinstance(pricing, GraphPricing) and pricing.forbid_cycles(
            solution.routes, self._model.orders, tuning.most_neighbours
        )
        cuts = [cut for own in self._shares for cut in capacity_cuts(solution, own, tuning)]
        counts = solution.routes.counts(self._model.orders)
        cyclic = solution.values[counts.max(axis=1, initial=0) > 1].sum() / max(
            solution.values.sum(), 1
        )
        if len(cuts) < tuning.capacity_cuts // 3 and not (has_grown and cyclic > 0.25):
            cuts += subset_cuts(
                solution, master.table.rows, tuning, self._memory.check_stop, limited=is_graph
            )
        if has_grown:
            self._ban_inadmissible()
        master.add_rows(cuts)
        return has_grown or bool(cuts)

    def _ban_inadmissible(self) -> None:
        master = self._master
        prices = master.table.prices([], np.zeros(len(master.table)))
        master.ban(~self._node.pricing.admits(prices, master.routes))

    def _branch(self, solution: MasterSolution) -> None:
        tree, node, master = self._tree, self._node, self._master
        master.solve()
        master.shrink(self._tuning.columns)
        master.drop_rows(master.slack_cuts())
        has_pool, tuning = isinstance(node.pricing, PoolPricing), self._tuning
        halves = split(
            master, solution, tree.level, tuning, self._memory.check_stop, has_pool=has_pool
        )
        if not halves:
            tree.give_up(node)
        for row in reversed(halves):
            pricing = node.pricing.within(row, self._model.orders)
            child = replace(
                node, rows=[*master.table.rows, row], routes=master.usable, pricing=pricing
            )
            child.depth += 1
            child.fixed_at, child.failed_at = node.fixed_at * _EASIER, node.failed_at * _EASIER
            tree.push(child)

    def _describe(self, dual: DualBound) -> None:
        pricing, scale = self._node.pricing, self._model.scale
        if isinstance(pricing, PoolPricing):
            size = f"{len(pricing.routes)} routes"
        else:
            size = f"{sum(windows.arcs.sum() for windows in pricing.windows)} arcs"
        _log.debug(
            "depth %d: bound %.3f of %.3f, %d rows, %s, work %.1e",
            self._node.depth, dual.value / scale, self._tree.cutoff / scale,
            len(self._master.table), size, dual.work,
        )  # fmt: skip
