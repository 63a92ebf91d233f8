"""The addresses of a problem that someone should look at."""

from collections import defaultdict
from typing import NamedTuple

from dsvrp.model.domain.problem import Problem

NOT_FOUND = "not found"


class DoubtfulAddress(NamedTuple):
    """`users` are the ids of the orders, warehouses and vehicles that are there."""

    address: str
    users: list[str]
    doubt: str


def doubtful_addresses(problem: Problem) -> list[DoubtfulAddress]:
    """Those that were not found, and then those whose match is doubtful."""
    missing, users = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for order in problem.orders:
        lacks = (order.unlocated.location, order.unlocated.pickup) if order.unlocated else ()
        for address in filter(None, lacks):
            missing[address].append(order.id)
        if order.unlocated is None:
            users[order.location].append(order.id)
            if order.pickup is not None:
                users[order.pickup.location].append(order.id)
    for warehouse in problem.warehouses:
        users[warehouse.location].append(warehouse.id)
    for vehicle in problem.vehicles:
        for id_ in dict.fromkeys((vehicle.start, vehicle.end or vehicle.start)):
            users[id_].append(vehicle.id)
    places = problem.network.locations
    return [
        *(DoubtfulAddress(address, ids, NOT_FOUND) for address, ids in missing.items()),
        *(DoubtfulAddress(p.id, users[p.id], p.doubt) for p in places if p.doubt and users[p.id]),
    ]
