"""A fleet that is short of room: scenario plans that live all day vote on each order.

Times and distances here are in mean drives from a vehicle's start to an order, so no setting
depends on the problem's units. `scripts/tuning/fit.py consensus` tests the parameters.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch, Itineraries
from dsvrp.dynamic.decision.array_policy import Proposal
from dsvrp.dynamic.decision.new_orders import all_required, lacking, with_penalty, with_room
from dsvrp.dynamic.policies.pool.capacity_estimate import PoolPolicy
from dsvrp.dynamic.policies.pool.following import first_waits, with_samples, with_waits
from dsvrp.dynamic.policies.pool.successive_halving import Entrant, RaceParameters, ranking
from dsvrp.dynamic.policies.scenario_pool import Futures
from dsvrp.dynamic.scenarios.sampling import Sampler
from dsvrp.model.base.errors import LARGEST_NUMBER
from dsvrp.model.domain.plan import Reason
from dsvrp.model.solving.arrays import Outcome


@dataclass(frozen=True, kw_only=True)
class Consensus(PoolPolicy, RaceParameters):
    """Let scenario plans vote on each order, and follow the one that wins a race."""

    scenarios: int = 16
    """Kept all day, each with its plan."""
    iterations: int = 200
    """Of each scenario's search at each decision."""
    review_share: float = 0.5
    """Of those iterations at a review, which has less news to take in."""
    orders_per_effort: int = 12
    """The first plans get those iterations once more for each so many orders."""
    temperature: float = 0.12
    """Of a search from a plan that has been searched before, as a multiple of the usual."""
    busy: int = 4
    """After so many decisions since the last review, the next needs no search."""
    order_worth: float = 1.3
    """What a new order is worth in the vote, in samples."""
    most_harm: float = 1.0
    """The samples that an accepted order may displace from the mean scenario."""
    new_vehicle: float = 0.5
    """Mean drives that it costs to put a vehicle on the road, beside its fixed cost."""
    urgent_leeway: float = 1.4
    """A fetched order with fewer mean drives to spare is drawn twice as often."""
    urgent_share: float = 0.1
    """The most that this adds to the samples."""
    near: float = 0.4
    """A depot order within so many mean drives is served before a wait for a sample."""
    soon: float = 0.1
    """A move within so many mean drives, or before the next review, is a commitment."""

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        return epoch.keep("voting", lambda: _Voting(self, epoch)).plan(epoch)


class _Voting:
    """The scenario plans of one day."""

    def __init__(self, policy: Consensus, epoch: ArrayEpoch) -> None:
        self._policy, self._iterations = policy, epoch.iterations(policy.iterations)
        size = epoch.settings.scenarios or policy.scenarios
        self._futures = Futures(size, policy.orders_per_effort, policy.temperature)
        self._sampler: Sampler | None = None
        self._decisions, self._followed = 0, 0

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        is_review = self._sampler is not None and not epoch.new_orders
        was_busy = self._decisions >= self._policy.busy
        self._decisions = self._decisions + 1 if epoch.new_orders else 0
        if self._sampler is None:
            true = epoch.sampler
            leeway = self._policy.urgent_leeway * true.drive_time
            self._sampler = true.with_more_urgent(leeway, self._policy.urgent_share)
        epoch = replace(epoch, sampler=self._sampler)
        epoch = _with_dearer_vehicles(epoch, self._policy.new_vehicle)
        if is_review and was_busy and (itineraries := self._retime_winner(epoch)):
            return Proposal(itineraries)
        may_decline = bool(epoch.new_orders) and not epoch.settings.accepts_all
        may_decline = may_decline and bool(epoch.expected.any())
        worth = self._policy.order_worth / _credence(epoch) * epoch.sampler.penalty
        ballot = with_penalty(epoch, min(worth, LARGEST_NUMBER)) if may_decline else epoch
        share = self._policy.review_share if is_review else 1
        outcomes = self._improve(ballot, math.ceil(share * self._iterations))
        left = [epoch.new_orders if o.missing else lacking(epoch, o.draft) for o in outcomes]
        against = Counter(order.id for orders in left for order in orders)
        outvoted = {id_ for id_, votes in against.items() if 2 * votes >= len(outcomes)}
        fit = [not o.missing and not orders for o, orders in zip(outcomes, left, strict=True)]
        if not epoch.new_orders or (any(fit) and not outvoted):
            return Proposal(self._choose(ballot, fit))
        return self._decide_contested(epoch, outvoted, fit)

    def _retime_winner(self, epoch: ArrayEpoch) -> Itineraries | None:
        """The plan that won the last race, brought up to date without a search."""
        futures = self._futures
        futures.carry_over(epoch)
        draft, scenario = futures.drafts[self._followed], futures.scenarios[self._followed]
        outcome = epoch.prepared.insert(draft, self._policy.with_less_foresight(epoch, scenario))
        if outcome.missing:
            return None
        return with_samples(epoch, outcome.draft, scenario, self._policy.near)

    def _decide_contested(self, epoch: ArrayEpoch, outvoted: set[str], fit: list[bool]) -> Proposal:
        """Decide on new orders that half of the plans would rather do without."""
        too_dear = [o.id for o in epoch.new_orders if o.id in outvoted and o.penalty is not None]
        roomy, declined = with_room(all_required(epoch.without(too_dear)), thorough=True)
        declined |= dict.fromkeys(too_dear, Reason.NOT_WORTH_COST)
        doubtful = outvoted - declined.keys()
        most_harm = math.inf
        if doubtful and not epoch.settings.accepts_all:
            most_harm = self._policy.most_harm / _credence(epoch) * len(doubtful)
        if roomy.new_orders and not self._make_room(roomy, fit, most_harm):
            declined |= dict.fromkeys(sorted(doubtful), Reason.KEEPING_ROOM)
            roomy = roomy.without(doubtful)
            if roomy.new_orders:
                self._make_room(roomy, fit, math.inf)
        itineraries = self._choose(roomy, [True] * len(fit)) if roomy.new_orders else None
        return Proposal(itineraries, declined)

    def _improve(self, epoch: ArrayEpoch, iterations: int) -> list[Outcome]:
        view = partial(self._policy.with_less_foresight, epoch)
        return self._futures.improve(epoch, iterations, view)

    def _make_room(self, epoch: ArrayEpoch, fit: Sequence[bool], most_harm: float) -> bool:
        """Force the new orders into every plan; and undo that if it displaces too many samples.

        The epoch's start serves all real orders. A plan that finds no room starts again from it.
        """
        futures = self._futures
        futures.carry_over(epoch)
        without, plain = list(futures.drafts), epoch.start
        outcomes = self._improve(epoch, math.ceil(1.5 * self._iterations))
        stuck = [number for number, outcome in enumerate(outcomes) if outcome.missing]
        scenarios = [
            self._policy.with_less_foresight(epoch, futures.scenarios[number]) for number in stuck
        ]
        afresh = epoch.solve_all([plain] * len(stuck), scenarios, 3 * self._iterations)
        for number, outcome in zip(stuck, afresh, strict=True):
            futures.drafts[number] = plain if outcome.missing else outcome.draft

        real = len(epoch.problem.orders)
        displaced = sum(
            np.count_nonzero(before.visit >= real) - np.count_nonzero(after.visit >= real)
            for before, after, had_it in zip(without, futures.drafts, fit, strict=True)
            if not had_it
        )
        if displaced > most_harm * len(fit):
            futures.drafts = without
        return futures.drafts is not without

    def _choose(self, epoch: ArrayEpoch, fit: list[bool]) -> Itineraries | None:
        """Follow the plan that wins the race, and restart the worse half from it."""
        futures, own = self._futures, int(epoch.rng.integers(len(fit)))
        scenario = self._policy.with_less_foresight(epoch, futures.scenarios[own])
        in_force = epoch.prepared.insert(epoch.start, scenario)
        serves_all = not in_force.missing and not lacking(epoch, in_force.draft)
        if serves_all and (len(fit) > 1 or not fit[own]):
            futures.drafts[own], fit[own] = in_force.draft, True
        numbers = np.flatnonzero(fit)
        if not len(numbers):
            return None
        plans = {number: epoch.without_samples(futures.drafts[number]) for number in numbers}
        soon = epoch.time + self._policy.soon * epoch.sampler.drive_time
        until, entrants = max(soon, self._policy.next_review(epoch)), []
        for number, plan in plans.items():
            draft, scenario = futures.drafts[number], futures.scenarios[number]
            waits = first_waits(epoch, draft, scenario, until)
            handicap = epoch.change_cost(plan).reordered
            entrants.append(Entrant(*with_waits(epoch.problem, plan, waits), handicap))
        best, *others = numbers[ranking(epoch, entrants, self._policy)]
        worse = [*others[::-1][: len(fit) // 2], *np.flatnonzero(np.logical_not(fit))]
        for number, scenario in zip(worse, epoch.draw(len(worse)), strict=True):
            futures.drafts[number], futures.scenarios[number] = plans[best], scenario
        self._followed = best
        return with_samples(epoch, futures.drafts[best], futures.scenarios[best], self._policy.near)


def _credence(epoch: ArrayEpoch) -> float:
    """How many orders a sample stands for: less than one on a day that is quieter than forecast."""
    return min(epoch.level.mean, 1.0)


def _with_dearer_vehicles(epoch: ArrayEpoch, drives: float) -> ArrayEpoch:
    extra = drives * epoch.sampler.drive_distance
    fleet = [
        v if v.underway else replace(v, fixed_cost=v.fixed_cost + extra)
        for v in epoch.problem.vehicles
    ]
    return replace(epoch, problem=replace(epoch.problem, vehicles=fleet))
