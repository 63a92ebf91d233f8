"""Count first, then cost: the trees that bound the one and the other, in turn."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dsvrp.model.base.errors import SolverError
from dsvrp.model.bcp.formulation import SHORT_LEG, SetPartitioning
from dsvrp.model.bcp.generation import ColumnGeneration
from dsvrp.model.bcp.graph import pricing_graph
from dsvrp.model.bcp.incumbent import Incumbent
from dsvrp.model.bcp.labeller import (
    ArcWindows,
    Labeller,
    LabelMemory,
    SearchStopped,
    TooManyLabels,
)
from dsvrp.model.bcp.master import Master
from dsvrp.model.bcp.node import NodeSolver, SearchTools
from dsvrp.model.bcp.pricing import GraphPricing
from dsvrp.model.bcp.primal.finder import Improver, PlanFinder
from dsvrp.model.bcp.routes import RouteSet
from dsvrp.model.bcp.rows import RowTable
from dsvrp.model.bcp.separation import load_shares
from dsvrp.model.bcp.tree import SearchTree, Subproblem
from dsvrp.model.bcp.tuning import BcpTuning
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem
from dsvrp.model.domain.vehicle_types import interchangeable, usable

_LABEL_SHARE, _TREE_SHARE, _PART_SHARE = 0.4, 0.15, 0.1  # of the memory
_FIRST_FINE = 16 * SHORT_LEG


class _TreeLeft(Exception):  # noqa: N818 (it is no error)
    """A tree is no longer worth its time."""


class ProofSearch:
    """It runs in one thread, while another may read what it has found, or stop it."""

    def __init__(
        self, problem: Problem, plan: Plan | None, improve: Improver | None, tuning: BcpTuning,
        most_bytes: float, seed: int = 0,
    ) -> None:  # fmt: skip
        self._problem, self._tuning, self._most_bytes = problem, tuning, most_bytes
        self._fleets = [usable(problem, kind) for kind in interchangeable(problem)]
        self.memory = LabelMemory(_LABEL_SHARE * most_bytes)
        self.incumbent = Incumbent(problem, self._fleets)
        self.incumbent.offer(plan)
        self.least_unserved = self.nodes = 0
        self._bounds: dict[int, float] = {}  # on the cost, by the allowance of unserved orders
        self._finished: set[int] = set()  # the allowances whose trees have no node left
        finder = PlanFinder(self.incumbent, self.memory, tuning, improve, self._solve_part, seed)
        self._tools = SearchTools(self.memory, load_shares(problem), finder)
        self._routes = self.incumbent.routes()

    def bound(self, missing: int) -> float:
        """No plan that leaves out at most so many required orders costs less."""
        bounds = self._bounds.copy().items()
        return max((bound for allowance, bound in bounds if allowance >= missing), default=0.0)

    def run(self, deadline: float, most_nodes: float) -> None:
        with suppress(SearchStopped):
            model, pricing = self._formulate()
            self._note(self._allowing(model, self.incumbent.missing))
            share, now = self._tuning.count_share, time.perf_counter()
            until = now + share * (deadline - now)
            if self.incumbent.missing:
                self._bound_count(model.of_count(), pricing, until)
            self._close_count(model, pricing, until, share * most_nodes, most_nodes)
            self._close_cost(model, pricing, most_nodes)

    def _solve_part(self, part: Problem, plan: Plan | None, allowance: int) -> Plan | None:
        tuning = replace(self._tuning, part_share=0.0, slow_rounds=1)
        search = ProofSearch(part, plan, None, tuning, _PART_SHARE * self._most_bytes)
        search.memory.stop, search.memory.most_work = self.memory.stop, tuning.part_work
        with suppress(SearchStopped):
            model, pricing = search._formulate()
            model = self._allowing(model, allowance)
            search._grow(model, pricing, lambda _: search.nodes < tuning.part_nodes)
        self.memory.work += search.memory.work
        self.memory.check_stop()
        return search.incumbent.plan

    def _formulate(self) -> tuple[SetPartitioning, GraphPricing]:
        graphs = []
        for vehicles in self._fleets:
            self.memory.check_stop()
            graphs.append(pricing_graph(self._problem, vehicles))
        known = 0.0 if self.incumbent.plan is None else self.incumbent.cost
        model = SetPartitioning.of_cost(self._problem, graphs, known)
        labellers = [
            Labeller(graph, kind, model.orders, self.memory, self._tuning)
            for kind, graph in enumerate(graphs)
        ]
        return model, GraphPricing(labellers, list(map(ArcWindows.of, graphs)), self._tuning)

    def _bound_count(self, model: SetPartitioning, pricing: GraphPricing, until: float) -> None:
        def note(bound: float) -> None:
            least = min(round(model.rounded_up(max(bound, 0.0)) / model.scale), len(model.required))
            self.least_unserved = max(self.least_unserved, least)
            if time.perf_counter() > until:
                raise _TreeLeft

        master = Master(model, model.rows(), self._first_routes(model, pricing), _FIRST_FINE)
        generation = ColumnGeneration(
            master, pricing, self.memory, note, np.zeros(len(master.table))
        )
        with suppress(TooManyLabels, SolverError, _TreeLeft):
            level = model.level(min(self.incumbent.missing, len(model.required) + 1) * model.scale)
            generation.converge(level)
            self._routes = master.solve().routes

    def _close_count(
        self, model: SetPartitioning, pricing: GraphPricing, until: float, nodes: float,
        most_nodes: float,
    ) -> None:  # fmt: skip
        """Look for the cheapest plan that leaves out as few as the bound allows, or raise that.

        Costs guide this search much better than the count would, in which most routes tie.
        """
        while self.least_unserved < min(self.incumbent.missing, len(model.required) + 1):
            allowance = self.least_unserved

            def goes_on(tree: SearchTree, allowance: int = allowance) -> bool:
                if self.incumbent.missing <= allowance:
                    return self.nodes < most_nodes
                return self.nodes < nodes and time.perf_counter() < until and not tree.has_solution

            if self._grow(self._allowing(model, allowance), pricing, goes_on) < math.inf:
                return
            self.least_unserved += 1

    def _close_cost(self, model: SetPartitioning, pricing: GraphPricing, most_nodes: float) -> None:
        """Bound the cost of plans as full as the best. A fuller one starts this afresh."""
        missing = None
        while missing != self.incumbent.missing and self.nodes < most_nodes:
            missing = self.incumbent.missing

            def goes_on(tree: SearchTree, missing: int = missing) -> bool:
                return self.nodes < most_nodes and self.incumbent.missing == missing

            if missing not in self._finished:
                self._grow(self._allowing(model, missing), pricing, goes_on)

    def _grow(
        self, model: SetPartitioning, pricing: GraphPricing, goes_on: Callable[[SearchTree], bool]
    ) -> float:
        """Search this model's tree, and return its bound."""
        rows, routes = model.rows(), self._first_routes(model, pricing)
        guess = model.guess_duals(self._admitted(self.incumbent.routes(), model, pricing))
        duals = dict(zip(rows, guess.tolist(), strict=True))
        root = Subproblem(model.first_bound(), rows, routes, pricing, _FIRST_FINE, duals)
        tree = SearchTree(model, self.incumbent, root, _TREE_SHARE * self._most_bytes)

        def note(bound: float) -> None:
            self._note(model, tree.bound(bound))
            if bound <= tree.level and not goes_on(tree):
                raise _TreeLeft

        while goes_on(tree) and (node := tree.pop()):
            solver = NodeSolver(tree, node, self._tools, note)
            try:
                solver.solve()
            except (TooManyLabels, SolverError, _TreeLeft):
                tree.give_up(node)
            if node is root:
                self._routes = solver.routes
            self.nodes += 1
            self._note(model, tree.bound())
        if goes_on(tree):
            self._finished.add(model.allowance)
        self._note(model, tree.bound())
        return tree.bound()

    def _first_routes(self, model: SetPartitioning, pricing: GraphPricing) -> RouteSet:
        return self._admitted(self._routes + self.incumbent.routes(), model, pricing)

    def _admitted(
        self, routes: RouteSet, model: SetPartitioning, pricing: GraphPricing
    ) -> RouteSet:
        prices = RowTable([], model.nodes, model.orders).prices([], np.zeros(0))
        return routes[pricing.admits(prices, routes)]

    def _allowing(self, model: SetPartitioning, missing: int) -> SetPartitioning:
        return replace(model, allowance=min(missing, len(model.required)))

    def _note(self, model: SetPartitioning, bound: float | None = None) -> None:
        bound = model.first_bound() / model.scale if bound is None else bound
        self._bounds[model.allowance] = max(self._bounds.get(model.allowance, 0.0), bound)
