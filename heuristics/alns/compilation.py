"""Compiling the kernels or loading them from the cache, so that no search is charged for it."""

import logging
import math
from functools import cache

import numpy as np

from dsvrp.heuristics.alns.annealer import Annealer, Phase
from dsvrp.heuristics.alns.encoding import pack
from dsvrp.heuristics.alns.kernels.compiler import jit
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.heuristics.alns.recombination import RoutePool
from dsvrp.model.domain.network import Location, Network
from dsvrp.model.domain.problem import Order, Problem, Vehicle
from dsvrp.model.domain.traffic import Traffic
from dsvrp.model.solving.arrays import EncodedPlan

VARIANTS = {  # by whether they have the fleet rules, and traffic
    (False, False): "the search",
    (True, False): "the search for fleet rules",
    (False, True): "the search for traffic",
    (True, True): "the search for fleet rules and traffic",
}


@cache
def compile_kernels(ruled: bool = False, traffic: bool = False) -> None:
    """Run every entry of one variant."""
    name = VARIANTS[ruled, traffic]
    done = jit.CACHE and jit.CACHE / name
    if done is None or not done.exists():
        logging.getLogger("dsvrp").warning(
            "Compiling %s, which takes %s. This happens %s.",
            name,
            "up to a minute" if jit.HAS_INTERNALS else "minutes",
            "only once" if done else f"on every run, as {jit.WHY_NO_CACHE}",
        )
    van = Vehicle("van", "a", 1, max_orders=1 if ruled else math.inf)
    network, changes = Network([Location("a", 0, 0)]), Traffic([(0, 1)] if traffic else [])
    problem = Problem(network, [van], [Order("o", "a")], traffic=changes)
    packed = pack(problem)
    annealer = Annealer(packed, Parameters(), EncodedPlan.of(problem, None), seed=0)
    annealer.complete()
    annealer.current()
    annealer.set_temperature(1.0)
    annealer.anneal(Phase(iterations=1, seconds=None))
    pool = RoutePool(packed, routes := annealer.routes(), mean_leg=1.0, searches=1)
    pool.recombine(routes, 1, math.inf, np.random.default_rng(0), elite=True)
    if done is not None:
        done.touch()
