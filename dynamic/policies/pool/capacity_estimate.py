"""Trying the forecast on a plan, to see whether the fleet has room for it."""

import numpy as np

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch, review_grid
from dsvrp.dynamic.scenarios.sampling import Sampler
from dsvrp.model.solving.arrays import NO_SAMPLES, Replay, Scenario, concatenate

_SAMPLES = 1000  # about how many a plan is tried against
_SCENARIOS = 2, 24  # the fewest and the most that hold them
_NARROWEST = 0.1  # the quantile of the windows that stands for all
_WIDTHS, _SAVED = (4, 9), (0.0, 0.05)  # in mean drives; and the share of the samples at each
DEAR = 10  # times a sample's usual penalty, so that only a lack of room leaves one out


def review_times(sampler: Sampler) -> list[float]:
    return sampler.waves or review_grid(sampler)


def trial_scenarios(epoch: ArrayEpoch, level: float) -> list[Scenario]:
    """Scenarios of a day that is `level` times as busy as the forecast."""
    expected = epoch.sampler.scaled(epoch.expected, level)
    count = int(np.clip(_SAMPLES / max(expected.sum(), 1), *_SCENARIOS))
    count = min(count, epoch.settings.scenarios or count)
    scenarios = [epoch.sampler.draw(epoch.time, expected, epoch.rng) for _ in range(count)]
    for scenario in scenarios:
        scenario["penalty"] *= DEAR
    return scenarios


def loses_more_than(epoch: ArrayEpoch, orders: float, level: float) -> bool:
    """Whether so many would be lost if vehicles only ever followed a plan for the known orders."""
    if not epoch.expected.any():
        return False
    plan = epoch.prepared.insert(epoch.start, NO_SAMPLES).draft
    scenarios = trial_scenarios(epoch, level)
    # A replay sends every vehicle out at once, which between waves none need do.
    replay = Replay.NONE if epoch.sampler.waves else Replay.DRIVE_FIRST
    lost = epoch.evaluate([plan], scenarios, replay=replay).left_out[0]
    samples = concatenate(*scenarios[: len(lost)])
    tolerated = max(orders * len(lost), _saved_by_search(epoch, samples))
    return bool(lost.sum() > tolerated and lost.sum() - _hopeless(epoch, samples) > tolerated)


def awaits_first_order(epoch: ArrayEpoch) -> bool:
    """Whether orders are due, but the day has shown none, so that no vehicle should set out."""
    is_due = epoch.time >= epoch.sampler.period[0]
    return is_due and not epoch.seen and not any(v.underway for v in epoch.problem.vehicles)


def _saved_by_search(epoch: ArrayEpoch, samples: Scenario) -> float:
    """How many a replay may lose that a search would not. Wide windows give a search more room."""
    if not len(samples):
        return 0.0
    width = np.quantile(samples["close"] - samples["open"], _NARROWEST, method="lower")
    return len(samples) * float(np.interp(width / (epoch.sampler.drive_time or 1), _WIDTHS, _SAVED))


def _hopeless(epoch: ArrayEpoch, samples: Scenario) -> int:
    """How many no vehicle could serve, even with foresight and nothing else to do."""
    return int(epoch.without_orders().alone(samples).left_out.sum())
