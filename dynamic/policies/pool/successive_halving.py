"""Ranking plans by fresh scenarios, with the most trials for those that look best.

This is successive halving (Karnin, Koren and Somekh 2013). All plans of a round meet the same
scenarios, and none meets one that it was made for.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch
from dsvrp.dynamic.policies.pool.information_lag import with_less_foresight
from dsvrp.model.solving.arrays import EncodedPlan, Replay, Scenario

_ROUNDS = 3
_FIRST_PAIRS, _FIRST_SAMPLES = 4, 150  # the most pairs of scenarios, and about what they hold
_LOSS = 3.0  # times a sample's penalty: losing one outweighs any usual detour


class Entrant(NamedTuple):
    """A plan of real orders, the waits that it begins with, and what it costs to change to it."""

    plan: EncodedPlan
    waits: Scenario
    handicap: float


def ranking(epoch: ArrayEpoch, entrants: Sequence[Entrant]) -> list[int]:
    """The numbers of the entrants, from the best to the worst."""
    order, racing = np.arange(len(entrants)), len(entrants)
    handicaps = np.array([entrant.handicap for entrant in entrants])
    totals, trials = np.zeros(len(entrants)), 0
    for pairs in _pairs_by_round(epoch):
        if racing < 2 or (trials and not epoch.seconds_left):
            break
        field = order[:racing]
        if pairs:
            costs = _costs(epoch, [entrants[number] for number in field], pairs)
            totals[field] += costs.sum(axis=1)
            trials += costs.shape[1]
        means = totals[field] / trials + handicaps[field]
        order[:racing] = field[np.argsort(means, kind="stable")]
        racing = max(racing // 2, 2)
    ranked: list[int] = order.tolist()
    return ranked


def _pairs_by_round(epoch: ArrayEpoch) -> list[int]:
    """Each round has twice the samples of the last. Large scenarios may leave one without any."""
    samples = float(epoch.expected.sum())
    if not samples or not epoch.seconds_left:
        return [1]
    first = min(_FIRST_SAMPLES / (2 * samples), _FIRST_PAIRS)
    return [max(round(first * 2**number), number == 0) for number in range(_ROUNDS)]


def _costs(epoch: ArrayEpoch, entrants: Sequence[Entrant], pairs: int) -> NDArray[np.float64]:
    """By entrant and scenario. Of each pair, one is replayed and the other foreseen.

    A replay is too gloomy, as it never mends its plan, and foresight is too hopeful.
    """
    scenarios = epoch.draw(2 * pairs)
    for scenario in scenarios:
        scenario["penalty"] *= _LOSS
    scenarios[1::2] = (with_less_foresight(epoch, scenario) for scenario in scenarios[1::2])
    plans, waits, _ = zip(*entrants, strict=True)
    replay = [Replay.LEAVE_LATE, Replay.NONE] * pairs
    return epoch.evaluate(plans, scenarios, replay=replay, waits=waits).cost
