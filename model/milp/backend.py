"""The MILP as a backend."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from dsvrp.model.base.errors import InputError, SolverError, UnsupportedError, unknown_choice
from dsvrp.model.base.files import PathLike
from dsvrp.model.building.build_plan import build_plan, feasible_part, rank
from dsvrp.model.checker import require_valid
from dsvrp.model.domain.features import FLEET_RULES, THIRD_FORMAT_RULES
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem, Vehicle
from dsvrp.model.domain.vehicle_types import interchangeable, usable
from dsvrp.model.domain.vehicles import is_timed
from dsvrp.model.milp.deadline import Deadline
from dsvrp.model.milp.expansion import calls
from dsvrp.model.result import Result
from dsvrp.model.solving.backend import (
    NO_LIMIT,
    Budget,
    Interrupted,
    Listener,
    announce,
    require_support,
)

if TYPE_CHECKING:
    from dsvrp.model.milp.program import Program

MAX_ARCS = 40_000
MAX_FLOWS = 200_000
_DEFAULT_SECONDS = 60.0


@dataclass(frozen=True, kw_only=True)
class Milp:
    """The exact backend. An iteration is a node of its branch and bound.

    The `plain` formulation is the thesis's with its corrections; `strong` has the same optimum.
    """

    supports = FLEET_RULES | THIRD_FORMAT_RULES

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
        groups = self._groups(problem)
        from dsvrp.model.milp.program import Program  # Pyomo takes a while to import

        seconds, began = budget.seconds, time.perf_counter()
        if seconds is None:
            seconds = _DEFAULT_SECONDS if budget.iterations is None else math.inf
        deadline, strong = Deadline(began + seconds), self.formulation == "strong"
        hint = None if start is None else feasible_part(problem, start)
        announce(listeners, "started", 0.0, hint)
        try:
            program = Program(problem, *groups, strong=strong, deadline=deadline)
            outcome = _search(problem, program, hint, deadline, budget.iterations, seed)
        except TimeoutError:
            outcome = _MilpOutcome(hint)
        plan, proven = outcome.plan, outcome.proven
        if plan is None or not (proven or plan.by_order or hint):
            raise KeyboardInterrupt if outcome.interrupted else _no_plan(problem, proven=proven)
        require_valid(problem, plan, "the MILP")
        least_unserved, bound = outcome.bounds(*rank(problem, plan))
        result = Result(
            plan,
            method="milp",
            seconds=time.perf_counter() - began,
            bound=bound,
            optimal=proven,
            least_unserved=least_unserved,
        )
        if outcome.interrupted:
            raise Interrupted(result)
        announce(listeners, "finished", result.seconds, plan)
        return result

    def write(self, problem: Problem, path: PathLike) -> None:
        """Write the problem's program as an LP or MPS file, for another solver."""
        if Path(path).suffix.lower() not in (".lp", ".mps"):
            raise InputError(f"{path}: the file's name must end in .lp or .mps")
        groups = self._groups(problem)
        from dsvrp.model.milp.program import Program

        Program(problem, *groups, strong=self.formulation == "strong").write(Path(path))

    def _groups(
        self, problem: Problem
    ) -> tuple[list[list[Vehicle]], list[tuple[int, list[Vehicle]]]]:
        """The kinds of vehicle, and those of each that share variables and so have no symmetry."""
        require_support(self, problem, "milp")
        _require_at_most(len(problem.orders), "orders", self.max_orders, " (milp.max_orders)")
        kinds, groups = interchangeable(problem), []
        for number, kind in enumerate(kinds):
            vehicles = usable(problem, kind)
            shared = self.formulation == "strong" and not _needs_own_variables(problem, kind[0])
            groups += [(number, vehicles)] if shared else [(number, [v]) for v in vehicles]
        require_buildable(problem, len(groups))
        return kinds, groups


def require_buildable(problem: Problem, fleets: int) -> None:
    """Refuse a program that is too large, before any of it is built."""
    legs = (len(calls(problem)) + 1) ** 2 * (len(problem.warehouses) + 1)
    tracked = sum(bool(order.pickup or order.warehouse) for order in problem.orders)
    tracked += sum(order.after is not None for order in problem.orders)
    _require_at_most(fleets * legs, "arcs", MAX_ARCS)
    flows = legs * (fleets * len(problem.dimensions) + tracked)
    _require_at_most(flows, "flows of goods", MAX_FLOWS)


def _needs_own_variables(problem: Problem, vehicle: Vehicle) -> bool:
    """Whether a rule adds something up over one vehicle's route."""
    rooms = zip(problem.amounts(vehicle.depot_room), problem.amounts(vehicle.capacity), strict=True)
    return (
        any(room < capacity for room, capacity in rooms)
        or is_timed(vehicle)
        or bool(vehicle.breaks)
        or vehicle.max_distance < math.inf
        or vehicle.max_orders < len(calls(problem) if vehicle.counts_pickups else problem.orders)
        or any(order.group for order in problem.orders)
    )


def _require_at_most(count: int, things: str, limit: int, setting: str = "") -> None:
    if count > limit:
        raise UnsupportedError(
            f"{count:,} {things} are more than the MILP's limit of {limit:,}{setting}; "
            "use the alns backend, or a part of the problem"
        )


class _MilpOutcome(NamedTuple):
    """`bound` is on the cost plus `weight` for each unserved order. No plan costs `weight`."""

    plan: Plan | None
    bound: float = 0.0
    weight: float = 1.0
    proven: bool = False
    interrupted: bool = False

    def bounds(self, missing: int, cost: float) -> tuple[int, float]:
        """The fewest unserved orders, and the least cost with no more than the plan's `missing`."""
        if self.proven:
            return missing, cost
        least = math.floor(min(self.bound / self.weight, missing))
        return least, min(max(self.bound - self.weight * missing, 0.0), cost)


def _search(
    problem: Problem,
    program: Program,
    best: Plan | None,
    deadline: Deadline,
    nodes: int | None,
    seed: int,
) -> _MilpOutcome:
    """Run HiGHS until its answer holds when the plan is timed and priced without tolerances."""
    from dsvrp.model.milp import solver

    bound, weight, excluded = 0.0, program.weight, False
    while True:
        try:
            warm = best is not None and bool(best.by_order) and program.start_from(best)
            answer = solver.solve(program.model, deadline, nodes, seed, warm=warm)
        except (KeyboardInterrupt, TimeoutError) as stop:  # before HiGHS had begun
            return _MilpOutcome(best, bound, weight, False, isinstance(stop, KeyboardInterrupt))
        visits = program.solution() if answer.objective < math.inf else None
        if visits is not None:
            found = build_plan(problem, visits)
            best = min(found, best or found, key=lambda plan: rank(problem, plan))
        elif answer.proven and answer.objective == math.inf and not excluded:
            return _MilpOutcome(None, bound, weight, True, answer.interrupted)
        bound = max(bound, answer.bound - answer.error)
        missing, cost = (0, math.inf) if best is None else rank(problem, best)
        ceiling = answer.objective + answer.error + program.rounding
        proven = answer.proven and weight * missing + cost <= ceiling
        is_whole = visits is not None or answer.objective == math.inf
        if proven or answer.interrupted or (is_whole and not answer.proven):
            return _MilpOutcome(best, bound, weight, proven, answer.interrupted)
        if visits is not None:  # within its tolerances, HiGHS priced this plan too low
            program.exclude_solution()
        excluded = True


def _no_plan(problem: Problem, *, proven: bool) -> SolverError:
    if proven:
        build_plan(problem, {})  # names the vehicle that has no way home, if that is the cause
        return SolverError("HiGHS called the program infeasible, though it has a solution")
    return SolverError(
        "the MILP found no plan within its budget; raise that, set milp.warm_start, or use alns"
    )
