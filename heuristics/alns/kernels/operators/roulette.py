"""Roulette wheel selection of removers (Eichler 2018, section 4.4.4)."""

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.core.rng import uniform
from dsvrp.heuristics.alns.kernels.core.state import Workspace

SEGMENT = 500  # iterations between updates of the weights
NEW_BEST, IMPROVED, ACCEPTED = 5.0, 3.0, 1.0
_REACTION = 0.1
_LEAST_FITNESS = 0.002  # so that no remover drops out for good


@inline
def spin(work: Workspace) -> int:
    wheel = work.roulette
    ball = uniform(work.search[0]) * wheel[len(wheel) - 1].cumulative
    remover = 0
    while wheel[remover].cumulative <= ball:
        remover += 1
    return remover


@inline
def credit(work: Workspace, remover: int, reward: float, ticks: int) -> None:
    """Note how one use of a remover went."""
    slot = work.roulette[remover]
    slot.uses += 1
    slot.score += reward
    slot.calls += 1
    slot.wins += reward >= IMPROVED
    slot.bests += reward == NEW_BEST
    slot.ticks += ticks


@kernel
def reweigh(work: Workspace) -> None:
    """Move each fitness towards the remover's mean score in the last segment."""
    total = 0.0
    for remover in range(len(work.roulette)):
        slot = work.roulette[remover]
        if slot.uses:
            # A mean of few uses is noisy, and so moves the fitness less.
            reaction = _REACTION * min(slot.uses / 20, 1.0)
            slot.fitness += reaction * (slot.score / slot.uses - slot.fitness)
        slot.score = slot.uses = 0.0
        total += slot.prior * max(slot.fitness, _LEAST_FITNESS)
        slot.cumulative = total
