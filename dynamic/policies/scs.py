"""Stochastic Customer Satisfaction (Eichler 2018, Algorithm 5.7)."""

import numpy as np

from dsvrp.dynamic.decision import waiting
from dsvrp.dynamic.decision.array_epoch import ArrayEpoch, Proposal
from dsvrp.dynamic.decision.settings import DispatchSettings
from dsvrp.dynamic.scenarios.sampling import Sampler
from dsvrp.model.solving.arrays import NO_SAMPLES


class Scs:
    """Solve each scenario, and follow the plan that has room for most samples of all of them."""

    finds_room = False

    def __init__(self, settings: DispatchSettings) -> None:
        self._scenarios = settings.scenarios or 32
        self._iterations = 1500 if settings.iterations is None else settings.iterations
        self._waiting = waiting.RULES[settings.waiting or "relocation"]
        self.solves_scenarios, self.may_be_early = True, settings.waiting is not None

    def review_times(self, sampler: Sampler) -> list[float]:
        return []

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        scenarios = epoch.draw(self._scenarios)
        starts = [epoch.start] * len(scenarios)
        outcomes = epoch.solve_all(starts, scenarios, self._iterations)
        if epoch.settings.stability:
            outcomes.append(epoch.prepared.insert(epoch.start, NO_SAMPLES))
        if all(outcome.missing for outcome in outcomes):
            outcomes = [epoch.solve_plain()]
        plans = [epoch.without_samples(o.draft) for o in outcomes if not o.missing]
        if not plans:
            return Proposal(None)

        left_out, cost = epoch.evaluate(plans, scenarios)
        change_cost = np.array([sum(epoch.change_cost(plan)) for plan in plans])
        regret = left_out.mean(axis=1) + change_cost / epoch.sampler.penalty
        for number in np.lexsort((cost.mean(axis=1), regret)):
            # Off the triangle inequality, a plan may not survive the loss of its samples.
            chosen = epoch.prepared.insert(plans[number], NO_SAMPLES)
            if not chosen.missing:
                return Proposal(self._waiting(epoch, chosen.draft, scenarios))
        return Proposal(None)
