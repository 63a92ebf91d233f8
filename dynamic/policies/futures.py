"""Scenarios with their plans, carried from one decision to the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsvrp.dynamic.situation import Situation
from dsvrp.dynamic.timing import Call
from dsvrp.model.problem import Problem, Warehouse
from dsvrp.model.variations import Draft, Scenario


class Future(NamedTuple):
    """A scenario, and a plan for it and the real orders."""

    scenario: Scenario
    draft: Draft


def carry_over(futures: Sequence[Future], old: Problem, situation: Situation) -> list[Future]:
    """Futures of an earlier problem, renumbered for this one. Their drafts may need mending."""
    problem, carried = situation.problem, []
    orders = np.array([problem.order_index.get(order.id, -1) for order in old.orders], np.int64)
    vehicles = np.array([problem.vehicle_index.get(vehicle.id, -1) for vehicle in old.vehicles])
    for scenario, draft in futures:
        renewed, moved = situation.sampler.renew(
            scenario, situation.time, situation.expected, situation.rng
        )
        numbers = np.concatenate([orders, np.where(moved < 0, -1, moved + len(problem.orders))])
        carried.append(Future(renewed, renumbered(draft, numbers, vehicles)))
    return carried


def renumbered(draft: Draft, orders: NDArray[np.int64], vehicles: NDArray[np.int64]) -> Draft:
    """The draft with new numbers for its orders and vehicles, less those whose number is -1."""
    is_order, visit, vehicle = draft.visit >= 0, draft.visit.copy(), vehicles[draft.vehicle]
    visit[is_order] = orders[visit[is_order]]
    return Draft(vehicle, visit, draft.begin).select((vehicle >= 0) & (is_order == (visit >= 0)))


def calls_with_samples(problem: Problem, future: Future) -> dict[str, list[Call]]:
    """Each vehicle's calls at the plan's times. Where it only serves a sample, it only waits."""
    calls: dict[str, list[Call]] = {vehicle.id: [] for vehicle in problem.vehicles}
    sites = future.scenario["location"].tolist()
    for vehicle, code, begin in zip(*(column.tolist() for column in future.draft), strict=True):
        if code >= len(problem.orders):
            call = Call(problem.network.locations[sites[code - len(problem.orders)]].id, begin=begin)
        else:
            visit = problem.orders[code] if code >= 0 else problem.warehouses[~code]
            call = Call(visit.location, visit, begin=begin)
        calls[problem.vehicles[vehicle].id].append(call)
    return calls


def idle_loadings(calls: Sequence[Call]) -> set[int]:
    """The positions of the warehouse calls that load no real order."""
    idle, loads = set(), False
    for position in reversed(range(len(calls))):
        visit = calls[position].visit
        if isinstance(visit, Warehouse):
            if not loads:
                idle.add(position)
            loads = False
        elif visit is not None:
            loads |= visit.supply == "warehouse"
    return idle
