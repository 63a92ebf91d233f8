"""Holding branch, cut and price against enumeration and the MILP, on seeded small problems.

With its defaults it lists all routes of a small problem at once. So each problem is also solved in
ways that must prove the same by labelling, by cuts or by branching alone.
"""

import math
from dataclasses import dataclass, replace

import pytest

from dsvrp.instances.generate import toy_problem
from dsvrp.model.base.errors import InputError
from dsvrp.model.bcp.backend import Bcp
from dsvrp.model.bcp.relaxation import relaxed_rules
from dsvrp.model.bcp.tuning import BcpTuning
from dsvrp.model.building.build_plan import rank
from dsvrp.model.milp.backend import Milp
from dsvrp.model.solving.backend import Budget
from support import random_problem
from support.enumeration import optimum
from support.ruled import ruled_problem

_NO_CUTS = {"capacity_cuts": 0, "triples": 0, "quintuples": 0}
_SMALL_POOL = {"fewest_enumerated": 40, "most_enumerated": 40}
TUNINGS = {
    "default": BcpTuning(),
    "labels and cuts": BcpTuning(quick=(), neighbours=1, node_memory_up_to=0, **_SMALL_POOL),
    "labels and branches": BcpTuning(neighbours=2, slices=3, **_SMALL_POOL, **_NO_CUTS),
    "pool and branches": BcpTuning(**_NO_CUTS),
}
HELD_RULES = ["amounts", "skills", "distance_cost", "speed_factor", "max_orders"]


@dataclass(frozen=True, kw_only=True)
class TunedBcp(Bcp):
    way: str = "default"

    def tuning(self):
        return TUNINGS[self.way]


def crowded_problem(seed, orders):
    """Equal vans that are nearly full and nearly too few, so that programs are fractional."""
    problem = toy_problem(seed, orders, warehouses=seed % 3, vehicles=2 + seed % 2)
    van = replace(problem.vehicles[0], capacity=18 + seed % 7, close=(260, math.inf)[seed % 5 == 0])
    wide = {"open": 0, "close": math.inf} if seed % 2 else {}
    return replace(
        problem,
        vehicles=[replace(van, id=vehicle.id) for vehicle in problem.vehicles],
        orders=[replace(order, **wide) for order in problem.orders],
    )


def _by_milp(problem):
    result = Milp().solve(problem, budget=Budget(iterations=3000))
    return rank(problem, result.plan) if result.optimal else None


def _by_default(problem):
    proof = Bcp().prove(problem, budget=Budget(iterations=300))
    return rank(problem, proof.plan) if proof.optimal else None


# How each family's problems are made, and how their optima are found.
FAMILIES = {
    "random": (lambda seed: random_problem(seed, 4 + seed % 2, 2 + seed % 3 // 2), optimum),
    "held": (lambda seed: ruled_problem(seed, 4, rules=HELD_RULES[seed % 5 :]), optimum),
    "relaxed": (lambda seed: ruled_problem(seed, 3, traffic=seed % 4 == 0), optimum),
    "milp": (lambda seed: random_problem(seed, 7, 3), _by_milp),
    "crowded milp": (lambda seed: crowded_problem(seed, 7), _by_milp),
    "crowded": (lambda seed: crowded_problem(seed, 12), _by_default),
}


def faults(family, seed):
    """What is wrong with the proofs of this problem; `None` if its optimum is not known."""
    make, solve = FAMILIES[family]
    problem = make(seed)
    try:
        best = solve(problem)
    except InputError:
        best = math.inf, math.inf
    if best is None:
        return None
    return [f"{way}: {fault}" for way in TUNINGS for fault in _faults(problem, way, *best)]


def _faults(problem, way, missing, cost):
    try:
        proof = TunedBcp(way=way).prove(problem, budget=Budget(iterations=2000))
    except InputError as error:
        if cost < math.inf and not relaxed_rules(problem):
            yield f"it found no plan: {error}"
        return
    found = rank(problem, proof.plan)
    is_best = found == (missing, pytest.approx(cost, rel=1e-6, abs=1e-5))
    if proof.least_unserved > missing or proof.bound > cost * (1 + 1e-6) + 1e-5:
        yield f"the bounds {proof.least_unserved}, {proof.bound} pass the optimum {missing}, {cost}"
    if proof.optimal and not is_best:
        yield f"it calls {found} optimal, but the optimum is {missing}, {cost}"
    if not proof.optimal and not proof.relaxed and proof.nodes < 1000:
        yield f"it gave up at {found}, with the bounds {proof.least_unserved}, {proof.bound}"
