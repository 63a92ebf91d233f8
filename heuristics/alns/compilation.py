"""Compiling the kernels or loading them from the cache, so that no search is charged for it."""

import logging
import math
from functools import cache

from dsvrp.heuristics.alns.annealer import Annealer, Phase
from dsvrp.heuristics.alns.encoding import pack
from dsvrp.heuristics.alns.kernels.compiler import jit
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.model.domain.network import Location, Network
from dsvrp.model.domain.problem import Order, Problem, Vehicle
from dsvrp.model.domain.traffic import Traffic
from dsvrp.model.solving.arrays import EncodedPlan


def compile_kernels(*, ruled: bool = False, traffic: bool = False) -> None:
    """The plain ones, or those with the exact pass of the fleet rules, with traffic, or both."""
    _compile(ruled, traffic)


@cache
def _compile(ruled: bool, traffic: bool) -> None:
    try:
        _run_every_entry(ruled, traffic)
    except Exception:  # numba raises whatever reading a damaged file does
        if jit.CACHE is None:
            raise
        jit.clear_cache()
        _run_every_entry(ruled, traffic)


def _run_every_entry(ruled: bool, traffic: bool) -> None:
    extras = " and ".join(["fleet rules"] * ruled + ["traffic"] * traffic)
    done = jit.CACHE and jit.CACHE / (extras or "plain")
    if done is None or not done.exists():
        logging.getLogger("dsvrp").warning(
            "Compiling the search%s, which takes up to a minute. This happens %s.",
            extras and f" for {extras}",
            "only once" if done else "on every run, as no cache folder is writable",
        )
    van = Vehicle("van", "a", 1, max_orders=1 if ruled else math.inf)
    network, changes = Network([Location("a", 0, 0)]), Traffic([(0, 1)] * traffic)
    problem = Problem(network, [van], [Order("o", "a")], traffic=changes)
    annealer = Annealer(pack(problem), Parameters(), EncodedPlan.of(problem, None), seed=0)
    annealer.complete()
    annealer.current()
    annealer.set_temperature(1.0)
    annealer.anneal(Phase(iterations=1, seconds=None))
    if done is not None:
        done.touch()
