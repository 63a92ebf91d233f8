"""Random numbers. Each search has its own stream, so threads never change a seeded result."""

import numpy as np

from dsvrp.heuristics.alns.kernels.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.records import Indices, Numbers
from dsvrp.heuristics.alns.kernels.state import Search


@inline
def mix_bits(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def uniform(search: Search) -> float:
    """A number from 0 up to, but never, 1."""
    search.random += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(mix_bits(search.random) >> np.uint64(11))) * 2.0**-53


@inline
def below(search: Search, limit: int) -> int:
    return int(uniform(search) * limit)


@kernel
def sort_by_key(items: Indices, keys: Numbers, count: int) -> None:
    """Sort the first `count` items, least key first. The lists are short, so by insertion."""
    for unsorted in range(1, count):
        item, key, slot = items[unsorted], keys[unsorted], unsorted
        while slot > 0 and keys[slot - 1] > key:
            items[slot], keys[slot] = items[slot - 1], keys[slot - 1]
            slot -= 1
        items[slot], keys[slot] = item, key
