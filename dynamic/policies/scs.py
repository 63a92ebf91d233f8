"""Stochastic Customer Satisfaction (Eichler 2018, Algorithm 5.7)."""

from dataclasses import dataclass

import numpy as np

from dsvrp.dynamic.decision import waiting
from dsvrp.dynamic.decision.array_epoch import ArrayEpoch
from dsvrp.dynamic.decision.array_policy import ArrayPolicy, Proposal
from dsvrp.dynamic.scenarios.sampling import Sampler
from dsvrp.model.solving.arrays import NO_SAMPLES


@dataclass(frozen=True, kw_only=True)
class Scs(ArrayPolicy):
    """Solve each scenario, and follow the plan that has room for most samples of all of them."""

    takes_waiting_rule = True

    scenarios: int = 32
    """Solved for each decision."""
    iterations: int = 1500
    """Of each scenario's search."""

    def review_times(self, sampler: Sampler) -> list[float]:
        return []

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        scenarios = epoch.draw(epoch.settings.scenarios or self.scenarios)
        starts = [epoch.start] * len(scenarios)
        outcomes = epoch.solve_all(starts, scenarios, epoch.iterations(self.iterations))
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
                rule = waiting.RULES[epoch.settings.waiting or "relocation"]
                return Proposal(rule(epoch, chosen.draft, scenarios))
        return Proposal(None)
