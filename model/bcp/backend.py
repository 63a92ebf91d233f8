"""Branch, cut and price as a backend: its limits, its clock, and Ctrl-C."""

import logging
import math
import shutil
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cache, partial
from itertools import count

import highspy

from dsvrp.model.base.errors import InputError, SolverError, UnsupportedError, require_number
from dsvrp.model.base.interrupts import deferred_interrupt
from dsvrp.model.bcp import kernels
from dsvrp.model.bcp.proof import Proof, ProofInterrupted
from dsvrp.model.bcp.relaxation import HELD, RELAXED, relaxed_rules
from dsvrp.model.bcp.search import ProofSearch
from dsvrp.model.bcp.tuning import BcpTuning
from dsvrp.model.building.build_plan import build_plan, feasible_part, rank
from dsvrp.model.checker import require_valid
from dsvrp.model.domain.network import Location, Network
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Order, Problem, Vehicle
from dsvrp.model.domain.vehicle_types import interchangeable
from dsvrp.model.result import Result
from dsvrp.model.solving.backend import (
    NO_LIMIT,
    Backend,
    Budget,
    Interrupted,
    Listener,
    Progress,
    announce,
    require_support,
)

MAX_NODES = 500  # orders and warehouses
_DEFAULT_SECONDS, _REPORT_SECONDS = 60.0, 0.1
_LEAST_MEGABYTES = 100
_BYTES_PER_ARC, _GRAPH_SHARE = 200, 0.2  # of the memory


@dataclass(frozen=True, kw_only=True)
class Bcp:
    """The exact backend for real sizes. An iteration is a node of its tree. It uses one core."""

    supports = HELD | RELAXED.keys()

    megabytes: float = 2000
    """The most memory that the proof takes."""

    def __post_init__(self) -> None:
        require_number("megabytes", self.megabytes)
        if self.megabytes < _LEAST_MEGABYTES:
            raise InputError(f"megabytes must be at least {_LEAST_MEGABYTES}, not {self.megabytes}")

    def heuristic(self) -> Backend | None:
        """What finds a first plan and mends others. The bounds owe nothing to it."""
        return None

    def tuning(self) -> BcpTuning:
        return BcpTuning()

    def solve(
        self,
        problem: Problem,
        *,
        start: Plan | None = None,
        budget: Budget = NO_LIMIT,
        seed: int = 0,
        listeners: Sequence[Listener] = (),
    ) -> Result:
        def report(proof: Proof) -> None:
            shares = (
                proof.seconds / (_seconds(budget) or 1),
                proof.nodes / (budget.iterations or math.inf),
            )
            progress = Progress(
                "searching",
                proof.seconds,
                min(max(shares), 1.0),
                proof.nodes,
                proof.plan.cost,
                proof.bound,
            )
            for listener in listeners:
                listener(progress)

        self.require_provable(problem)
        compile_kernels()
        announce(listeners, "started", 0.0, None)
        proof = self.prove(problem, start, budget=budget, seed=seed, on_progress=report)
        announce(listeners, "finished", proof.seconds, proof.plan)
        return proof.result()

    def prove(
        self,
        problem: Problem,
        plan: Plan | None = None,
        *,
        budget: Budget = NO_LIMIT,
        seed: int = 0,
        on_progress: Callable[[Proof], None] | None = None,
    ) -> Proof:
        """Bound the problem's optimum, and find a plan that is no worse than a feasible `plan`.

        `on_progress` hears ten times a second how things stand. Ctrl-C raises `ProofInterrupted`.
        """
        self.require_provable(problem)
        relaxed = relaxed_rules(problem)
        compile_kernels()
        seconds, tuning, heuristic = _seconds(budget), self.tuning(), self.heuristic()
        spent, plan = 0.0, feasible_part(problem, plan)
        if heuristic is not None and plan is not None:
            share = None if seconds == math.inf else tuning.first_share * seconds
            first = Budget(share, tuning.first_iterations * len(problem.orders))
            try:
                result = heuristic.solve(problem, start=plan, budget=first, seed=seed)
            except Interrupted as interrupt:
                result = interrupt.result
                unproven = Proof(result.plan, 0.0, 0, False, relaxed, result.seconds, 0)
                raise ProofInterrupted(unproven) from None
            spent, plan = result.seconds, result.plan
        began, seeds = time.perf_counter() - spent, count(seed + 1)

        def improve(backend: Backend, start: Plan, iterations: int) -> Plan:
            left = max(min(began + seconds - time.perf_counter(), tuning.later_share * seconds), 0)
            short = Budget(None if seconds == math.inf else left, iterations)
            listeners = [lambda _: search.memory.check_stop()]
            seeded = next(seeds)
            return backend.solve(
                problem, start=start, budget=short, seed=seeded, listeners=listeners
            ).plan

        def standing() -> Proof | None:
            return _standing(problem, search, relaxed, time.perf_counter() - began)

        def report() -> None:
            if on_progress is not None and (proof := standing()):
                on_progress(proof)

        improver = None if heuristic is None else partial(improve, heuristic)
        search: ProofSearch = ProofSearch(
            problem, plan, improver, tuning, self.megabytes * 1e6, seed
        )
        nodes = math.inf if budget.iterations is None else budget.iterations
        is_interrupted = _supervise(search, began + seconds, nodes, report)
        if (proof := standing()) is None:
            if is_interrupted:
                raise KeyboardInterrupt
            build_plan(problem, {})  # names the vehicle that has no way home
            raise SolverError("the bcp backend found no plan within its budget")
        require_valid(problem, proof.plan, "the bcp backend")
        if is_interrupted:
            raise ProofInterrupted(proof)
        return proof

    def require_provable(self, problem: Problem) -> None:
        """Raise `UnsupportedError` for a rule that it cannot bound, or a problem too large."""
        require_support(self, problem, "bcp")
        nodes = len(problem.orders) + len(problem.warehouses)
        if nodes > MAX_NODES:
            raise UnsupportedError(
                f"{nodes:,} orders and warehouses are more than the bcp backend's limit of "
                f"{MAX_NODES}; use the alns backend, or a part of the problem"
            )
        kinds = interchangeable(problem)
        if (needed := len(kinds) * nodes**2 * _BYTES_PER_ARC / _GRAPH_SHARE / 1e6) > self.megabytes:
            raise UnsupportedError(
                f"{len(kinds):,} kinds of vehicle need about {needed:,.0f} megabytes, more than "
                f"the bcp backend's limit of {self.megabytes:,.0f} (bcp.megabytes)"
            )


def _seconds(budget: Budget) -> float:
    if budget.seconds is not None:
        return budget.seconds
    return _DEFAULT_SECONDS if budget.iterations is None else math.inf


def _standing(
    problem: Problem, search: ProofSearch, relaxed: tuple[str, ...], seconds: float
) -> Proof | None:
    if (plan := search.incumbent.plan) is None:
        return None
    missing, cost = rank(problem, plan)
    bound, least = search.bound(missing), search.least_unserved
    if least > missing or bound > cost * (1 + 1e-6) + 1e-6:
        raise RuntimeError("the bcp backend has a plan that is better than its own bound")
    bound = cost if bound >= cost * (1 - 1e-9) else bound
    return Proof(
        plan, bound, least, (least, bound) == (missing, cost), relaxed, seconds, search.nodes
    )


def _supervise(
    search: ProofSearch, deadline: float, nodes: float, report: Callable[[], None]
) -> bool:
    """Run the search in a thread, so that this one can stop it. Says whether Ctrl-C did."""

    def run() -> None:
        try:
            search.run(deadline, nodes)
        finally:
            highspy.Highs.resetGlobalScheduler(False)  # see `solving.highs.run`

    try:
        with deferred_interrupt() as pressed, ThreadPoolExecutor(1) as thread:
            running = thread.submit(run)
            try:
                while not pressed.is_set() and (left := deadline - time.perf_counter()) > 0:
                    if wait([running], timeout=min(left, _REPORT_SECONDS)).done:
                        break
                    report()
            finally:
                search.memory.stop[0] = True
    except KeyboardInterrupt:
        return True
    running.result()
    return False


@cache
def compile_kernels() -> None:
    """Compile the kernels or load them from the cache, so that no proof is charged for it."""
    done = kernels.CACHE and kernels.CACHE / "done"
    if done is None or not done.exists():
        logging.getLogger("dsvrp").warning(
            "Compiling the pricing of routes, which takes up to a minute. This happens %s.",
            "only once" if done else "on every run, as no cache folder is writable",
        )
    try:
        _run_every_kernel()
    except Exception:  # numba raises whatever reading a damaged file does
        if kernels.CACHE is None:
            raise
        shutil.rmtree(kernels.CACHE, ignore_errors=True)
        kernels.CACHE.mkdir(parents=True, exist_ok=True)
        _run_every_kernel()
    if done is not None:
        done.touch()


def _run_every_kernel() -> None:
    """Three orders, of which a van holds two: the first program is fractional."""
    network = Network([Location("depot", 0, 0), Location("town", 1, 1)])
    vans = [Vehicle(name, "depot", 2) for name in "ab"]
    problem = Problem(network, vans, [Order(name, "town", demand=1) for name in "abc"])
    search = ProofSearch(problem, None, None, BcpTuning(), _LEAST_MEGABYTES * 1e6)
    _supervise(search, math.inf, 1, lambda: None)
