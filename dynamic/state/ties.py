"""What `group`, `after` and `first_orders` still ask, once part of a day has been driven."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

from dsvrp.dynamic.state.day_state import DayState, Split
from dsvrp.dynamic.state.stops import delivered_orders
from dsvrp.model.domain.events import OrderChanged
from dsvrp.model.domain.problem import Order, Vehicle


class Ties:
    """The hold that vehicles have on groups and successors, by what they can no longer give up.

    That is what they have begun, and the whole plan of each that is not in the `fleet` to plan.
    """

    def __init__(self, state: DayState, splits: Mapping[str, Split], fleet: Container[str]) -> None:
        self._served_by: dict[str, str] = {}
        self._holders: dict[str, set[str]] = defaultdict(set)
        broken = state.broken
        for id_, split in splits.items():
            self._served_by |= dict.fromkeys(delivered_orders(split.past), id_)
            fixed = split.past if id_ in fleet else (*split.past, *split.ahead)
            for order in map(state.problem.order, delivered_orders(fixed)):
                if order.group is not None and id_ not in broken:
                    self._holders[order.group].add(id_)

    def bind(self, order: Order) -> Order:
        """The order for no vehicles but those that hold its group and served its predecessor."""
        vehicles = self._holders.get(order.group or "")
        if served_by := self._served_by.get(order.after or ""):
            vehicles = {served_by} if vehicles is None else vehicles & {served_by}
            order = replace(order, after=None)
        if vehicles is None:
            return order
        left = sorted(id_ for id_ in vehicles if order.vehicles is None or id_ in order.vehicles)
        supply = "depot" if order.supply == "aboard" and not left else order.supply
        return replace(order, vehicles=left, supply=supply)


def has_ties(state: DayState) -> bool:
    return any(order.group or order.after for order in state.problem.orders)


def torn_orders(state: DayState) -> list[str]:
    """The orders yet to begin that are planned apart from their groups, or lack a predecessor."""
    if not has_ties(state):
        return []
    splits = {id_: state.split(id_) for id_ in state.routes}
    ties, torn, groups = Ties(state, splits, splits), [], dict[str, str]()
    for id_, split in splits.items():
        kept: set[str | None] = {None}
        for order in map(state.problem.order, delivered_orders(split.ahead)):
            order = ties.bind(order)
            is_allowed = order.vehicles is None or id_ in order.vehicles
            is_apart = order.group is not None and groups.get(order.group, id_) != id_
            if is_allowed and order.after in kept and not is_apart:
                kept.add(order.id)
                groups |= {order.group: id_} if order.group else {}
            else:
                torn.append(order.id)
    return torn


def first_orders_left(
    state: DayState, vehicle: Vehicle, split: Split, undecided: Sequence[Order]
) -> list[str]:
    """Those that still head its plan. Once off the plan, a first order is like any other.

    One that is off it only to be changed keeps its turn.
    """
    done, ahead = delivered_orders(split.past), delivered_orders(split.ahead)
    last, turns = state.problem.disruptions[-1:], [*done, *ahead]
    changed = {event.order.id for event in last if isinstance(event, OrderChanged)}
    changed &= {order.id for order in undecided} - state.pins.keys()
    left, turn = [], 0
    for id_ in vehicle.first_orders:
        is_in_turn = turns[turn : turn + 1] == [id_]
        if turn >= len(done) and (is_in_turn or id_ in changed):
            left.append(id_)
        turn += 1 if is_in_turn else 0
    return left
