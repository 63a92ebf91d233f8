"""A route is a sequence that any vehicle of its family might drive. These choose the vehicle."""

import math

from dsvrp.heuristics.alns.kernels.compiler.jit import inline, kernel
from dsvrp.heuristics.alns.kernels.core.state import NOTHING, Data, VehicleRow, Workspace
from dsvrp.heuristics.alns.kernels.routes.caches import highest_load, refresh
from dsvrp.heuristics.alns.kernels.routes.links import is_taken, swap_runs
from dsvrp.heuristics.alns.kernels.rules.exact import can_carry


@inline
def need_spares(work: Workspace) -> None:
    """Make sure that `work.spares` lists an unused vehicle of each model that has one."""
    if work.search[0].spares == NOTHING:
        _list_spares(work)


@kernel
def _list_spares(work: Workspace) -> None:
    search = work.search[0]
    search.spares = 0
    for model in range(len(work.first_free)):
        vehicle = work.first_free[model]
        while vehicle < len(work.vehicles) and is_taken(work.vehicles[vehicle]):
            vehicle = work.vehicles[vehicle].sibling
        work.first_free[model] = vehicle
        if vehicle < len(work.vehicles):
            work.spares[search.spares] = vehicle
            search.spares += 1


@inline
def cost_on(vehicle: VehicleRow, distance: float, load: float) -> float:
    """The part of a route's cost that depends on which vehicle of a family drives it."""
    cost: float = vehicle.fixed_cost + vehicle.distance_cost * distance
    return cost if load <= vehicle.capacity else math.inf


@kernel
def cheapest_vehicle(
    work: Workspace, vehicle: int, distance: float, load: float
) -> tuple[int, float]:
    """Of a route's vehicle and the spares of its family, the best for these totals; its cost."""
    search, route = work.search[0], work.vehicles[vehicle]
    best, least = vehicle, cost_on(route, distance, load)
    need_spares(work)
    for index in range(search.spares):
        spare = work.vehicles[work.spares[index]]
        cost = cost_on(spare, distance, load)
        cheaper = spare.family == route.family and cost < least - search.noise
        if cheaper and can_carry(work, vehicle, spare):
            best, least = int(work.spares[index]), cost
    return best, least


@kernel
def swap_vehicles(data: Data, work: Workspace, first: int, second: int) -> None:
    one, other = work.vehicles[first], work.vehicles[second]
    swap_runs(data, work, one.start, one.end, other.start, other.end)
    refresh(data, work, first)
    refresh(data, work, second)


@kernel
def refit(data: Data, work: Workspace, vehicle: int) -> None:
    """Move a fresh route to the cheapest vehicle that can drive it."""
    route = work.vehicles[vehicle]
    if route.orders:
        best, _ = cheapest_vehicle(work, vehicle, route.distance, highest_load(work, route))
        if best != vehicle:
            swap_vehicles(data, work, vehicle, best)
        price_upgrade(work, best)


@kernel
def price_upgrade(work: Workspace, vehicle: int) -> None:
    search, route = work.search[0], work.vehicles[vehicle]
    own, route.upgrade = cost_on(route, route.distance, route.carried), math.inf
    need_spares(work)
    for index in range(search.spares if route.orders and not search.weighs_loads else 0):
        spare = work.vehicles[work.spares[index]]
        if spare.family == route.family and spare.capacity > route.capacity:
            extra = cost_on(spare, route.distance, route.carried) - own
            route.upgrade = min(route.upgrade, max(extra, 0.0))


@kernel
def refit_touched(data: Data, work: Workspace) -> None:
    """Refit each touched route, and let any two of them swap vehicles where that pays."""
    search = work.search[0]
    for index in range(search.touched):
        refit(data, work, work.touched[index])
    for index in range(search.touched):
        for earlier in range(index):
            first, second = work.touched[index], work.touched[earlier]
            one, other = work.vehicles[first], work.vehicles[second]
            pays = _swap_pays(work, one, other)
            if pays and can_carry(work, first, other) and can_carry(work, second, one):
                swap_vehicles(data, work, first, second)
                price_upgrade(work, first)
                price_upgrade(work, second)


@inline
def _swap_pays(work: Workspace, one: VehicleRow, other: VehicleRow) -> bool:
    if one.model == other.model or one.family != other.family or not one.orders or not other.orders:
        return False
    return bool(_gain(work, one, other) + _gain(work, other, one) > work.search[0].noise)


@inline
def _gain(work: Workspace, route: VehicleRow, other: VehicleRow) -> float:
    distance, load = route.distance, highest_load(work, route)
    return cost_on(route, distance, load) - cost_on(other, distance, load)


@kernel
def refit_saving(work: Workspace) -> float:
    """What refitting the touched routes would save now, were there spares for all."""
    search, saving = work.search[0], 0.0
    for index in range(search.touched):
        route = work.vehicles[work.touched[index]]
        if route.orders and route.cost < search.forbidden:
            load = highest_load(work, route)
            _, least = cheapest_vehicle(work, work.touched[index], route.distance, load)
            saving += cost_on(route, route.distance, load) - least
    return saving
