"""The Multiple Scenario Approach with consensus (Bent and Van Hentenryck 2004)."""

from collections import Counter

import numpy as np

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch, Proposal, review_grid
from dsvrp.dynamic.decision.settings import DispatchSettings
from dsvrp.dynamic.decision.waiting import wait_first
from dsvrp.dynamic.policies.scenario_pool import Futures
from dsvrp.dynamic.scenarios.sampling import Sampler
from dsvrp.model.solving.arrays import NO_SAMPLES, EncodedPlan


class Msa:
    """Keep plans for many scenarios, and follow the one that most others agree with.

    An order is accepted if any plan can take it. Vehicles leave as late as the plan allows.
    """

    solves_scenarios, finds_room, may_be_early = True, False, False

    def __init__(self, settings: DispatchSettings) -> None:
        self._iterations = 300 if settings.iterations is None else settings.iterations
        self._futures = Futures(settings.scenarios or 16)

    def review_times(self, sampler: Sampler) -> list[float]:
        return review_grid(sampler)

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        outcomes = self._futures.improve(epoch, self._iterations)
        plans = [epoch.without_samples(o.draft) for o in outcomes if not o.missing]
        if not plans:
            plans = [epoch.solve_plain().draft]
        moves = [_next_orders(plan, len(epoch.problem.vehicles)) for plan in plans]
        votes = Counter(move for own in moves for move in enumerate(own))
        consensus = [sum(votes[move] for move in enumerate(own)) for own in moves]
        for number in np.argsort(consensus, kind="stable")[::-1]:
            chosen = epoch.prepared.insert(plans[number], NO_SAMPLES)
            if not chosen.missing:
                return Proposal(wait_first(epoch, chosen.draft))
        return Proposal(None)


def _next_orders(plan: EncodedPlan, vehicles: int) -> list[int]:
    """The order that each vehicle serves next, or -1."""
    orders, first = plan.select(plan.visit >= 0), np.full(vehicles, -1)
    first[orders.vehicle[::-1]] = orders.visit[::-1]
    return [int(order) for order in first]
