"""Trying the forecast on a plan, to see whether the fleet has room for it."""

from dataclasses import dataclass

import numpy as np

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch
from dsvrp.dynamic.decision.array_policy import REVIEWS, ArrayPolicy
from dsvrp.dynamic.scenarios.sampling import FEW_ORDERS, Sampler
from dsvrp.model.solving.arrays import Scenario


@dataclass(frozen=True, kw_only=True)
class PoolPolicy(ArrayPolicy):
    """Pool, or a part of it."""

    finds_room = True

    def review_times(self, sampler: Sampler) -> list[float]:
        grid = super().review_times(sampler)
        return sampler.waves or (sampler.instants if 0 < len(sampler.instants) <= REVIEWS else grid)

    def next_review(self, epoch: ArrayEpoch) -> float:
        """When it decides again at the latest; now, if there is no further review."""
        return next((t for t in self.review_times(epoch.sampler) if t > epoch.time), epoch.time)


@dataclass(frozen=True, kw_only=True)
class ReplayingPolicy(PoolPolicy):
    """One that tries plans on scenarios."""

    trial_samples: int = 1000
    """About how many samples a plan is replayed against."""
    trial_scenarios: tuple[int, int] = (2, 24)
    """The fewest and the most scenarios that hold them."""
    trial_penalty: float = 10.0
    """Times a sample's usual penalty, so that only a lack of room leaves one out."""

    def draw_trials(self, epoch: ArrayEpoch, level: float) -> list[Scenario]:
        """Scenarios of a day that is `level` times as busy as the forecast."""
        expected = epoch.sampler.scaled(epoch.expected, level)
        count = int(np.clip(self.trial_samples / max(expected.sum(), 1), *self.trial_scenarios))
        count = min(count, epoch.settings.scenarios or count)
        scenarios = [epoch.sampler.draw(epoch.time, expected, epoch.rng) for _ in range(count)]
        for scenario in scenarios:
            scenario["penalty"] *= self.trial_penalty
        return scenarios


def awaits_first_order(epoch: ArrayEpoch) -> bool:
    """Whether orders are due, but the day has shown none, so that no vehicle should set out.

    A forecast of few orders allows a day without any, so silence casts no doubt on it.
    """
    is_due = epoch.time >= epoch.sampler.period[0] and epoch.sampler.total >= FEW_ORDERS
    return is_due and not epoch.seen and not any(v.underway for v in epoch.problem.vehicles)


def count_hopeless(epoch: ArrayEpoch, samples: Scenario) -> int:
    """How many no vehicle could serve, even with foresight and nothing else to do."""
    return int(epoch.without_orders().alone(samples).left_out.sum())


def returns_to_all_goods(epoch: ArrayEpoch) -> bool:
    """Whether all goods wait where the vehicles end anyway, so that no other place is better."""
    places = {warehouse.location for warehouse in epoch.problem.warehouses}
    ends = {vehicle.end for vehicle in epoch.problem.vehicles}
    return len(places) == 1 and ends == places and not epoch.sampler.has_depot_goods
