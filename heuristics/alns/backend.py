"""The ALNS as a backend."""

from collections.abc import Sequence
from dataclasses import replace

from dsvrp.heuristics.alns.compilation import compile_kernels
from dsvrp.heuristics.alns.encoding import pack
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.heuristics.alns.run import SearchRun
from dsvrp.heuristics.alns.scenario_backend import PreparedAlns
from dsvrp.model.building.build_plan import build_plan, feasible_part
from dsvrp.model.building.infeasibility import Prover
from dsvrp.model.domain.features import FLEET_RULES, THIRD_FORMAT_RULES
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result
from dsvrp.model.solving.arrays import (
    NO_STEERING,
    EncodedPlan,
    ObjectiveExtras,
    Outcome,
    ScenarioBackend,
)
from dsvrp.model.solving.backend import NO_LIMIT, Budget, Interrupted, Listener, require_support

_ITERATIONS_PER_ORDER = 2000  # when the budget sets no limit, within these bounds:
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 20_000, 5_000_000


class Alns(Parameters):
    """Adaptive large neighbourhood search. Its keyword arguments are those of `Parameters`."""

    supports = FLEET_RULES | THIRD_FORMAT_RULES | {"traffic", "rules"}

    def solve(
        self,
        problem: Problem,
        *,
        start: Plan | None = None,
        budget: Budget = NO_LIMIT,
        seed: int = 0,
        listeners: Sequence[Listener] = (),
        steering: ObjectiveExtras = NO_STEERING,
    ) -> Result:
        require_support(self, problem)
        budget = with_default_limit(budget, problem)
        packed = pack(problem, steering, always_timed=False)
        compile_kernels(ruled=packed.ruled, traffic=packed.traffic)
        run = SearchRun(packed, self, EncodedPlan.of(problem, start), budget, seed, listeners)
        if not set(run.best.draft.visit.tolist()).issuperset(packed.first_orders):
            start = feasible_part(problem, start)  # it serves them, and the search keeps them
            run = SearchRun(packed, self, EncodedPlan.of(problem, start), budget, seed, listeners)
        if (hopeful := _without_hopeless(problem, run.best)) is not problem:
            packed = pack(hopeful, steering, always_timed=False)
            compile_kernels(ruled=packed.ruled, traffic=packed.traffic)
            run = SearchRun(packed, self, EncodedPlan.of(hopeful, start), budget, seed, listeners)
        try:
            run.search()
        except KeyboardInterrupt:
            raise Interrupted(_result(problem, hopeful, run)) from None
        return _result(problem, hopeful, run)

    def prepare(self, problem: Problem, steering: ObjectiveExtras = NO_STEERING) -> ScenarioBackend:
        return PreparedAlns(problem, self, steering)


def with_default_limit(budget: Budget, problem: Problem) -> Budget:
    if budget.seconds is not None or budget.iterations is not None:
        return budget
    wanted = max(_ITERATIONS_PER_ORDER * len(problem.orders), _FEWEST_ITERATIONS)
    return replace(budget, iterations=min(wanted, _MOST_ITERATIONS))


def _without_hopeless(problem: Problem, first: Outcome) -> Problem:
    """Less the required orders that no plan can serve, which the search would try for ever."""
    if not first.missing:
        return problem
    prover, served = Prover(problem), set(first.draft.visit.tolist())
    orders = [
        order
        for number, order in enumerate(problem.orders)
        if number in served or order.penalty is not None or not prover.obstacle(order)
    ]
    if len(orders) == len(problem.orders):
        return problem
    return replace(problem, orders=orders, events=(), is_part=True)


def _result(problem: Problem, searched: Problem, run: SearchRun) -> Result:
    seconds, plan = run.spent.seconds, build_plan(problem, run.best.draft.visits(searched))
    iterations, uses = run.spent.iterations, run.tally.uses()
    return Result(plan, method="alns", seconds=seconds, iterations=iterations, operators=uses)
