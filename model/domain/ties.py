"""The rules that tie orders to each other: `group`, `after` and `first_orders`.

Whether a vehicle has the time and the room for its first orders is for a solver to find out.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.orders import Order
from dsvrp.model.domain.vehicles import Vehicle

_MOST_NAMED = 8  # orders in one message


def require_consistent_ties(orders: Sequence[Order], vehicles: Sequence[Vehicle]) -> None:
    """Refuse ties that contradict each other. All that they name must exist."""
    if not any(o.group or o.after for o in orders) and not any(v.first_orders for v in vehicles):
        return
    require_no_cycle(orders)
    by_id = {order.id: order for order in orders}
    # Where a later order can go depends on the day: a breakdown frees the rest of a group.
    known = [order for order in orders if order.placed is None]
    choices = {order.id: set(order.vehicles) for order in known if order.vehicles}
    first_on = _first_orders(by_id, vehicles)
    choices |= {id_: {vehicle} for id_, vehicle in first_on.items()}
    ties: dict[str, list[str]] = defaultdict(list)
    for order in known:
        if order.group is not None:
            ties[f"the orders of group {order.group!r}"].append(order.id)
        if order.after is not None:
            ties[f"order {order.id!r} is after {order.after!r}, so they"] = [order.id, order.after]
    for tie, ids in ties.items():
        bound = [id_ for id_ in ids if id_ in choices]
        if clash := _without_common_vehicle(bound, choices):
            texts = (
                f"{id_!r} is {'a first order of' if id_ in first_on else 'only for'} "
                + " or ".join(map(repr, sorted(choices[id_])))
                for id_ in clash[-_MOST_NAMED:]
            )
            raise InputError(f"{tie} must share a vehicle, but {', and '.join(texts)}")


def require_no_cycle(orders: Iterable[Order]) -> None:
    before = {order.id: order.after for order in orders if order.after is not None}
    while before:
        path = dict([before.popitem()])
        id_ = next(iter(path.values()))
        while id_ in before:
            path[id_] = before.pop(id_)
            id_ = path[id_]
        if id_ in path:
            cycle = list(map(repr, list(path)[list(path).index(id_) :]))
            shown = [*cycle[:_MOST_NAMED], "..."] if len(cycle) > _MOST_NAMED else cycle
            raise InputError(f"after goes round in a cycle: {' after '.join([*shown, cycle[0]])}")


def _first_orders(orders: dict[str, Order], vehicles: Sequence[Vehicle]) -> dict[str, str]:
    """The vehicle of each."""
    first_on: dict[str, str] = {}
    for vehicle in vehicles:
        for order in map(orders.__getitem__, vehicle.first_orders):
            fault = None
            if other := first_on.get(order.id):
                fault = "is repeated" if other == vehicle.id else f"is one of {other!r} too"
            elif not order.allows(vehicle):
                fault = "does not allow this vehicle, by its vehicles or its skills"
            elif order.after is not None and first_on.get(order.after) != vehicle.id:
                fault = f"is after {order.after!r}, which is no earlier one of them"
            if fault:
                raise InputError(f"vehicle {vehicle.id!r}: first_orders: {order.id!r} {fault}")
            first_on[order.id] = vehicle.id
    return first_on


def _without_common_vehicle(ids: list[str], choices: dict[str, set[str]]) -> list[str]:
    """Those of these orders that narrow the choice down to no vehicle, if they do."""
    narrowing, common = ids[:1], choices[ids[0]] if ids else set()
    for id_ in ids[1:]:
        if not common <= choices[id_]:
            narrowing, common = [*narrowing, id_], common & choices[id_]
    return [] if common else narrowing
