"""The best known plan of a static problem: the `.sol` file beside it."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, get_args

from dsvrp.instances.benchmarks.solomon import puts_vehicles_first
from dsvrp.loading import parse_result
from dsvrp.model.base.errors import InputError
from dsvrp.model.building.build_plan import rank
from dsvrp.model.checker import check
from dsvrp.model.domain.network import Rounding
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem


class BestKnown(NamedTuple):
    """`problem` rounds its legs as the plan does. Li and Lim's aim has `vehicles_first`."""

    problem: Problem
    plan: Plan
    vehicles_first: bool

    def objective(self, plan: Plan) -> float:
        return plan.distance if self.vehicles_first else plan.cost

    def gap(self, plan: Plan) -> float | None:
        """In percent; `None` if the plans differ in an aim that comes before the objective."""
        best = self.objective(self.plan)
        if not best or self._counts(plan) != self._counts(self.plan):
            return None
        return round(100 * (self.objective(plan) / best - 1), 9) + 0.0  # and so never -0.0

    def _counts(self, plan: Plan) -> tuple[int, int]:
        return rank(self.problem, plan)[0], plan.vehicles_used if self.vehicles_first else 0


def solution_file(problem_file: Path) -> Path:
    return problem_file.absolute().with_suffix(".sol")


def read_best_known(file: Path, problem: Problem, *, may_round: bool) -> BestKnown | None:
    """The file states no rounding, so that is the first under which it passes the checker."""
    if not (solution := solution_file(file)).is_file():
        return None
    faults, others = list[str](), get_args(Rounding) if may_round else ()
    try:
        for rounding in dict.fromkeys([problem.network.rounding, *others]):
            own = (
                replace(problem, network=problem.network.measured(rounding)) if faults else problem
            )
            plan = parse_result(solution, own)[0].plan
            if not (violations := check(own, plan)):
                return BestKnown(own, plan, puts_vehicles_first(own))
            faults.append(f"{solution}: it does not hold under these settings: {violations[0]}")
    except InputError as error:
        faults.append(str(error))
    logging.getLogger("dsvrp").warning("There is no gap for %s. %s", file.name, faults[0])
    return None
