"""Blunting a scenario's foresight, since a plan that knows its future leaves no slack."""

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch
from dsvrp.model.solving.arrays import Scenario

# In mean drives.
_HEAD_START = 0.4  # how long before a depot sample is placed a vehicle may set out for it
_LOADING_LAG = 0.25  # how long after a warehouse sample is placed it can be loaded


def with_less_foresight(epoch: ArrayEpoch, scenario: Scenario) -> Scenario:
    scenario, drive = scenario.copy(), epoch.sampler.drive_time
    scenario["known"] = (scenario["placed"] - _HEAD_START * drive) * ~scenario["from_warehouse"]
    scenario["release"] += _LOADING_LAG * drive
    return scenario
