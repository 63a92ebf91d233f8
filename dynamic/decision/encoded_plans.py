"""Reading, comparing and renumbering drafts, in which an order with a pickup appears twice."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.domain.problem import Problem
from dsvrp.model.solving.arrays import EncodedPlan, Scenario


def deliveries(draft: EncodedPlan) -> NDArray[np.bool_]:
    """Which entries are an order's last, and so its delivery."""
    _, from_the_end = np.unique(draft.visit[::-1], return_index=True)
    is_last = np.zeros(len(draft.visit), bool)
    is_last[len(draft.visit) - 1 - from_the_end] = True
    return is_last & (draft.visit >= 0)


def places_of(problem: Problem, draft: EncodedPlan, scenario: Scenario) -> list[int]:
    """The number of the location of each entry. The draft may hold only the first of a pair."""
    index, real = problem.network.index, len(problem.orders)
    doors = scenario["location"].tolist()
    firsts = np.where(scenario["has_pickup"], scenario["pickup"], scenario["location"]).tolist()
    places, seen = [], set()
    for code in draft.visit.tolist():
        if code >= real:
            places.append((doors if code in seen else firsts)[code - real])
        elif code >= 0:
            order = problem.orders[code]
            places.append(index((order if code in seen else order.pickup or order).location))
        else:
            places.append(index(problem.warehouses[~code].location))
        seen.add(code)
    return places


def entries(
    problem: Problem, draft: EncodedPlan, scenario: Scenario
) -> Iterator[tuple[int, int, float, str]]:
    """The vehicle, the visit, the beginning and the location of each."""
    places = (problem.network.locations[n].id for n in places_of(problem, draft, scenario))
    return zip(*(column.tolist() for column in draft), places, strict=True)


def combine(*drafts: EncodedPlan) -> EncodedPlan:
    """One draft with the routes of all. A vehicle that is in several drives them in turn."""
    whole = EncodedPlan(*map(np.concatenate, zip(*drafts, strict=True)))
    return whole.select(np.argsort(whole.vehicle, kind="stable"))


def renumber(draft: EncodedPlan, old: Problem, new: Problem) -> EncodedPlan:
    """A draft of one problem as a draft of another, less the orders and vehicles that are gone."""
    return with_numbers(less_pickups_made(draft, old, new), *new_numbers(old, new))


def less_pickups_made(draft: EncodedPlan, old: Problem, new: Problem) -> EncodedPlan:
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


def new_numbers(old: Problem, new: Problem) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    orders = [new.order_index.get(order.id, -1) for order in old.orders]
    vehicles = [new.vehicle_index.get(vehicle.id, -1) for vehicle in old.vehicles]
    return np.array(orders, np.int64), np.array(vehicles, np.int64)


def with_numbers(
    draft: EncodedPlan, orders: NDArray[np.int64], vehicles: NDArray[np.int64]
) -> EncodedPlan:
    is_order, visit, vehicle = draft.visit >= 0, draft.visit.copy(), vehicles[draft.vehicle]
    visit[is_order] = orders[visit[is_order]]
    is_left = (vehicle >= 0) & (is_order == (visit >= 0))
    return EncodedPlan(vehicle, visit, draft.begin).select(is_left)


class Changes(NamedTuple):
    """Of orders that changed vehicle, and of those that changed place within their route."""

    moved: float
    reordered: float


def changed_stops(before: EncodedPlan, after: EncodedPlan) -> Changes:
    """How many of the orders that both drafts have were changed."""
    before, after = (draft.select(deliveries(draft)) for draft in (before, after))
    stops = zip(before.vehicle.tolist(), before.visit.tolist(), strict=True)
    places = {order: (vehicle, position) for position, (vehicle, order) in enumerate(stops)}
    moved, reordered, last = 0, 0, -1
    for vehicle, order in zip(after.vehicle.tolist(), after.visit.tolist(), strict=True):
        if order in places:
            announced, position = places[order]
            moved += announced != vehicle
            reordered += announced == vehicle and position < last
            last = position if announced == vehicle else last
    return Changes(moved, reordered)
