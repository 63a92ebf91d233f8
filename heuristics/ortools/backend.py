"""OR-Tools routing as a backend."""

import logging
import math
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from dsvrp.heuristics.alns.compilation import compile_kernels
from dsvrp.heuristics.alns.encoding import is_ruled
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.heuristics.alns.scenario_backend import PreparedAlns
from dsvrp.model.base.errors import InputError, SolverError, UnsupportedError, unknown_choice
from dsvrp.model.base.interrupts import deferred_interrupt
from dsvrp.model.building.build_plan import build_plan, rank
from dsvrp.model.checker import require_valid
from dsvrp.model.domain.features import FLEET_RULES
from dsvrp.model.domain.plan import Plan, Reason
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Visit, Warehouse
from dsvrp.model.domain.vehicle_types import interchangeable, usable
from dsvrp.model.result import Result
from dsvrp.model.solving.arrays import NO_SAMPLES, NO_STEERING, EncodedPlan
from dsvrp.model.solving.backend import (
    NO_LIMIT,
    Budget,
    Interrupted,
    Listener,
    announce,
    require_support,
)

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
_OUT_OF_TIME = "ROUTING_FAIL_TIMEOUT"


@dataclass(frozen=True, kw_only=True)
class OrTools:
    """Local search in OR-Tools, on one core, from a first plan made by plain insertion.

    `spare_reloads` is how many visits to each warehouse it may add to those of the first plan.
    Each slows the search, so by default twelve are spread over the warehouses, two or more to each.
    """

    supports = FLEET_RULES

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
        calls = sum(2 if order.pickup else 1 for order in problem.orders)
        require_support(self, problem)
        _require_size(calls)
        from dsvrp.heuristics.ortools.translation import Translation  # slow to import

        compile_kernels(ruled=is_ruled(problem))
        began = time.perf_counter()
        deadline = began + (math.inf if budget.seconds is None else budget.seconds)
        candidates, interrupted, failure = _first_plans(problem, start), False, _OUT_OF_TIME
        first, copies = candidates[-1], self._copies(problem, candidates[-1])
        _require_size(calls + sum(copies.values()))
        announce(listeners, "started", 0.0, None)
        try:
            with deferred_interrupt() as pressed, suppress(TimeoutError):
                if problem.orders:
                    model = Translation(problem, _fleet(problem, first), copies, deadline)
                    found = self._search(model, first, budget, deadline, seed, pressed)
                    failure = "" if found else model.status
                    if found:
                        candidates.insert(0, model.visits_of(found))
                        _warn_if_capped(problem, candidates[0], copies)
        except KeyboardInterrupt:
            interrupted = True
        plan = min(
            (build_plan(problem, visits) for visits in candidates), key=lambda p: rank(problem, p)
        )
        if failure and problem.orders and not interrupted:
            _report(failure, plan, start)
        require_valid(problem, plan, "OR-Tools")
        result = Result(plan, method="ortools", seconds=time.perf_counter() - began)
        if interrupted:
            raise Interrupted(result)
        announce(listeners, "finished", result.seconds, plan)
        return result

    def _copies(self, problem: Problem, first: Visits) -> dict[str, int]:
        used = _loadings(first)
        spare = self.spare_reloads or max(_SPARE_RELOADS // max(len(problem.warehouses), 1), 2)
        return {
            w.id: max(used[w.id], min(used[w.id] + spare, _most_loadings(problem)))
            for w in problem.warehouses
        }

    def _search(
        self,
        translation: Any,
        first: Visits,
        budget: Budget,
        deadline: float,
        seed: int,
        pressed: Any,
    ) -> Any:
        from ortools.constraint_solver import pywrapcp, routing_enums_pb2

        routing, parameters = translation.routing, pywrapcp.DefaultRoutingSearchParameters()
        choices = routing_enums_pb2.LocalSearchMetaheuristic
        parameters.local_search_metaheuristic = getattr(choices, self.metaheuristic.upper())
        # After a failure on a small model it would try CP-SAT, which no limit on moves stops.
        parameters.fallback_to_cp_sat_size_threshold = 0
        if budget.seconds is None or budget.iterations is not None:
            iterations = _DEFAULT_ITERATIONS if budget.iterations is None else budget.iterations
            parameters.solution_limit = moves = 1 + iterations // _ITERATIONS_PER_MOVE
            # Where no move is feasible, the limit on moves would never be reached.
            routing.AddSearchMonitor(routing.solver().FailuresLimit(moves * _FAILURES_PER_MOVE))
        routing.solver().ReSeed(seed % 2**31)
        # The search holds the GIL, so this callback is where Ctrl-C is noticed.
        routing.AddAtSolutionCallback(lambda: pressed.is_set() and routing.CancelSearch())
        routing.CloseModelWithParameters(_until(deadline, parameters))
        found, start = None, translation.assignment_of(first)
        if any(first.values()):
            found = routing.SolveFromAssignmentWithParameters(start, _until(deadline, parameters))
        # Rounding can make a first plan that is only just on time late. Then it makes its own.
        return found or routing.SolveWithParameters(_until(deadline, parameters))


def _until(deadline: float, parameters: Any) -> Any:
    """The parameters with what is left of the time as their limit."""
    if (left := deadline - time.perf_counter()) <= 0:
        raise TimeoutError
    if left < math.inf:
        parameters.time_limit.FromMilliseconds(math.ceil(1000 * left))
    return parameters


def _report(status: str, plan: Plan, start: Plan | None) -> None:
    """The search gave nothing. Running out of time with a first plan in hand is no failure."""
    lacks_room = any(left.reason is Reason.NO_ROOM_FOUND for left in plan.unserved)
    if start is None and not plan.by_order and lacks_room:  # a search might have served some
        raise SolverError(f"OR-Tools found no plan ({status}); raise the budget, or use alns")
    if status != _OUT_OF_TIME:
        logging.getLogger("dsvrp").warning(
            "OR-Tools found no plan (%s), so this one is by insertion alone.", status
        )


def _fleet(problem: Problem, first: Visits) -> list[Vehicle]:
    """Of equal vehicles, those of the first plan, and no more than a plan could use."""
    kinds = (sorted(kind, key=lambda v: not first.get(v.id)) for kind in interchangeable(problem))
    kept = {vehicle.id for kind in kinds for vehicle in usable(problem, kind)}
    return [vehicle for vehicle in problem.vehicles if vehicle.id in kept]


def _require_size(nodes: int) -> None:
    if nodes > MAX_NODES:
        raise UnsupportedError(
            f"{nodes:,} orders, pickups and warehouse visits are more than the ortools backend's "
            f"limit of {MAX_NODES:,}; use alns"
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
        inserter = PreparedAlns(variant, Parameters(), NO_STEERING)
        routes = inserter.insert(EncodedPlan.of(variant, start), NO_SAMPLES).draft.visits(variant)
        plans.append({id_: [_own(problem, v) for v in visits] for id_, visits in routes.items()})
    return plans


def _own(problem: Problem, visit: Visit) -> Visit:
    """The problem's visit for that of a variant."""
    if isinstance(visit, Collection):
        return Collection(problem.order(visit.order.id))
    return problem.order(visit.id) if isinstance(visit, Order) else visit


def _loadings(visits: Visits) -> Counter[str]:
    return Counter(v.id for route in visits.values() for v in route if isinstance(v, Warehouse))


def _most_loadings(problem: Problem) -> int:
    """One per order that may need one; or one per leg where a warehouse may be a short cut."""
    orders = problem.orders
    if problem.network.has_matrix:
        return sum(2 if order.pickup else 1 for order in orders) + len(problem.vehicles)
    loadings = sum(o.supply == "warehouse" or o.setup > 0 for o in orders)
    returns = [o.returns for o in orders] + [v.returns_aboard for v in problem.vehicles]
    return loadings + sum(map(bool, returns))


def _warn_if_capped(problem: Problem, visits: Visits, copies: Mapping[str, int]) -> None:
    for warehouse, used in _loadings(visits).items():
        if used == copies[warehouse] < _most_loadings(problem):
            logging.getLogger("dsvrp").warning(
                "OR-Tools used all %d visits it had to warehouse %r; a higher "
                "ortools.spare_reloads may give a better plan.",
                used,
                warehouse,
            )
