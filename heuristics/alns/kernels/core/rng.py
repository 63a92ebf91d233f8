"""Random numbers. Each search has its own stream, so threads never change a seeded result."""

from typing import Protocol

import numpy as np

from dsvrp.heuristics.alns.kernels.compiler.jit import inline


class Stream(Protocol):
    """A row that holds the state of a stream."""

    random: np.uint64


@inline
def mix_bits(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def uniform(search: Stream) -> float:
    """A number from 0 up to, but never, 1."""
    search.random += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(mix_bits(search.random) >> np.uint64(11))) * 2.0**-53


@inline
def below(search: Stream, limit: int) -> int:
    return int(uniform(search) * limit)


@inline
def log_uniform(search: Stream, most: int) -> int:
    """A number from 1 to `most`, each order of magnitude as likely as any other."""
    return min(int((2.0 * most) ** uniform(search)), most)


@inline
def blinks(search: Stream, chance: float, gap: int, order: int) -> bool:
    """Whether a gap is overlooked for an order. Asking again in one repair changes nothing."""
    bits = mix_bits(search.random + (np.uint64(gap) << np.uint64(32)) + np.uint64(order))
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53 < chance
