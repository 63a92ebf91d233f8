"""The ALNS as a backend."""

from collections.abc import Sequence
from dataclasses import replace

from dsvrp.heuristics.alns.chain import compile_kernels
from dsvrp.heuristics.alns.packing import pack
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.heuristics.alns.prepared import PreparedAlns
from dsvrp.heuristics.alns.run import Run
from dsvrp.model.assemble import build_plan
from dsvrp.model.backend import NO_LIMIT, Budget, Interrupted, Listener
from dsvrp.model.features import FEATURES, refuse
from dsvrp.model.plan import Plan
from dsvrp.model.problem import Problem
from dsvrp.model.result import Result
from dsvrp.model.variations import NO_ANCHORS, Anchors, Draft, Prepared

_ITERATIONS_PER_ORDER = 2000  # when the budget sets no limit, within these bounds:
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 20_000, 5_000_000


class Alns(Parameters):
    """Adaptive large neighbourhood search. Its keyword arguments are those of `Parameters`."""

    def solve(
        self,
        problem: Problem,
        *,
        start: Plan | None = None,
        budget: Budget = NO_LIMIT,
        seed: int = 0,
        listeners: Sequence[Listener] = (),
    ) -> Result:
        if budget.seconds is None and budget.iterations is None:
            wanted = max(_ITERATIONS_PER_ORDER * len(problem.orders), _FEWEST_ITERATIONS)
            budget = replace(budget, iterations=min(wanted, _MOST_ITERATIONS))
        refuse(problem, FEATURES, "the alns backend")
        compile_kernels()
        run = Run(pack(problem), self, Draft.of(problem, start), budget, seed, listeners)
        try:
            run.search()
        except KeyboardInterrupt:
            raise Interrupted(_result(problem, run)) from None
        return _result(problem, run)

    def prepare(self, problem: Problem, anchors: Anchors = NO_ANCHORS) -> Prepared:
        return PreparedAlns(problem, self, anchors)


def _result(problem: Problem, run: Run) -> Result:
    seconds, plan = run.seconds, build_plan(problem, run.best.draft.visits(problem))
    return Result(plan, method="alns", seconds=seconds, iterations=run.iterations)
