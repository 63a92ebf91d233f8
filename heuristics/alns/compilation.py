"""Compiling the kernels or loading them from the cache, so that no search is charged for it."""

import logging
import math
from functools import cache

from dsvrp.heuristics.alns.chain import Chain, Phase
from dsvrp.heuristics.alns.kernels import jit
from dsvrp.heuristics.alns.packing import pack
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.model.network import Location, Network
from dsvrp.model.problem import Order, Problem, Vehicle
from dsvrp.model.variations import Draft


def compile_kernels(*, ruled: bool = False) -> None:
    """Those for plain problems, or the `ruled` ones that have the exact pass of the fleet rules."""
    _compile(ruled)


@cache
def _compile(ruled: bool) -> None:
    try:
        _run_every_entry(ruled)
    except Exception:  # numba raises whatever reading a damaged file does
        if jit.CACHE is None:
            raise
        jit.clear_cache()
        _run_every_entry(ruled)


def _run_every_entry(ruled: bool) -> None:
    done = jit.CACHE and jit.CACHE / ("ruled" if ruled else "plain")
    if done is None or not done.exists():
        logging.getLogger("dsvrp").warning(
            "Compiling the search%s, which takes up to a minute. This happens %s.",
            " for fleet rules" if ruled else "",
            "only once" if done else "on every run, as no cache folder is writable",
        )
    van = Vehicle("van", "a", 1, max_orders=1 if ruled else math.inf)
    problem = Problem(Network([Location("a", 0, 0)]), [van], [Order("o", "a")])
    chain = Chain(pack(problem), Parameters(), Draft.of(problem, None), seed=0)
    chain.complete()
    chain.current()
    chain.heat(1.0)
    chain.anneal(Phase(iterations=1, seconds=None))
    if done is not None:
        done.touch()
