"""Certifying any backend's plan: the setting `bound`."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

from dsvrp.config import Config
from dsvrp.model.base.errors import UnsupportedError
from dsvrp.model.bcp.backend import Bcp
from dsvrp.model.bcp.proof import Proof, ProofInterrupted
from dsvrp.model.building.build_plan import rank
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result
from dsvrp.model.solving.backend import Budget, Interrupted, Listener, Progress

_log = logging.getLogger("dsvrp")
_NOISE = 1e-9  # the share by which two sums of the same costs may differ


def solve_and_bound(
    problem: Problem, search: Callable[[], Result], config: Config, listeners: Sequence[Listener]
) -> Result:
    """The search's own plan, with what branch, cut and price proves in `config.bound` seconds."""
    prover, seconds = config.overridden(backend="bcp").make_backend(), config.bound
    assert isinstance(prover, Bcp)
    assert seconds is not None
    try:
        prover.require_provable(problem)
    except UnsupportedError as error:
        raise UnsupportedError(f"there can be no bound: {error}") from None
    try:
        result = search()
    except Interrupted as interruption:
        raise Interrupted(_with_bounds(problem, interruption.result, 0.0, 0)) from None
    if result.optimal:
        return _with_bounds(problem, result, result.plan.cost, rank(problem, result.plan)[0])

    def report(proof: Proof) -> None:
        share = min(proof.seconds / (seconds or 1), 1.0)
        for listener in listeners:
            listener(
                Progress(
                    "bounding", proof.seconds, share, proof.nodes, proof.plan.cost, proof.bound
                )
            )

    try:
        proof = prover.prove(
            problem, result.plan, budget=Budget(seconds), seed=config.seed, on_progress=report
        )
    except ProofInterrupted as interruption:
        raise Interrupted(_certified(problem, result, interruption.proof)) from None
    except KeyboardInterrupt:  # while it compiled
        raise Interrupted(_with_bounds(problem, result, 0.0, 0)) from None
    report(proof)
    return _certified(problem, result, proof)


def _certified(problem: Problem, result: Result, proof: Proof) -> Result:
    (missing, cost), (fewer, cheaper) = rank(problem, result.plan), rank(problem, proof.plan)
    if fewer < missing or cheaper < cost * (1 - _NOISE):
        _log.warning(
            "The proof found a better plan%s: it %s. This result keeps the plan of %s; the bcp "
            "backend returns its own.",
            ", which is optimal" if proof.optimal else "",
            f"leaves out {fewer:,} rather than {missing:,} of the orders without a penalty"
            if fewer < missing
            else f"costs {cheaper:,.2f} rather than {cost:,.2f}",
            result.method,
        )
    # The proof's bound says nothing of plans that leave out more than its own.
    bound = proof.bound if fewer == missing else 0.0
    return replace(
        _with_bounds(problem, result, bound, proof.least_unserved), relaxed=proof.relaxed
    )


def _with_bounds(problem: Problem, result: Result, bound: float, least: int) -> Result:
    """The result with these bounds, or with its own where they are stronger."""
    missing, cost = rank(problem, result.plan)
    bound, least = max(bound, result.bound or 0.0), max(least, result.least_unserved or 0)
    if cost * (1 - _NOISE) <= bound <= cost * (1 + _NOISE):
        bound = cost
    is_optimal = (least, bound) == (missing, cost)
    return replace(result, bound=bound, optimal=is_optimal, least_unserved=least)
