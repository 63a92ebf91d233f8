"""The goods of a sequence of visits: where each order is loaded, and whether all of it fits."""

from collections.abc import Sequence

from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.domain.amounts import is_nothing, part
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Visit, Warehouse


def loadings(visits: Sequence[Visit | None]) -> list[list[Order]]:
    """What each warehouse stop loads; nothing for other visits.

    A warehouse order is loaded at the last warehouse stop before it, or at the last stop at its
    own warehouse if it names one.
    """
    loaded: list[list[Order]] = [[] for _ in visits]
    last: dict[str | None, list[Order]] = {}
    for position, visit in enumerate(visits):
        if isinstance(visit, Warehouse):
            last[None] = last[visit.id] = loaded[position]
        elif isinstance(visit, Order) and visit.supply == "warehouse" and visit.warehouse in last:
            last[visit.warehouse].append(visit)
    return loaded


def idle_warehouses(vehicle: Vehicle, visits: Sequence[Visit]) -> list[int]:
    """The positions of the warehouse stops that load nothing, and have no returns to unload.

    One that leads straight to another warehouse can leave the returns to that one.
    """
    idle, has_returns = [], not is_nothing(vehicle.returns_aboard)
    for position, (visit, loaded) in enumerate(zip(visits, loadings(visits), strict=True)):
        if isinstance(visit, Order):
            has_returns = has_returns or not is_nothing(visit.returns)
        elif isinstance(visit, Warehouse):
            if loaded or (has_returns and not leads_to_warehouse(visits, position)):
                has_returns = False
            else:
                idle.append(position)
    return idle


def leads_to_warehouse(visits: Sequence[Visit], position: int) -> bool:
    return position + 1 < len(visits) and isinstance(visits[position + 1], Warehouse)


def carries(
    problem: Problem, vehicle: Vehicle, visits: Sequence[Visit], loaded: Sequence[Sequence[Order]]
) -> bool:
    """Whether the vehicle may serve these orders, gets their goods first, and has room for them."""
    orders = [visit for visit in visits if isinstance(visit, Order)]
    pickups = sum(isinstance(v, Collection) for v in visits) if vehicle.counts_pickups else 0
    return (
        len(orders) + pickups <= vehicle.max_orders
        and all(order.allows(vehicle) for order in orders)
        and sum(map(len, loaded)) == sum(order.supply == "warehouse" for order in orders)
        and _is_paired(visits)
        and all(_has_room(vehicle, visits, loaded, name) for name in problem.dimensions)
    )


def _is_paired(visits: Sequence[Visit]) -> bool:
    """Whether each order with a pickup is collected once, and delivered after that."""
    aboard: set[str] = set()
    for visit in visits:
        if isinstance(visit, Collection):
            if visit.id in aboard:
                return False
            aboard.add(visit.id)
        elif isinstance(visit, Order) and visit.pickup is not None:
            if visit.id not in aboard:
                return False
            aboard.remove(visit.id)
    return not aboard


def _has_room(
    vehicle: Vehicle, visits: Sequence[Visit], loaded: Sequence[Sequence[Order]], dimension: str
) -> bool:
    # Loads count from what is aboard at the start, which is known only at the end.
    at_start = returns = part(vehicle.returns_aboard, dimension)
    from_depot = load = peak = 0.0
    for visit, goods in zip(visits, loaded, strict=True):
        if isinstance(visit, Order):
            demand, collected = part(visit.demand, dimension), part(visit.returns, dimension)
            load, returns = load - demand + collected, returns + collected
            if visit.supply in ("depot", "aboard"):
                at_start += demand
            if visit.supply == "depot":
                from_depot += demand
        elif isinstance(visit, Warehouse):
            load += sum(part(order.demand, dimension) for order in goods) - returns
            returns = 0.0
        else:
            load += part(visit.order.demand, dimension)
        peak = max(peak, load)
    return (
        at_start + peak <= part(vehicle.capacity, dimension) + SLACK
        and from_depot <= part(vehicle.depot_room, dimension) + SLACK
    )
