"""The Multiple Scenario Approach with consensus (Bent and Van Hentenryck 2004)."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch
from dsvrp.dynamic.decision.array_policy import ArrayPolicy, Proposal
from dsvrp.dynamic.decision.waiting import wait_first
from dsvrp.dynamic.policies.scenario_pool import Futures
from dsvrp.model.solving.arrays import NO_SAMPLES, EncodedPlan


@dataclass(frozen=True, kw_only=True)
class Msa(ArrayPolicy):
    """Keep plans for many scenarios, and follow the one that most others agree with.

    An order is accepted if any plan can take it. Vehicles leave as late as the plan allows.
    """

    scenarios: int = 16
    """Kept all day, each with its plan."""
    iterations: int = 300
    """Of each scenario's search at each decision."""
    orders_per_effort: int = 12
    """The first plans get those iterations once more for each so many orders."""

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        size = epoch.settings.scenarios or self.scenarios
        futures = epoch.keep("futures", lambda: Futures(size, self.orders_per_effort))
        outcomes = futures.improve(epoch, epoch.iterations(self.iterations))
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
