"""Pool, the default policy. docs/explanation/policies.md explains it.

It weighs the cost now against the expected cost of the rest of the day, in which a lost order has
a price. Which of its parts estimates that depends on what the forecast shows to be scarce.
"""

from dataclasses import dataclass, field

import numpy as np

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch
from dsvrp.dynamic.decision.array_policy import ArrayPolicy, Proposal
from dsvrp.dynamic.policies.pool.capacity_estimate import (
    ReplayingPolicy,
    awaits_first_order,
    count_hopeless,
    returns_to_all_goods,
)
from dsvrp.dynamic.policies.pool.consensus import Consensus
from dsvrp.dynamic.policies.pool.holding import Holding
from dsvrp.dynamic.policies.pool.queueing import Queueing, is_a_queue, is_busy
from dsvrp.dynamic.policies.pool.waves import WavePricing
from dsvrp.model.solving.arrays import NO_SAMPLES, EncodedPlan, Replay, Scenario, concatenate


@dataclass(frozen=True, kw_only=True)
class Pool(ReplayingPolicy):
    """Judge what is scarce, and leave the decision to the part that suits."""

    tolerated: float = 0.3
    """Orders that a replay may lose in a fleet that is not short: it never improves its plan."""
    tolerated_at_goods: float = 1.0
    """The same where idle vehicles wait at all goods, so that speculation has little to add."""
    most_share: float = 0.02
    """The most that either may be of the whole day's orders, which counts on a small day."""
    tolerated_share: float = 0.12
    """What it may lose in a queue, whose routes are long, as a share of the orders to come."""
    trial_iterations: int = 100
    """Of the search on a scenario that is not replayed."""
    narrowest_share: float = 0.1
    """The quantile of the samples' windows that stands for all."""
    window_widths: tuple[float, float] = (4.0, 9.0)
    """Widths of that window in mean drives, between which a search saves more than a replay."""
    saved_shares: tuple[float, float] = (0.0, 0.05)
    """The share of the samples that it saves at each of these widths."""
    patient_share: float = 0.75
    """Of the rest of the day, which the mean window of a queue covers."""
    busy_share: float = 0.6
    """Of the fleet's time. With less work than that, any sensible plan for a queue has room."""
    caution: float = 2.0
    """Deviations of the level by which that work is discounted."""
    tour_leg: float = 1.4
    """A leg of a good tour, over the drive from a nearest neighbour."""
    holding: Holding = field(default=Holding())
    wave_pricing: WavePricing = field(default=WavePricing())
    queueing: Queueing = field(default=Queueing())
    consensus: Consensus = field(default=Consensus())

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        notes = epoch.notes
        notes["queue"] = notes.get("queue", True) and is_a_queue(epoch, self.patient_share)
        is_short = self._is_queue_short if notes["queue"] else self._is_short
        notes["short"] = is_short(epoch, notes.get("short", False))
        part: ArrayPolicy = self.wave_pricing if epoch.sampler.waves else self.holding
        if notes["short"] and not awaits_first_order(epoch):
            part = self.queueing if notes["queue"] else self.consensus
        proposal = part.plan(epoch)
        return proposal._replace(by=proposal.by or part)

    def _is_queue_short(self, epoch: ArrayEpoch, was_short: bool) -> bool:
        if was_short and epoch.new_orders:
            return True
        level = epoch.level.mean - epoch.level.deviation
        # The forecast may be too high, and a fleet that has set out cannot be called back.
        samples = self.queueing.samples
        if level < 1 and not is_busy(epoch, self.busy_share, self.caution, self.tour_leg, samples):
            return False
        tolerated = max(self.tolerated_share * level * epoch.expected.sum(), self.tolerated)
        return self._loses_more_than(epoch, tolerated / 2 if was_short else tolerated, level)

    def _is_short(self, epoch: ArrayEpoch, was_short: bool) -> bool:
        # Once short, a fleet stays so, as the last orders of a day are too few to show in a replay.
        if was_short and epoch.level.mean + 2 * epoch.level.deviation >= 1:
            return True
        tolerated = self.tolerated_at_goods if returns_to_all_goods(epoch) else self.tolerated
        tolerated = min(tolerated, self.most_share * epoch.sampler.total)
        return self._loses_more_than(epoch, tolerated, epoch.level.mean)

    def _loses_more_than(self, epoch: ArrayEpoch, orders: float, level: float) -> bool:
        """Whether so many would be lost if vehicles only followed a plan for the known orders."""
        if not epoch.expected.any():
            return False
        plan = epoch.prepared.insert(epoch.start, NO_SAMPLES).draft
        scenarios = self.draw_trials(epoch, level)
        # A replay sends every vehicle out at once, and leaves it at its last door.
        waits_at_goods = bool(epoch.sampler.waves) or returns_to_all_goods(epoch)
        replay = Replay.NONE if waits_at_goods else Replay.DRIVE_FIRST
        lost = epoch.evaluate([plan], scenarios, replay=replay).left_out[0]
        samples = concatenate(*scenarios[: len(lost)])
        most = max(orders * len(lost), self._saved_by_search(epoch, samples))
        if lost.sum() > most:
            most += count_hopeless(epoch, samples)
        if lost.sum() > most and waits_at_goods:
            tight = [scenarios[number] for number in np.flatnonzero(lost)]
            return _left_by_search(epoch, plan, tight, self.trial_iterations) > most
        return bool(lost.sum() > most)

    def _saved_by_search(self, epoch: ArrayEpoch, samples: Scenario) -> float:
        """How many a replay may lose that a search would not. Wide windows give it more room."""
        if not len(samples):
            return 0.0
        widths = (samples["close"] - samples["open"]) / (epoch.sampler.drive_time or 1)
        width = np.quantile(widths, self.narrowest_share, method="lower")
        return len(samples) * float(np.interp(width, self.window_widths, self.saved_shares))


def _left_by_search(
    epoch: ArrayEpoch, plan: EncodedPlan, scenarios: list[Scenario], iterations: int
) -> int:
    outcomes = epoch.solve_all([plan] * len(scenarios), scenarios, epoch.iterations(iterations))
    real = len(epoch.problem.orders)
    served = (np.unique(o.draft.visit[o.draft.visit >= real]) for o in outcomes)
    return sum(map(len, scenarios)) - sum(map(len, served))
