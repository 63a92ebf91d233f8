"""The MILP with an optional first plan from the ALNS, which `dsvrp.model` cannot import."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem
from dsvrp.model.milp.backend import Milp
from dsvrp.model.result import Result
from dsvrp.model.solving.backend import NO_LIMIT, Budget, Listener

_WARM_SHARE, _WARM_ITERATIONS = 0.2, 2000  # of a time limit, and for each order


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
        if not self.warm_start:
            return super().solve(
                problem, start=start, budget=budget, seed=seed, listeners=listeners
            )
        from dsvrp.heuristics.alns.backend import Alns

        self._groups(problem)  # which refuses a problem before any time is spent on it
        seconds, share = budget.seconds, NO_LIMIT
        if seconds is not None:
            share = Budget(_WARM_SHARE * seconds, _WARM_ITERATIONS * len(problem.orders))
        first = Alns().solve(problem, start=start, budget=share, seed=seed)
        if seconds is not None:
            budget = replace(budget, seconds=max(seconds - first.seconds, 0.0))
        result = super().solve(
            problem, start=first.plan, budget=budget, seed=seed, listeners=listeners
        )
        return replace(result, seconds=first.seconds + result.seconds)
