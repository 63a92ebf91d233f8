"""Reading drafts, in which an order with a pickup appears twice."""

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.problem import Problem
from dsvrp.model.variations import Draft, Scenario


def deliveries(draft: Draft) -> NDArray[np.bool_]:
    """Which entries are an order's last, and so its delivery."""
    _, from_the_end = np.unique(draft.visit[::-1], return_index=True)
    is_last = np.zeros(len(draft.visit), bool)
    is_last[len(draft.visit) - 1 - from_the_end] = True
    return is_last & (draft.visit >= 0)


def places_of(problem: Problem, draft: Draft, scenario: Scenario) -> list[int]:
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
