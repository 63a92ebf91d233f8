"""The graph on which the routes of one kind of vehicle are priced.

Its nodes are the orders, the warehouses and the terminal, which stands for the start as a tail and
for the end as a head. Times count from the start of the shift.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.bcp.kernels.labels import NO_PARTNER, NO_RELEASE, WHOLE_ROUTE, Floats, Integers
from dsvrp.model.bcp.relaxation import opening, relaxed_legs
from dsvrp.model.domain.problem import Problem, Vehicle, Warehouse

Mask = NDArray[np.bool_]

# A shift with time for this many visits to each order does not keep cycles short enough.
_LOOSE_SHIFT = 4


class RouteLoads(NamedTuple):
    """What routes use up, as in `Resources`. The last load counts visits, if `counts_visits`."""

    use: Floats
    limit: Floats
    partner: Integers
    counts_visits: bool = False


class NodeTimes(NamedTuple):
    lag: Floats
    opens: Floats
    closes: Floats
    release: Floats


class PricingGraph(NamedTuple):
    """`cost` is infinite where there is no arc. `soonest` is the least lag of any path."""

    vehicles: list[Vehicle]
    cost: Floats
    times: NodeTimes
    soonest: Floats
    approach: Floats
    loads: RouteLoads

    @property
    def span(self) -> float:
        """The time after which nothing opens or closes."""
        times = np.concatenate([self.times.opens, self.times.closes])
        return float(times[np.isfinite(times)].max()) or 1.0


def pricing_graph(problem: Problem, vehicles: list[Vehicle]) -> PricingGraph:
    """The graph of these interchangeable vehicles. It holds a best route for any set of orders."""
    vehicle, orders = vehicles[0], len(problem.orders)
    cost, lag = relaxed_legs(problem, vehicle)
    loads = _loads(problem, vehicle)
    arcs = _arcs(problem, vehicle, cost, lag, loads)
    times = _times(problem, vehicle, np.where(arcs, lag, np.inf))
    if _is_timeless(times, orders):
        times = _loads_as_times(times, loads, orders)
    soonest = times.lag.copy()
    for via in range(len(soonest) - 1):
        np.minimum(soonest, soonest[:, via, None] + soonest[via], out=soonest)
    approach = soonest[orders:-1].min(axis=0, initial=np.inf)
    approach[orders:] = 0.0
    times = _narrowed(times, soonest, approach)
    is_open = times.opens <= times.closes
    arcs &= is_open[:, None] & is_open & (times.opens[:, None] + times.lag <= times.closes)
    lags = np.where(arcs, times.lag, np.inf)[:orders].min(axis=1)
    is_loose = times.closes[-1] > _LOOSE_SHIFT * lags[np.isfinite(lags)].sum()
    if vehicle.max_orders < orders or is_loose:
        loads = _with_visits(loads, orders, min(vehicle.max_orders, orders))
    times = times._replace(lag=np.where(arcs, times.lag, 0.0))
    return PricingGraph(vehicles, np.where(arcs, cost, np.inf), times, soonest, approach, loads)


def _forgiven(limit: float, largest: float) -> float:
    """The limit with what the checker forgives, and what sums of such numbers may be off by."""
    return limit + 1e-6 + 1e-13 * largest


def _loads(problem: Problem, vehicle: Vehicle) -> RouteLoads:
    """Only the loads that could pass their limits."""
    nodes = len(problem.orders) + len(problem.warehouses) + 1
    found: list[tuple[Floats, float, int]] = []

    def goods(dimension: int, *supplies: str) -> Floats:
        use = np.zeros(nodes)
        for node, order in enumerate(problem.orders):
            if order.supply in supplies and order.allows(vehicle):
                use[node] = problem.amounts(order.demand)[dimension]
        return use

    limits = zip(
        problem.amounts(vehicle.capacity), problem.amounts(vehicle.depot_room), strict=True
    )
    for dimension, (capacity, room) in enumerate(limits):
        aboard, loaded = goods(dimension, "depot", "aboard"), goods(dimension, "warehouse")
        if (aboard + loaded).sum() > capacity:
            partner = len(found) if aboard.any() else NO_PARTNER
            if aboard.any():
                found.append((aboard, capacity, WHOLE_ROUTE))
            if loaded.any():
                found.append((aboard + loaded, capacity, partner))
        if room < capacity and (from_depot := goods(dimension, "depot")).sum() > room:
            found.append((from_depot, room, WHOLE_ROUTE))
    return RouteLoads(
        np.array([use for use, _, _ in found]).reshape(-1, nodes).T.copy(),
        np.array([_forgiven(limit, limit) for _, limit, _ in found], float),
        np.array([partner for _, _, partner in found], np.int64),
    )


def _with_visits(loads: RouteLoads, orders: int, most: float) -> RouteLoads:
    return RouteLoads(
        np.column_stack([loads.use, np.arange(len(loads.use)) < orders]),
        np.append(loads.limit, most + 0.5),
        np.append(loads.partner, np.int64(WHOLE_ROUTE)),
        counts_visits=True,
    )


def _arcs(problem: Problem, vehicle: Vehicle, cost: Floats, lag: Floats, loads: RouteLoads) -> Mask:
    orders = len(problem.orders)
    arcs: Mask = np.isfinite(cost) & ~np.eye(len(cost), dtype=bool)
    arcs[-1, -1] = vehicle.must_drive and cost[-1, -1] < np.inf
    arcs[orders:-1, orders:-1] = False
    capacity = np.array([_forgiven(limit, limit) for limit in problem.amounts(vehicle.capacity)])
    for node, order in enumerate(problem.orders):
        if not order.allows(vehicle) or (problem.amounts(order.demand) > capacity).any():
            arcs[node] = arcs[:, node] = False
        if order.supply == "warehouse":
            arcs[-1, node] = False
    for use, limit in zip(loads.use.T, loads.limit, strict=True):
        arcs &= use[:, None] + use <= limit
    for site in range(orders, len(cost) - 1):  # on the way home, it can only be a short cut
        gains = (cost[:, site] + cost[site, -1] < cost[:, -1]) | (
            lag[:, site] + lag[site, -1] < lag[:, -1]
        )
        gains[-1] &= vehicle.must_drive
        arcs[site, -1] &= (gains & arcs[:, site]).any()
    return arcs


def _times(problem: Problem, vehicle: Vehicle, lag: Floats) -> NodeTimes:
    others: list[Warehouse | Vehicle] = [*problem.warehouses, vehicle]
    opens = np.array([*map(opening, problem.orders), *(other.open for other in others)])
    limits = [*(order.close for order in problem.orders), *(other.close for other in others)]
    closes = np.array([_forgiven(close - vehicle.open, close) for close in limits])
    release = np.full(len(opens), NO_RELEASE)
    for node, order in enumerate(problem.orders):
        if order.supply == "warehouse":
            release[node] = max(order.earliest_loading - vehicle.open, 0.0)
    return NodeTimes(lag, np.maximum(opens - float(vehicle.open), 0.0), closes, release)


def _is_timeless(times: NodeTimes, orders: int) -> bool:
    """Whether no route that visits each order once could be late anywhere."""
    longest = np.where(np.isfinite(times.lag), times.lag, 0.0).max(axis=1)
    reloading = (orders + 1) * longest[orders:-1].max(initial=0.0)
    last = max(times.opens.max(), times.release.max()) + longest.sum() + reloading
    return bool(last < times.closes.min())


def _loads_as_times(times: NodeTimes, loads: RouteLoads, orders: int) -> NodeTimes:
    """Labels are sorted and halved by time. Without it, a load or the visits take its place."""
    lasting = np.flatnonzero(loads.partner == WHOLE_ROUTE)
    use, limit = (np.arange(len(times.lag)) < orders).astype(float), orders + 0.5
    if len(lasting) and (loads.use[:orders, lasting[0]] > 0).all():
        use, limit = loads.use[:, lasting[0]], _forgiven(*[loads.limit[lasting[0]]] * 2)
    lag = np.where(np.isfinite(times.lag), (use[:, None] + use) / 2, np.inf)
    return NodeTimes(lag, np.zeros(len(use)), np.full(len(use), limit), times.release.clip(max=0))


def _narrowed(times: NodeTimes, soonest: Floats, approach: Floats) -> NodeTimes:
    """The windows less the times at which no vehicle could be there, or get home from there."""
    loaded = np.where(times.release == NO_RELEASE, 0.0, times.release + approach)
    opens = np.maximum.reduce([times.opens, soonest[-1], loaded])
    is_cut_off = np.isinf(opens) | np.isinf(soonest[:, -1])
    closes = np.minimum(times.closes, times.closes[-1] - np.where(is_cut_off, 0, soonest[:, -1]))
    opens[is_cut_off], closes[is_cut_off] = 0.0, -math.inf
    opens[-1], closes[-1] = 0.0, times.closes[-1]
    return times._replace(opens=opens, closes=closes)
