"""Rules on what a vehicle carries, and where it got it."""

from collections.abc import Iterator, Sequence

from dsvrp.model.checker.facts import RouteFacts
from dsvrp.model.checker.violations import Fault, exceeds
from dsvrp.model.domain.problem import Order, Warehouse

_SOURCES = {"warehouse": "loaded at an earlier warehouse stop", "pickup": "collected at its pickup"}


def allowed_vehicle(route: RouteFacts) -> Iterator[Fault]:
    for position, order in _handled_orders(route):
        if order.vehicles is not None and route.vehicle_id not in order.vehicles:
            yield Fault(position, f"this vehicle may not serve {order.id!r}")


def skills(route: RouteFacts) -> Iterator[Fault]:
    for position, order in _handled_orders(route):
        if lacking := [skill for skill in order.skills if skill not in route.vehicle.skills]:
            yield Fault(position, f"this vehicle lacks {lacking[0]!r}, which {order.id!r} needs")


def _handled_orders(route: RouteFacts) -> list[tuple[int, Order]]:
    """Each order that the vehicle loads or delivers, at the last stop where it does."""
    loaded = [(n, order) for n, orders in route.loadings.items() for order in orders]
    return list({o.id: (n, o) for n, o in (*loaded, *route.deliveries.items())}.values())


def loading(route: RouteFacts) -> Iterator[Fault]:
    """A vehicle loads an order once, where its goods are, before it delivers it.

    In a static plan it delivers all that it loads; in a day, the rule `parcels` sees to that.
    """
    aboard: dict[str, int] = {}
    for position, visit in route.visits.items():
        for order in route.loadings.get(position, ()):
            if isinstance(visit, Warehouse) and order.supply != "warehouse":
                yield Fault(position, f"loads {order.id!r}, which is no warehouse order")
            elif isinstance(visit, Warehouse) and order.warehouse not in (None, visit.id):
                yield Fault(position, f"loads {order.id!r}, which is at {order.warehouse!r}")
            elif order.id in aboard:
                yield Fault(position, f"loads {order.id!r} a second time")
            aboard[order.id] = position
        if isinstance(visit, Order):
            missing = aboard.pop(visit.id, None) is None
            if missing and visit.supply in _SOURCES:
                yield Fault(position, f"it was not {_SOURCES[visit.supply]}")
    if not route.facts.is_day:
        for id_, position in aboard.items():
            yield Fault(position, f"loads {id_!r}, but does not deliver it")


def capacity(route: RouteFacts) -> Iterator[Fault]:
    """In each dimension, the goods and the returns aboard fit in the vehicle.

    With tracking, a load that is a matter of fact counts only where the plan adds to it.
    """
    problem, vehicle, served = route.problem, route.vehicle, list(route.deliveries.values())
    limits = problem.amounts(vehicle.capacity), problem.amounts(vehicle.depot_room)
    for dimension, (name, limit, room) in enumerate(zip(problem.dimensions, *limits, strict=True)):
        unit = f" {name}" if name else ""
        goods = total(route, [order for order in served if order.supply == "depot"], dimension)
        if exceeds(goods, room) and _is_chosen(route, 0, dimension):
            message = f"carries {goods:g}{unit} of depot goods, with room for {room:g}"
            yield Fault(0, message, goods - room)
        own = [o for o in served if o.supply == "depot" or _is_aboard(route, o)]
        at_start = total(route, own, dimension)
        for position, load in peak_loads(route, at_start, dimension):
            if exceeds(load, limit) and _is_chosen(route, position, dimension):
                message = f"carries {load:g}{unit}, with a capacity of {limit:g}"
                yield Fault(position, message, load - limit)


def _is_aboard(route: RouteFacts, order: Order) -> bool:
    return order.supply == "aboard" and route.vehicle_id in (order.vehicles or ())


def _is_chosen(route: RouteFacts, position: int, dimension: int) -> bool:
    if route.facts.result.tracking is None:
        return True
    if position > max(route.begun, 0):
        order = route.deliveries.get(position)
        if order is not None:
            return bool(route.problem.amounts(order.returns)[dimension])
        return bool(total(route, route.loadings[position], dimension))
    ahead = [o for n, o in route.deliveries.items() if n > route.begun and o.supply == "depot"]
    return route.begun < 0 or bool(total(route, ahead, dimension))


def total(route: RouteFacts, orders: Sequence[Order], dimension: int) -> float:
    return sum(route.problem.amounts(order.demand)[dimension] for order in orders)


def peak_loads(route: RouteFacts, goods: float, dimension: int) -> Iterator[tuple[int, float]]:
    """The load at the start, given as `goods`, and after each stop where something comes aboard."""
    amounts = route.problem.amounts
    returns = amounts(route.vehicle.returns_aboard)[dimension]
    yield 0, goods + returns
    for position, visit in route.visits.items():
        if isinstance(visit, Order):
            goods -= amounts(visit.demand)[dimension]
            returns += amounts(visit.returns)[dimension]
            grows = bool(visit.returns)
        else:
            goods += total(route, route.loadings[position], dimension)
            returns = 0.0 if isinstance(visit, Warehouse) else returns
            grows = bool(route.loadings[position])
        if grows:
            yield position, goods + returns


def static_trips(route: RouteFacts) -> Iterator[Fault]:
    """A static plan loads each order at the last stop before it at a warehouse that has its goods.

    A warehouse stop follows another only if that one loads something.
    """
    latest: dict[str | None, int] = {}  # by warehouse, with `None` for any
    loaded_at: dict[str, int] = {}
    idle = False
    for position, visit in route.visits.items():
        if isinstance(visit, Warehouse):
            if idle:
                yield Fault(position, "follows another warehouse stop, which loads nothing")
            latest[None] = latest[visit.id] = position
            loaded_at.update((order.id, position) for order in route.loadings[position])
        elif isinstance(visit, Order) and visit.id in loaded_at:
            last = latest.get(visit.warehouse)
            if last is not None and last > loaded_at[visit.id]:
                yield Fault(position, "it was not loaded at the last warehouse stop before it")
        idle = isinstance(visit, Warehouse) and not route.loadings[position]
