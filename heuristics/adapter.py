"""Any backend behind the array side of the backend protocol."""

from collections.abc import Callable
from dataclasses import replace

from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.heuristics.alns.scenario_backend import PreparedAlns
from dsvrp.model.base.errors import SolverError
from dsvrp.model.building.build_plan import priced_plan, rank
from dsvrp.model.checker import require_answer
from dsvrp.model.domain.problem import Problem
from dsvrp.model.solving.arrays import (
    NO_SAMPLES,
    NO_STEERING,
    EncodedPlan,
    ObjectiveExtras,
    Outcome,
    PreparingBackend,
    Scenario,
    ScenarioBackend,
    sampled_order,
)
from dsvrp.model.solving.backend import Backend, Budget, require_support
from dsvrp.model.timing.schedule import earliest_route


def prepare(
    backend: Backend,
    on_fallback: Callable[[str], None],
    problem: Problem,
    steering: ObjectiveExtras = NO_STEERING,
) -> ScenarioBackend:
    """The problem, ready for its variations to be solved by this backend.

    `on_fallback` is told what the backend did, each time that its answer is of no use.
    """
    require_support(backend, problem)
    if isinstance(backend, PreparingBackend):
        return backend.prepare(problem, steering)
    return _Adapter(backend, on_fallback, problem, steering)


class _Adapter(PreparedAlns):
    """Every search goes to the backend, as an ordinary problem.

    Plain insertion involves no search, and stays with the compiled inserter. It gives each search
    its start, which stands in for an answer that is illegal or serves fewer required orders.
    """

    def __init__(
        self,
        backend: Backend,
        on_fallback: Callable[[str], None],
        problem: Problem,
        steering: ObjectiveExtras,
    ) -> None:
        super().__init__(problem, Parameters(), steering)
        self._backend, self._on_fallback, self._problem = backend, on_fallback, problem

    def improve(
        self,
        start: EncodedPlan,
        scenario: Scenario,
        budget: Budget,
        seed: int,
        temperature_scale: float = 1.0,
    ) -> Outcome:
        inserted = self.insert(start, scenario)
        if budget.seconds == 0:
            return inserted
        samples = (sampled_order(self._problem, scenario, n) for n in range(len(scenario)))
        problem = replace(self._problem, orders=(*self._problem.orders, *samples))
        routes = [
            earliest_route(problem, problem.vehicle(vehicle), visits)
            for vehicle, visits in inserted.draft.visits(problem).items()
        ]
        hint = priced_plan(problem, routes, ())
        answer = self._backend.solve(problem, start=hint, budget=budget, seed=seed % 2**31)
        try:
            require_answer(problem, answer, "it")
            missing, cost = rank(problem, answer.plan)
            if missing > inserted.missing:
                raise SolverError("it broke a rule: its plan serves fewer orders than its start")
        except SolverError as error:
            self._on_fallback(str(error))
            return inserted
        return Outcome(EncodedPlan.of(problem, answer.plan), missing, cost)

    def find_feasible(self, start: EncodedPlan, budget: Budget, seed: int) -> Outcome:
        return self.improve(start, NO_SAMPLES, budget, seed)
