"""The MILP with an optional first plan from the ALNS, which `dsvrp.model` cannot import."""

from collections.abc import Sequence
from dataclasses import dataclass

from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem
from dsvrp.model.milp.backend import Milp
from dsvrp.model.result import Result
from dsvrp.model.solving.backend import NO_LIMIT, Budget, Listener


@dataclass(frozen=True, kw_only=True)
class WarmMilp(Milp):
    """`warm_start` is off by default, so that the MILP owes nothing to what it validates."""

    warm_start: bool = False

    def solve(
        self,
        problem: Problem,
        *,
        start: Plan | None = None,
        budget: Budget = NO_LIMIT,
        seed: int = 0,
        listeners: Sequence[Listener] = (),
    ) -> Result:
        if self.warm_start and len(problem.orders) <= self.max_orders:
            from dsvrp.heuristics.alns.backend import Alns

            start = Alns().solve(problem, start=start, seed=seed).plan
        return super().solve(problem, start=start, budget=budget, seed=seed, listeners=listeners)
