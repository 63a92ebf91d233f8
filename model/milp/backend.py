"""The MILP as a backend."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from dsvrp.model.assemble import build_plan, feasible_part, rank
from dsvrp.model.backend import NO_LIMIT, Budget, Interrupted, Listener, announce
from dsvrp.model.checker import require_valid
from dsvrp.model.errors import InputError, UnsupportedError, unknown_choice
from dsvrp.model.features import FEATURES, refuse
from dsvrp.model.milp.expansion import interchangeable
from dsvrp.model.plan import Plan
from dsvrp.model.problem import Problem, Vehicle
from dsvrp.model.result import Result
from dsvrp.system.files import PathLike

if TYPE_CHECKING:
    from dsvrp.model.milp.program import Program

MAX_ARCS = 40_000
_DEFAULT_SECONDS = 60.0
_ONE_AT_A_TIME = threading.Lock()  # two solves through Pyomo in two threads hang
_OPTIONS: dict[str, Any] = {
    "threads": 1,  # HiGHS fails if its number of threads changes between solves
    # On these programs, plain branching closes the gap sooner than sub-MIPs, cuts and restarts do.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 2,
}


@dataclass(frozen=True, kw_only=True)
class Milp:
    """The exact backend. An iteration is a node of its branch and bound.

    The `plain` formulation is the thesis's with its corrections; `strong` has the same optimum.
    """

    formulation: Literal["strong", "plain"] = "strong"
    max_orders: int = 50

    def __post_init__(self) -> None:
        if self.formulation not in ("strong", "plain"):
            raise unknown_choice("formulation", self.formulation, ("strong", "plain"))

    def solve(
        self,
        problem: Problem,
        *,
        start: Plan | None = None,
        budget: Budget = NO_LIMIT,
        seed: int = 0,
        listeners: Sequence[Listener] = (),
    ) -> Result:
        refuse(problem, FEATURES, "the milp backend")
        program = self._program(problem)
        fallback = feasible_part(problem, start)
        warm = start is not None and fallback is not None and program.start_from(fallback)
        seconds = budget.seconds
        if seconds is None:
            seconds = _DEFAULT_SECONDS if budget.iterations is None else math.inf
        began, visits = time.perf_counter(), None
        announce(listeners, "started", 0.0, fallback)
        while True:
            left = max(seconds - (time.perf_counter() - began), 0.0)
            answer = _run_highs(program, left, budget.iterations, seed, warm=warm)
            visits = program.solution() if answer.found else None
            if visits is not None or not answer.found or answer.interrupted:
                break

        plans = [] if visits is None else [build_plan(problem, visits)]
        plans.append(fallback or (plans[0] if plans else build_plan(problem, {})))
        plan = min(plans, key=lambda plan: rank(problem, plan))
        require_valid(problem, plan, "the MILP")
        optimal = answer.optimal and visits is not None
        bound = answer.bound - program.weight * rank(problem, plan)[0]
        result = Result(
            plan,
            method="milp",
            seconds=time.perf_counter() - began,
            bound=plans[0].cost if optimal else min(max(bound, 0.0), plan.cost),
            optimal=optimal,
        )
        if answer.interrupted:
            raise Interrupted(result)
        announce(listeners, "finished", result.seconds, plan)
        return result

    def write(self, problem: Problem, path: PathLike) -> None:
        """Write the problem's program as an LP or MPS file, for another solver."""
        if Path(path).suffix.lower() not in (".lp", ".mps"):
            raise InputError(f"{path}: the file's name must end in .lp or .mps")
        self._program(problem).write(Path(path))

    def _program(self, problem: Problem) -> Program:
        if problem.rules:
            raise UnsupportedError(
                f"the milp backend cannot honour the rule {problem.rules[0].name!r}; use alns"
            )
        hint = "use the alns backend, or a part of the problem"
        if len(problem.orders) > self.max_orders:
            raise UnsupportedError(
                f"{len(problem.orders):,} orders are more than the MILP's limit of "
                f"{self.max_orders} (milp.max_orders); {hint}"
            )
        groups = self._groups(problem)
        arcs = len(groups) * (len(problem.orders) + 1) ** 2 * (len(problem.warehouses) + 1)
        if arcs > MAX_ARCS:
            raise UnsupportedError(
                f"the MILP would have {arcs:,} arcs, more than its limit of {MAX_ARCS:,}; {hint}"
            )
        from dsvrp.model.milp.program import Program  # Pyomo takes a while to import

        return Program(problem, groups, strong=self.formulation == "strong")

    def _groups(self, problem: Problem) -> list[list[Vehicle]]:
        """Vehicles that share variables cannot be permuted, which breaks all their symmetry."""
        groups = []
        for vehicles in interchangeable(problem):
            # Depot room is a sum over one vehicle's orders, and so needs variables of its own.
            shared = self.formulation == "strong" and vehicles[0].depot_room >= vehicles[0].capacity
            groups += [vehicles] if shared else [[vehicle] for vehicle in vehicles]
        return groups


@dataclass(frozen=True)
class _Answer:
    found: bool
    optimal: bool
    interrupted: bool
    bound: float


def _run_highs(
    program: Program, seconds: float, nodes: int | None, seed: int, *, warm: bool
) -> _Answer:
    from pyomo.contrib.solver.common.results import TerminationCondition as Ended
    from pyomo.contrib.solver.solvers.highs import Highs

    options = _OPTIONS | {"random_seed": seed % 2**31}
    if nodes is not None:
        options["mip_max_nodes"] = min(nodes, 2**31 - 1)
    with _ONE_AT_A_TIME:
        results = Highs().solve(
            program.model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            rel_gap=0,
            time_limit=None if seconds == math.inf else seconds,
            warmstart_discrete_vars=warm,
            solver_options=options,
        )
    found = results.incumbent_objective is not None
    if found:
        results.solution_loader.load_vars()
    ended = results.termination_condition
    return _Answer(
        found,
        optimal=ended == Ended.convergenceCriteriaSatisfied,
        interrupted=ended in (Ended.error, Ended.interrupted),
        bound=results.objective_bound or 0.0,
    )
