"""Scenarios with their plans, carried from one decision to the next."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from dsvrp.dynamic.planning.drafts import deliveries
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
            draft = _less_pickups_made(self.drafts[number], old, problem)
            self.drafts[number] = _renumbered(draft, visits, vehicles)


def renumbered(draft: Draft, old: Problem, new: Problem) -> Draft:
    """A draft of one problem as a draft of another, less the orders and vehicles that are gone."""
    return _renumbered(_less_pickups_made(draft, old, new), *_new_numbers(old, new))


def _less_pickups_made(draft: Draft, old: Problem, new: Problem) -> Draft:
    """The draft without the pickups made since, or the orders that must be collected again."""
    made: list[int] = []
    owed: list[int] = []
    for code, order in enumerate(old.orders):
        if order.id in new.order_index and bool(order.pickup) != bool(new.order(order.id).pickup):
            (made if order.pickup else owed).append(code)
    if not made and not owed:
        return draft
    gone = np.isin(draft.visit, owed) | (np.isin(draft.visit, made) & ~deliveries(draft))
    return draft.select(~gone)


def _new_numbers(old: Problem, new: Problem) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    orders = [new.order_index.get(order.id, -1) for order in old.orders]
    vehicles = [new.vehicle_index.get(vehicle.id, -1) for vehicle in old.vehicles]
    return np.array(orders, np.int64), np.array(vehicles, np.int64)


def _renumbered(draft: Draft, orders: NDArray[np.int64], vehicles: NDArray[np.int64]) -> Draft:
    is_order, visit, vehicle = draft.visit >= 0, draft.visit.copy(), vehicles[draft.vehicle]
    visit[is_order] = orders[visit[is_order]]
    return Draft(vehicle, visit, draft.begin).select((vehicle >= 0) & (is_order == (visit >= 0)))
