"""Stochastic Customer Satisfaction (Eichler 2018, Algorithm 5.7)."""

import numpy as np

from dsvrp.dynamic import waiting
from dsvrp.dynamic.sampling import Sampler
from dsvrp.dynamic.situation import Itineraries, Situation
from dsvrp.dynamic.strategy import Strategy
from dsvrp.model.variations import NO_SAMPLES


class Scs:
    """Solve each scenario, and follow the plan that has room for most samples of all of them."""

    def __init__(self, strategy: Strategy) -> None:
        self._scenarios = strategy.scenarios or 32
        self._iterations = 1500 if strategy.iterations is None else strategy.iterations
        self._waiting = waiting.RULES[strategy.waiting or "relocation"]
        self.solves_scenarios, self.may_be_early = True, strategy.waiting is not None

    def review_interval(self, sampler: Sampler) -> None:
        return None

    def plan(self, situation: Situation) -> Itineraries | None:
        scenarios = situation.draw(self._scenarios)
        starts = [situation.start] * len(scenarios)
        outcomes = situation.solve_all(starts, scenarios, self._iterations)
        if situation.strategy.stability:
            outcomes.append(situation.prepared.insert(situation.start, NO_SAMPLES))
        if all(outcome.missing for outcome in outcomes):
            outcomes = [situation.solve_plain()]
        plans = [situation.without_samples(o.draft) for o in outcomes if not o.missing]
        if not plans:
            return None

        left_out, cost = situation.absorb(plans, scenarios)
        upheaval = np.array([sum(situation.upheaval(plan)) for plan in plans])
        regret = left_out.mean(axis=1) + upheaval / situation.sampler.penalty
        for number in np.lexsort((cost.mean(axis=1), regret)):
            # Off the triangle inequality, a plan may not survive the loss of its samples.
            chosen = situation.prepared.insert(plans[number], NO_SAMPLES)
            if not chosen.missing:
                return self._waiting(situation, chosen.draft, scenarios)
        return None
