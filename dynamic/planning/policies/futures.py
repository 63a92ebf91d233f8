"""Scenarios with their plans, carried from one decision to the next."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from dsvrp.dynamic.planning.epoch import Epoch
from dsvrp.model.problem import Problem
from dsvrp.model.variations import Draft, Outcome, Scenario

_ORDERS_PER_EFFORT = 12  # plans that start from nothing get the usual effort for each so many


class Futures:
    """`drafts[n]` is a plan for the real orders and those of `scenarios[n]`."""

    def __init__(self, size: int) -> None:
        self.scenarios: list[Scenario] = []
        self.drafts: list[Draft] = []
        self._size = size
        self._problem: Problem | None = None

    def improve(
        self,
        epoch: Epoch,
        iterations: int,
        view: Callable[[Scenario], Scenario] = lambda scenario: scenario,
    ) -> list[Outcome]:
        """Bring each scenario up to date, and search on from its plan, as `view` shows it."""
        if self._problem is None:
            self.scenarios = epoch.draw(self._size)
            self.drafts = [epoch.start] * self._size
            size = len(epoch.problem.orders) + len(self.scenarios[0])
            iterations *= 1 + size // _ORDERS_PER_EFFORT
        elif self._problem is not epoch.problem:
            self._carry_over(self._problem, epoch)
        self._problem = epoch.problem
        outcomes = epoch.solve_all(self.drafts, list(map(view, self.scenarios)), iterations)
        self.drafts = [outcome.draft for outcome in outcomes]
        return outcomes

    def _carry_over(self, old: Problem, epoch: Epoch) -> None:
        problem = epoch.problem
        orders, vehicles = _new_numbers(old, problem)
        for number, scenario in enumerate(self.scenarios):
            self.scenarios[number], moved = epoch.sampler.renew(
                scenario, epoch.time, epoch.expected, epoch.rng
            )
            samples = np.where(moved < 0, -1, moved + len(problem.orders))
            visits = np.concatenate([orders, samples])
            self.drafts[number] = _renumbered(self.drafts[number], visits, vehicles)


def renumbered(draft: Draft, old: Problem, new: Problem) -> Draft:
    """A draft of one problem as a draft of another, less the orders and vehicles that are gone."""
    return _renumbered(draft, *_new_numbers(old, new))


def _new_numbers(old: Problem, new: Problem) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    orders = [new.order_index.get(order.id, -1) for order in old.orders]
    vehicles = [new.vehicle_index.get(vehicle.id, -1) for vehicle in old.vehicles]
    return np.array(orders, np.int64), np.array(vehicles, np.int64)


def _renumbered(draft: Draft, orders: NDArray[np.int64], vehicles: NDArray[np.int64]) -> Draft:
    is_order, visit, vehicle = draft.visit >= 0, draft.visit.copy(), vehicles[draft.vehicle]
    visit[is_order] = orders[visit[is_order]]
    return Draft(vehicle, visit, draft.begin).select((vehicle >= 0) & (is_order == (visit >= 0)))
