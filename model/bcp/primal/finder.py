"""Finding plans from the master's solutions, with a fixed share of the effort."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from dsvrp.model.base.errors import SolverError
from dsvrp.model.bcp.formulation import SetPartitioning
from dsvrp.model.bcp.generation import ColumnGeneration
from dsvrp.model.bcp.incumbent import Incumbent
from dsvrp.model.bcp.kernels.labels import Floats
from dsvrp.model.bcp.labeller import LabelMemory, TooManyLabels
from dsvrp.model.bcp.master import ZERO, Master, MasterSolution
from dsvrp.model.bcp.pricing import Pricing
from dsvrp.model.bcp.primal.parts import PartSolver, remote_routes, replan
from dsvrp.model.bcp.routes import RouteSet
from dsvrp.model.bcp.tree import SearchTree
from dsvrp.model.bcp.tuning import BcpTuning
from dsvrp.model.domain.plan import Plan

# A heuristic: from a plan that may lack orders, for so many iterations.
Improver = Callable[[Plan, int], Plan]

_NEARLY_WHOLE, _NOISE = 0.9, 0.1  # of a route's value
_LEAST_PART_WORK = 10**6


class PlanFinder:
    """It rounds each solution. Now and then it dives, runs the heuristic, or replans a part."""

    def __init__(
        self, incumbent: Incumbent, memory: LabelMemory, tuning: BcpTuning,
        improve: Improver | None, solve_part: PartSolver, seed: int,
    ) -> None:  # fmt: skip
        self._incumbent, self._memory, self._tuning = incumbent, memory, tuning
        self._improver, self._solve_part = improve, solve_part
        self._rng = np.random.default_rng(seed % 2**64)
        self._shortest_run = self._next_run = tuning.later_iterations * len(
            incumbent.problem.orders
        )
        self._dive_work = self._part_work = self._iterations = 0

    def look(
        self, tree: SearchTree, master: Master, pricing: Pricing, solution: MasterSolution
    ) -> None:
        routes = _rounded(tree.model, solution.routes, solution.values)
        tree.offer(routes)
        if solution.cost > tree.level:
            return
        tuning, before = self._tuning, self._memory.work
        is_far = tree.level > solution.cost * (1 + tuning.far_gap)
        credit = before - self._dive_work - self._part_work
        if self._dive_work <= tuning.dive_share * credit:
            with suppress(TooManyLabels, SolverError):  # a fixed route may break a branch's row
                tree.offer(routes := self._dive(master, pricing))
                self._improve(routes, self._shortest_run)
            self._dive_work += self._memory.work - before
        if self._iterations + self._next_run <= credit / tuning.work_per_iteration:
            self._improve(routes, self._next_run)
            self._next_run = min(2 * self._next_run, tuning.longest_run * self._shortest_run)
        while is_far and self._part_work < tuning.part_share * credit and self._has_parts():
            wants_more = self._incumbent.missing > tree.model.allowance and self._rng.random() < 0.5
            self._replan_part(self._incumbent.missing - (1 if wants_more else 0))

    def _improve(self, routes: RouteSet, iterations: int) -> None:
        if (plan := self._incumbent.offer_routes(routes)) and self._improver is not None:
            self._incumbent.offer(self._improver(plan, iterations))
        self._iterations += iterations

    def _has_parts(self) -> bool:
        """Whether a part is well short of the whole plan, and yet has several of its routes."""
        plan, size = self._incumbent.plan, self._tuning.part_size
        if plan is None or len(plan.unserved) > size / 2:
            return False
        return 1.5 * size <= len(plan.by_order) <= len(plan.routes) * size / 3

    def _replan_part(self, allowance: int) -> None:
        """A part that improves the plan costs no credit."""
        problem, plan, before = self._incumbent.problem, self._incumbent.plan, self._memory.work
        assert plan is not None
        kept = remote_routes(problem, plan, self._tuning.part_size, self._rng)
        self._incumbent.offer(replan(problem, plan, kept, allowance, self._solve_part))
        if self._incumbent.plan is plan:
            self._part_work += max(self._memory.work - before, _LEAST_PART_WORK)

    def _dive(self, parent: Master, pricing: Pricing) -> RouteSet:
        """Fix route after route, with quick pricing between."""
        model, solution = parent.model, parent.solve()
        rows = [row for row in parent.table.rows if not row.is_cut]
        master = Master(model, rows, parent.usable, parent.fine)
        fixed = master.routes[:0]
        while True:
            values = np.append(
                np.full(len(fixed), np.inf),
                solution.values + _NOISE * self._rng.random(len(solution.values)),
            )
            chosen = _rounded(model, fixed + solution.routes, values)
            new = chosen[len(fixed) :]
            new = new[new.meets(range(model.orders))]
            if not len(new) or (solution.values > 1 - ZERO).all():
                return chosen
            new = new[: max((solution.values > _NEARLY_WHOLE).sum() - len(fixed), 1)]
            fixed += new
            served = np.flatnonzero(new.counts(model.orders).any(axis=0)).tolist()
            master.ban(master.routes.meets(served))
            master.fix(new)
            pricing = pricing.without(served)
            generation = ColumnGeneration(master, pricing, self._memory)
            solution = generation.approach(self._tuning.dive_rounds)


def _rounded(model: SetPartitioning, routes: RouteSet, values: Floats) -> RouteSet:
    """The routes of greatest value that repeat no order, and for which there are vehicles."""
    counts, served, spare = routes.counts(model.orders), np.zeros(model.orders), model.fleet
    chosen = []
    for route in np.argsort(-values, kind="stable").tolist():
        if spare[routes.kinds[route]] and (served + counts[route] <= 1).all():
            served += counts[route]
            spare[routes.kinds[route]] -= 1
            chosen.append(route)
    return routes[np.array(chosen, np.intp)]
