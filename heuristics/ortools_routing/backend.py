"""OR-Tools routing as a backend."""

import logging
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.heuristics.alns.prepared import PreparedAlns
from dsvrp.model.assemble import build_plan, rank
from dsvrp.model.backend import NO_LIMIT, Budget, Interrupted, Listener, announce
from dsvrp.model.checker import require_valid
from dsvrp.model.errors import InputError, UnsupportedError, unknown_choice
from dsvrp.model.features import FEATURES, refuse
from dsvrp.model.plan import Plan
from dsvrp.model.problem import Problem, Visit, Warehouse
from dsvrp.model.result import Result
from dsvrp.model.variations import NO_ANCHORS, NO_SAMPLES, Draft
from dsvrp.system.interrupts import deferred_interrupt

Metaheuristic = Literal[
    "guided_local_search", "simulated_annealing", "tabu_search", "greedy_descent"
]
Visits = Mapping[str, Sequence[Visit]]

MAX_NODES = 3000
_DEFAULT_ITERATIONS = 10_000
_SPARE_RELOADS = 12
# One move of its local search, chosen among many, costs as much as many iterations of the ALNS.
# This keeps a budget in iterations usable when only the backend is swapped.
_ITERATIONS_PER_MOVE = 30
_FAILURES_PER_MOVE = 300


@dataclass(frozen=True, kw_only=True)
class OrTools:
    """Local search in OR-Tools, on one core, from a first plan made by plain insertion.

    `spare_reloads` is how many visits to each warehouse it may add to those of the first plan.
    Each slows the search, so by default twelve are spread over the warehouses, two or more to each.
    """

    metaheuristic: Metaheuristic = "guided_local_search"
    spare_reloads: int | None = None

    def __post_init__(self) -> None:
        if self.metaheuristic not in get_args(Metaheuristic):
            raise unknown_choice("metaheuristic", self.metaheuristic, get_args(Metaheuristic))
        if self.spare_reloads is not None and self.spare_reloads < 1:
            raise InputError(f"spare_reloads must be at least 1, but is {self.spare_reloads}")

    def solve(
        self,
        problem: Problem,
        *,
        start: Plan | None = None,
        budget: Budget = NO_LIMIT,
        seed: int = 0,
        listeners: Sequence[Listener] = (),
    ) -> Result:
        refuse(problem, FEATURES, "the ortools backend")
        _require_supported(problem, len(problem.orders))
        from dsvrp.heuristics.ortools_routing.translation import Translation  # slow to import

        firsts = _first_plans(problem, start)
        copies = self._copies(problem, firsts[-1])
        _require_supported(problem, len(problem.orders) + sum(copies.values()))
        candidates, interrupted = list(firsts), False
        translation = Translation(problem, copies) if problem.orders else None
        began = time.perf_counter()
        announce(listeners, "started", 0.0, None)
        try:
            with deferred_interrupt() as pressed:
                if translation and (
                    found := self._search(translation, firsts[-1], budget, seed, pressed)
                ):
                    candidates.insert(0, translation.visits_of(found))
                    _warn_if_capped(problem, candidates[0], copies)
        except KeyboardInterrupt:
            interrupted = True
        seconds = time.perf_counter() - began
        plan = min(
            (build_plan(problem, visits) for visits in candidates), key=lambda p: rank(problem, p)
        )
        require_valid(problem, plan, "OR-Tools")
        result = Result(plan, method="ortools", seconds=seconds)
        if interrupted:
            raise Interrupted(result)
        announce(listeners, "finished", seconds, plan)
        return result

    def _copies(self, problem: Problem, first: Visits) -> dict[str, int]:
        used = _loadings(first)
        spare = self.spare_reloads or max(_SPARE_RELOADS // max(len(problem.warehouses), 1), 2)
        return {
            w.id: max(used[w.id], min(used[w.id] + spare, _most_loadings(problem)))
            for w in problem.warehouses
        }

    def _search(
        self, translation: Any, first: Visits, budget: Budget, seed: int, pressed: Any
    ) -> Any:
        from ortools.constraint_solver import pywrapcp, routing_enums_pb2

        routing, parameters = translation.routing, pywrapcp.DefaultRoutingSearchParameters()
        choices = routing_enums_pb2.LocalSearchMetaheuristic
        parameters.local_search_metaheuristic = getattr(choices, self.metaheuristic.upper())
        if budget.seconds is not None:
            parameters.time_limit.FromMilliseconds(max(round(1000 * budget.seconds), 1))
        if budget.seconds is None or budget.iterations is not None:
            iterations = _DEFAULT_ITERATIONS if budget.iterations is None else budget.iterations
            parameters.solution_limit = moves = 1 + iterations // _ITERATIONS_PER_MOVE
            # Where no move is feasible, the limit on moves would never be reached.
            routing.AddSearchMonitor(routing.solver().FailuresLimit(moves * _FAILURES_PER_MOVE))
        routing.solver().ReSeed(seed % 2**31)
        # The search holds the GIL, so this callback is where Ctrl-C is noticed.
        routing.AddAtSolutionCallback(lambda: pressed.is_set() and routing.CancelSearch())
        routing.CloseModelWithParameters(parameters)
        assignment = routing.ReadAssignmentFromRoutes(translation.routes_of(first), True)
        if assignment is None:  # rounding can make a plan that is only just on time late
            return routing.SolveWithParameters(parameters)
        return routing.SolveFromAssignmentWithParameters(assignment, parameters)


def _require_supported(problem: Problem, nodes: int) -> None:
    if problem.rules:
        raise UnsupportedError(
            f"the ortools backend cannot honour the rule {problem.rules[0].name!r}; use alns"
        )
    if nodes > MAX_NODES:
        raise UnsupportedError(
            f"{nodes:,} orders and warehouse visits are more than the ortools backend's limit of "
            f"{MAX_NODES:,}; use alns"
        )


def _first_plans(problem: Problem, start: Plan | None) -> list[Visits]:
    """The start, completed by insertion; and without a start, a plan that ignores penalties.

    The local search changes one node at a time. So it cannot add an order together with the
    warehouse stop it needs, nor orders that pay only together; but it can take any of them out.
    """
    variants = [problem]
    if start is None and any(order.penalty is not None for order in problem.orders):
        by_need = sorted(problem.orders, key=lambda order: order.penalty is not None)
        variants.append(replace(problem, orders=[replace(o, penalty=None) for o in by_need]))
    plans: list[Visits] = []
    for variant in variants:
        outcome = PreparedAlns(variant, Parameters(), NO_ANCHORS).insert(
            Draft.of(variant, start), NO_SAMPLES
        )
        plans.append(
            {
                vehicle: [v if isinstance(v, Warehouse) else problem.order(v.id) for v in visits]
                for vehicle, visits in outcome.draft.visits(variant).items()
            }
        )
    return plans


def _loadings(visits: Visits) -> Counter[str]:
    return Counter(v.id for route in visits.values() for v in route if isinstance(v, Warehouse))


def _most_loadings(problem: Problem) -> int:
    """One per warehouse order; or one per leg where a warehouse may be a short cut."""
    if problem.network.has_matrix:
        return len(problem.orders) + len(problem.vehicles)
    return sum(order.supply == "warehouse" for order in problem.orders)


def _warn_if_capped(problem: Problem, visits: Visits, copies: Mapping[str, int]) -> None:
    for warehouse, used in _loadings(visits).items():
        if used == copies[warehouse] < _most_loadings(problem):
            logging.getLogger("dsvrp").warning(
                "OR-Tools used all %d visits it had to warehouse %r; a higher "
                "ortools.spare_reloads may give a better plan.",
                used,
                warehouse,
            )
