"""Ranking plans by fresh scenarios, with the most trials for those that look best.

This is successive halving (Karnin, Koren and Somekh 2013). All plans of a round meet the same
scenarios, and none meets one that it was made for.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch
from dsvrp.model.solving.arrays import EncodedPlan, Replay, Scenario


@dataclass(frozen=True, kw_only=True)
class RaceParameters:
    rounds: int = 3
    """Of the race among the plans."""
    first_samples: int = 150
    """About how many samples its first round has."""
    first_pairs: int = 16
    """The most pairs of scenarios that hold them."""
    race_penalty: float = 3.0
    """Times a sample's usual penalty: losing one outweighs any usual detour."""
    head_start: float = 0.4
    """Mean drives before a depot sample is placed that a vehicle may set out for it."""
    loading_lag: float = 0.25
    """Mean drives after a warehouse sample is placed that it can be loaded."""

    def with_less_foresight(self, epoch: ArrayEpoch, scenario: Scenario) -> Scenario:
        """The scenario with a lag, since a plan that knows its future leaves no slack.

        The lag never puts a sample out of reach: one that needs foresight is what to set out for.
        """
        scenario, drive = scenario.copy(), epoch.sampler.drive_time
        leeways = epoch.sampler.leeways(scenario)
        known = scenario["placed"] - self.head_start * drive
        scenario["known"] = np.where(scenario["from_warehouse"] | (leeways < 0), 0.0, known)
        scenario["release"] += np.clip(leeways / 2, 0, self.loading_lag * drive)
        return scenario


class Entrant(NamedTuple):
    """A plan of real orders, the waits that it begins with, and what it costs to change to it."""

    plan: EncodedPlan
    waits: Scenario
    handicap: float


def ranking(epoch: ArrayEpoch, entrants: Sequence[Entrant], race: RaceParameters) -> list[int]:
    """The numbers of the entrants, from the best to the worst. Equal ones race as one."""
    equals = defaultdict(list)
    for number, (plan, waits, handicap) in enumerate(entrants):
        arrays = plan.vehicle, plan.visit, waits["location"], waits["close"]
        equals[handicap, *(array.tobytes() for array in arrays)].append(number)
    groups = list(equals.values())
    order = _race(epoch, [entrants[group[0]] for group in groups], race)
    return [number for place in order for number in groups[place]]


def _race(epoch: ArrayEpoch, entrants: Sequence[Entrant], race: RaceParameters) -> list[int]:
    order, racing = np.arange(len(entrants)), len(entrants)
    handicaps = np.array([entrant.handicap for entrant in entrants])
    totals, trials = np.zeros(len(entrants)), 0
    for pairs in pairs_by_round(epoch, race):
        if racing < 2 or (trials and not epoch.seconds_left):
            break
        field = order[:racing]
        if pairs:
            costs = _costs(epoch, [entrants[number] for number in field], pairs, race)
            totals[field] += costs.sum(axis=1)
            trials += costs.shape[1]
        means = totals[field] / trials + handicaps[field]
        order[:racing] = field[np.argsort(means, kind="stable")]
        racing = max(racing // 2, 2)
    ranked: list[int] = order.tolist()
    return ranked


def pairs_by_round(epoch: ArrayEpoch, race: RaceParameters) -> list[int]:
    """Each round has twice the samples of the last. Large scenarios may leave one without any."""
    samples = float(epoch.expected.sum())
    if not samples or not epoch.seconds_left:
        return [1]
    first = min(race.first_samples / (2 * samples), race.first_pairs)
    return [max(round(first * 2**number), 0 if number else 1) for number in range(race.rounds)]


def _costs(
    epoch: ArrayEpoch, entrants: Sequence[Entrant], pairs: int, race: RaceParameters
) -> NDArray[np.float64]:
    """By entrant and scenario. Of each pair, one is replayed and the other foreseen.

    A replay is too gloomy, as it never mends its plan, and foresight is too hopeful.
    """
    scenarios = epoch.draw(2 * pairs)
    for scenario in scenarios:
        scenario["penalty"] *= race.race_penalty
    scenarios[1::2] = (race.with_less_foresight(epoch, own) for own in scenarios[1::2])
    plans, waits, _ = zip(*entrants, strict=True)
    replay = [Replay.LEAVE_LATE, Replay.NONE] * pairs
    return epoch.evaluate(plans, scenarios, replay=replay, waits=waits).cost
