"""Runs each kind of kernel on a toy workspace, and prints the results.

With the argument `public`, numba passes for a later release, whose private parts are unknown.
"""

import sys
from typing import NamedTuple

import numba
import numpy as np

if "public" in sys.argv:
    numba.version_info = numba.version_info._replace(short=(0, 99))

from dsvrp.heuristics.alns.kernels.compiler import jit


class Toy(NamedTuple):
    codes: np.ndarray
    rules: np.ndarray | None
    traffic: np.ndarray | None


@jit.inline
def flip(code: int) -> int:
    return ~code  # which differs for an unsigned number


@jit.with_rules(-1.0)
def limit(toy: Toy) -> float:
    return toy.rules[0]


@jit.in_traffic()
def drive(toy: Toy, time: float) -> float:
    return time * toy.traffic[0]


@jit.entry
def run(toy: Toy) -> tuple[int, float, float]:
    toy = jit.by_reference(toy)
    return flip(toy.codes[0]), limit(toy), drive(toy, 10.0)


for variant in ("rules", "traffic"):
    if variant in sys.argv:
        fields = {"rules": None, "traffic": None, variant: np.array([2.0])}
        print(*run(Toy(np.array([3], np.uint32), **fields)))
print("compiled", len(run.stats.cache_misses), "with" if jit.HAS_INTERNALS else "without")
