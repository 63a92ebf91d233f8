"""What is aboard, as dimensions of a routing model. Loads are rounded up, and capacities down.

A dimension counts the goods *still aboard* on arrival, so a load is set by what follows it. Each
is thus fixed once the routes are, and the search has nothing else to choose.
"""

from collections.abc import Callable, Sequence
from typing import Any

from dsvrp.heuristics.ortools.layout import IntegerScale, Layout
from dsvrp.model.domain.problem import Amount, Collection, Order, Visit


def sources(layout: Layout) -> list[str | None]:
    """The warehouses that orders name, and `None` if some take any."""
    orders = layout.problem.orders
    return list(dict.fromkeys(o.warehouse for o in orders if o.supply == "warehouse"))


def comes_from(visit: Visit, source: str | None) -> bool:
    return isinstance(visit, Order) and visit.supply == "warehouse" and visit.warehouse == source


def add_loads(layout: Layout) -> None:
    for number in range(len(layout.problem.dimensions)):
        _LoadDimension(layout, number).add()
    _limit_warehouses_in_a_row(layout)


class _LoadDimension:
    """One dimension of the problem's amounts."""

    def __init__(self, layout: Layout, number: int) -> None:
        self._layout, self._number = layout, number
        orders = layout.problem.orders
        self._aboard = [self._size(vehicle.returns_aboard) for vehicle in layout.fleet]
        self._has_returns = any(self._aboard) or any(self._size(o.returns) for o in orders)
        self._scale = IntegerScale(
            sum(self._size(o.demand) + self._size(o.returns) for o in orders) + sum(self._aboard)
        )
        self._capacities = [self._limit(vehicle.capacity) for vehicle in layout.fleet]

    def add(self) -> None:
        layout, rooms = self._layout, [self._limit(v.depot_room) for v in self._layout.fleet]
        if any(room < capacity for room, capacity in zip(rooms, self._capacities, strict=True)):
            self._add_delivered("depot", lambda order: order.supply == "depot", rooms)
        kinds = [
            self._add_delivered("carried", lambda o: o.supply != "warehouse", self._capacities)
        ]
        kinds += [self._add_fetched(source) for source in sources(layout)]
        if self._has_returns:
            kinds.append(self._returns())
        is_mixed = len({order.supply == "warehouse" for order in layout.problem.orders}) > 1
        if len(kinds) > 2 or is_mixed or self._has_returns:
            self._share_capacity(kinds)

    def _add_delivered(
        self,
        name: str,
        counts: Callable[[Order], bool],
        limits: list[int],
        loaded_at: Sequence[int] = (),
    ) -> Any:
        """Goods of which none is left at the end."""
        changes = [self._change(visit, counts) for visit in self._layout.visits]
        goods = self._layout.dimension(f"{name} {self._number}", changes, limits, loaded_at)
        for index in self._layout.ends:
            goods.CumulVar(index).SetValue(0)
        return goods

    def _add_fetched(self, source: str | None) -> Any:
        """Goods that are loaded at the last stop at their source, so none arrives there."""
        copies, name = self._layout.copies_of(source), f"from {source!r}"
        goods = self._add_delivered(name, lambda o: comes_from(o, source), self._capacities, copies)
        for index in (*copies, *self._layout.starts):
            goods.CumulVar(index).SetValue(0)
        return goods

    def _returns(self) -> Any:
        layout = self._layout
        goods = self._add_emptied("returns", [self._returns_at(visit) for visit in layout.visits])
        for index, aboard, room in zip(layout.starts, self._aboard, self._capacities, strict=True):
            goods.CumulVar(index).SetValue(min(int(self._scale.up(aboard)), room))
        for index in layout.loadings:
            layout.solver.Add(
                goods.CumulVar(index) + goods.SlackVar(index) == max(self._capacities)
            )
        return goods

    def _share_capacity(self, kinds: list[Any]) -> None:
        layout = self._layout
        changes = [self._change(v, lambda _: True) + self._returns_at(v) for v in layout.visits]
        total = self._add_emptied("total", changes)
        for index in (*layout.starts, *layout.loadings, *layout.ends):
            layout.solver.Add(total.CumulVar(index) == sum(k.CumulVar(index) for k in kinds))

    def _add_emptied(self, name: str, changes: list[int]) -> Any:
        """Goods that may also fall at a warehouse: by all there can be, less the slack."""
        layout, calls = self._layout, len(changes) - len(self._layout.loadings)
        changes = changes[:calls] + [-max(self._capacities)] * len(layout.loadings)
        return layout.dimension(
            f"{name} {self._number}", changes, self._capacities, layout.loadings
        )

    def _change(self, visit: Visit, counts: Callable[[Order], bool]) -> int:
        if isinstance(visit, Collection):
            return -self._change(visit.order, counts)
        if isinstance(visit, Order) and counts(visit):
            return -int(self._scale.up(self._size(visit.demand)))
        return 0

    def _returns_at(self, visit: Visit) -> int:
        return int(self._scale.up(self._size(visit.returns))) if isinstance(visit, Order) else 0

    def _limit(self, amount: Amount) -> int:
        return self._scale.down(self._size(amount))

    def _size(self, amount: Amount) -> float:
        return self._layout.problem.amounts(amount)[self._number]


def _limit_warehouses_in_a_row(layout: Layout) -> None:
    """One may follow another only if the first loads an order, which must then name it."""
    routing, named = layout.routing, sources(layout)
    for warehouse in layout.problem.warehouses:
        copies = layout.copies_of(warehouse.id)
        barred = copies if warehouse.id in named else layout.loadings
        for index in copies:
            routing.NextVar(index).RemoveValues([other for other in barred if other != index])
        if warehouse.id in named and (others := sorted(set(layout.loadings) - set(copies))):
            drops = [-int(comes_from(visit, warehouse.id)) for visit in layout.visits]
            limits = [len(layout.orders)] * len(layout.fleet)
            count = layout.dimension(f"parcels of {warehouse.id!r}", drops, limits, copies)
            for index in (*copies, *layout.ends):
                count.CumulVar(index).SetValue(0)
            for index in copies:
                goes_on = layout.solver.IsMemberVar(routing.NextVar(index), others)
                layout.solver.Add(count.SlackVar(index) >= goes_on)
