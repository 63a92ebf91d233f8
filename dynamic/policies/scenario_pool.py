"""Scenarios with their plans, carried from one decision to the next."""

from collections.abc import Callable

import numpy as np

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch
from dsvrp.dynamic.decision.encoded_plans import less_pickups_made, new_numbers, with_numbers
from dsvrp.model.domain.problem import Problem
from dsvrp.model.solving.arrays import EncodedPlan, Outcome, Scenario


class Futures:
    """`drafts[n]` is a plan for the real orders and those of `scenarios[n]`."""

    def __init__(self, size: int, orders_per_effort: int, temperature_scale: float = 1.0) -> None:
        self.scenarios: list[Scenario] = []
        self.drafts: list[EncodedPlan] = []
        self._size, self._temperature_scale = size, temperature_scale
        self._orders_per_effort = orders_per_effort
        self._problem: Problem | None = None

    def improve(
        self,
        epoch: ArrayEpoch,
        iterations: int,
        view: Callable[[Scenario], Scenario] = lambda scenario: scenario,
    ) -> list[Outcome]:
        """Bring each scenario up to date, and search on from its plan, as `view` shows it."""
        if self._problem is None:
            self.scenarios = epoch.draw(self._size)
            self.drafts = [epoch.start] * self._size
            size = len(epoch.problem.orders) + len(self.scenarios[0])
            iterations *= 1 + size // self._orders_per_effort
        self.carry_over(epoch)
        scenarios = list(map(view, self.scenarios))
        outcomes = epoch.solve_all(self.drafts, scenarios, iterations, self._temperature_scale)
        self.drafts = [outcome.draft for outcome in outcomes]
        return outcomes

    def carry_over(self, epoch: ArrayEpoch) -> None:
        """Bring each scenario up to date, and make its plan a draft of the epoch's problem."""
        old, problem = self._problem, epoch.problem
        self._problem = problem
        if old is None or old is problem:
            return
        orders, vehicles = new_numbers(old, problem)
        for number, scenario in enumerate(self.scenarios):
            self.scenarios[number], moved = epoch.sampler.renew(
                scenario, epoch.time, epoch.expected, epoch.rng
            )
            samples = np.where(moved < 0, -1, moved + len(problem.orders))
            visits = np.concatenate([orders, samples])
            draft = less_pickups_made(self.drafts[number], old, problem)
            self.drafts[number] = with_numbers(draft, visits, vehicles)
