"""The Multiple Scenario Approach with consensus (Bent and Van Hentenryck 2004)."""

from collections import Counter

import numpy as np

from dsvrp.dynamic.policies.futures import Futures
from dsvrp.dynamic.sampling import Sampler
from dsvrp.dynamic.situation import Itineraries, Situation
from dsvrp.dynamic.strategy import Strategy
from dsvrp.dynamic.waiting import wait_first
from dsvrp.model.variations import NO_SAMPLES, Draft

_REVIEWS = 40  # while orders may be placed


class Msa:
    """Keep plans for many scenarios, and follow the one that most others agree with.

    An order is accepted if any plan can take it. Vehicles leave as late as the plan allows.
    """

    solves_scenarios, may_be_early = True, False

    def __init__(self, strategy: Strategy) -> None:
        self._iterations = 300 if strategy.iterations is None else strategy.iterations
        self._futures = Futures(strategy.scenarios or 16)

    def review_interval(self, sampler: Sampler) -> float:
        first, last = sampler.period
        return (last - first) / _REVIEWS

    def plan(self, situation: Situation) -> Itineraries | None:
        outcomes = self._futures.improve(situation, self._iterations)
        plans = [situation.without_samples(o.draft) for o in outcomes if not o.missing]
        if not plans:
            plans = [situation.solve_plain().draft]
        moves = [_next_orders(plan, len(situation.problem.vehicles)) for plan in plans]
        votes = Counter(move for own in moves for move in enumerate(own))
        consensus = [sum(votes[move] for move in enumerate(own)) for own in moves]
        for number in np.argsort(consensus, kind="stable")[::-1]:
            chosen = situation.prepared.insert(plans[number], NO_SAMPLES)
            if not chosen.missing:
                return wait_first(situation, chosen.draft)
        return None


def _next_orders(plan: Draft, vehicles: int) -> list[int]:
    """The order that each vehicle serves next, or -1."""
    orders, first = plan.select(plan.visit >= 0), np.full(vehicles, -1)
    first[orders.vehicle[::-1]] = orders.visit[::-1]
    return [int(order) for order in first]
