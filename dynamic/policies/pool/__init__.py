"""Pool, the default policy. docs/explanation/policies.md explains it.

It weighs the cost now against the expected cost of the rest of the day, in which a lost order has
a price. How it estimates that depends on what the forecast shows to be scarce.
"""

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch, Itineraries, Proposal
from dsvrp.dynamic.decision.new_orders import with_those_worth_it
from dsvrp.dynamic.decision.settings import DispatchSettings
from dsvrp.dynamic.policies.pool import capacity_estimate, holding, queueing, waves
from dsvrp.dynamic.policies.pool.consensus import Voting
from dsvrp.dynamic.scenarios.sampling import Sampler

# A replay never improves its plan, so it loses orders that a search would not: most in long routes.
_TOLERATED, _TOLERATED_SHARE = 0.3, 0.12  # orders; in a queue, of those to come


class Pool:
    solves_scenarios, finds_room, may_be_early = True, True, False

    def __init__(self, settings: DispatchSettings) -> None:
        self._voting = Voting(settings)
        self._is_short = False
        self._is_a_queue = True
        self._priced: tuple[float, int] | None = None

    def review_times(self, sampler: Sampler) -> list[float]:
        return capacity_estimate.review_times(sampler)

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        self._is_a_queue = self._is_a_queue and queueing.is_a_queue(epoch)
        self._is_short = self._judged_short(epoch)
        if self._is_short and not capacity_estimate.awaits_first_order(epoch):
            return queueing.plan(epoch) if self._is_a_queue else self._voting.plan(epoch)
        epoch, declined = with_those_worth_it(epoch, thorough=True)
        if declined and not epoch.new_orders:
            return Proposal(None, declined)
        return Proposal(self._with_room_to_spare(epoch), declined)

    def _with_room_to_spare(self, epoch: ArrayEpoch) -> Itineraries | None:
        moment = (epoch.time, len(epoch.seen))
        # If a wave's orders trickle in one by one, its review prices them all at once.
        is_a_trickle = len(epoch.new_orders) == 1 and epoch.time in epoch.sampler.waves
        if not epoch.sampler.waves or is_a_trickle:
            return holding.plan(epoch)
        if moment == self._priced:
            return None
        self._priced = moment
        return waves.plan(epoch) or holding.plan(epoch)

    def _judged_short(self, epoch: ArrayEpoch) -> bool:
        if self._is_a_queue:
            if self._is_short and epoch.new_orders:
                return True
            level = epoch.level.mean - epoch.level.deviation
            if level < 1 and not queueing.is_busy(epoch):  # the forecast may be too high
                return False
            tolerated = max(_TOLERATED_SHARE * level * epoch.expected.sum(), _TOLERATED)
            return capacity_estimate.loses_more_than(epoch, tolerated / (1 + self._is_short), level)
        # Once short, a fleet stays so, as the last orders of a day are too few to show in a replay.
        if self._is_short and epoch.level.mean + 2 * epoch.level.deviation >= 1:
            return True
        return capacity_estimate.loses_more_than(epoch, _TOLERATED, epoch.level.mean)
