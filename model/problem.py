"""The routing problem with warehouses (Eichler 2018, section 3.1). Every part validates itself."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property

from dsvrp.model.amounts import PLAIN, Amount, NamedAmounts
from dsvrp.model.dimensions import dimensions_of
from dsvrp.model.errors import InputError, index_by_id, located, suggestion
from dsvrp.model.events import Cancel, Event
from dsvrp.model.network import Location, Network, require_size
from dsvrp.model.orders import Collection, Order, Pickup, Supply, Visit, Warehouse
from dsvrp.model.traffic import NO_TRAFFIC, Traffic
from dsvrp.model.units import Units
from dsvrp.model.vehicles import Break, Vehicle
from dsvrp.system.notebooks import html_of

__all__ = [
    "MAX_ORDERS", "MAX_VEHICLES", "MAX_WAREHOUSES", "Amount", "Break", "Collection", "Order",
    "Pickup", "Problem", "RouteRule", "Supply", "Vehicle", "Visit", "Warehouse",
]  # fmt: skip

MAX_ORDERS = 20_000
MAX_VEHICLES = 20_000
MAX_WAREHOUSES = 1_000


def _require_known(kind: str, id_: str, known: Mapping[str, int]) -> None:
    if id_ not in known:
        raise InputError(f"{kind} {id_!r} is unknown{suggestion(str(id_), known)}")


@dataclass(frozen=True, slots=True)
class RouteRule:
    """A user's own rule on a route.

    `cost(vehicle, visits)` gets the route's orders, warehouses and collections in driving order.
    It returns what the route costs on top of all else: 0 if it is fine, infinity if it is
    forbidden. It must depend on its arguments alone, and is never asked about a route without
    visits.
    """

    name: str
    cost: Callable[[Vehicle, Sequence[Visit]], float]


@dataclass(frozen=True, repr=False)
class Problem:
    """What to plan: first serve as many orders without a penalty as possible, then cut cost."""

    network: Network
    vehicles: Sequence[Vehicle]
    orders: Sequence[Order] = ()
    warehouses: Sequence[Warehouse] = ()
    _: KW_ONLY
    rules: Sequence[RouteRule] = ()
    events: Sequence[Event] = ()
    name: str = ""
    units: Units = Units()  # noqa: RUF009 (it is immutable)
    traffic: Traffic = NO_TRAFFIC  # or the list to make one of

    def __post_init__(self) -> None:
        for field in ("vehicles", "orders", "warehouses", "rules"):
            object.__setattr__(self, field, tuple(getattr(self, field)))
        if not isinstance(self.traffic, Traffic):
            object.__setattr__(self, "traffic", Traffic(self.traffic))
        if not self.vehicles:
            raise InputError("vehicles: a problem needs at least one vehicle")
        require_size("orders", len(self.orders), MAX_ORDERS)
        require_size("vehicles", len(self.vehicles), MAX_VEHICLES)
        require_size("warehouses", len(self.warehouses), MAX_WAREHOUSES)
        _ = self.order_index, self.vehicle_index, self.warehouse_index  # these refuse repeats
        for warehouse in self.warehouses:
            self._require_location(f"warehouse {warehouse.id!r}", warehouse.location)
        for vehicle in self.vehicles:
            self._require_location(f"vehicle {vehicle.id!r}: start", vehicle.start)
            if vehicle.end is not None:
                self._require_location(f"vehicle {vehicle.id!r}: end", vehicle.end)
        object.__setattr__(self, "orders", tuple(map(self._settled, self.orders)))
        _ = self.dimensions  # this refuses amounts that do not go together
        for number, event in enumerate(self.events):
            with located(f"events[{number}]"):
                self.require_subject(event)
        object.__setattr__(self, "events", tuple(sorted(self.events, key=lambda e: e.time)))

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name!r}: {len(self.orders)} orders, {len(self.vehicles)} vehicles, "
            f"{len(self.warehouses)} warehouses>"
        )

    def _repr_html_(self) -> str:
        return html_of(self)

    @cached_property
    def order_index(self) -> dict[str, int]:
        return index_by_id("order", (order.id for order in self.orders))

    @cached_property
    def vehicle_index(self) -> dict[str, int]:
        return index_by_id("vehicle", (vehicle.id for vehicle in self.vehicles))

    @cached_property
    def warehouse_index(self) -> dict[str, int]:
        return index_by_id("warehouse", (warehouse.id for warehouse in self.warehouses))

    @cached_property
    def dimensions(self) -> tuple[str, ...]:
        """The sorted names of its amounts; `("",)` if they are plain numbers."""
        return dimensions_of(self.vehicles, self.orders)

    def amounts(self, amount: Amount) -> tuple[float, ...]:
        """A demand or a capacity as one number for each dimension. A missing name is 0."""
        if isinstance(amount, float | int) or not isinstance(amount, Mapping):
            return (float(amount),) * len(self.dimensions)
        return tuple([float(amount.get(name, 0.0)) for name in self.dimensions])

    def amount_of(self, numbers: Iterable[float]) -> Amount:
        """The inverse of `amounts`."""
        named = dict(zip(self.dimensions, numbers, strict=True))
        return named[""] if self.dimensions == PLAIN else NamedAmounts(named)

    def order(self, id_: str) -> Order:
        return self.orders[self.order_index[id_]]

    def vehicle(self, id_: str) -> Vehicle:
        return self.vehicles[self.vehicle_index[id_]]

    def warehouse(self, id_: str) -> Warehouse:
        return self.warehouses[self.warehouse_index[id_]]

    def admit(self, order: Order) -> Order:
        """The order with its supply settled, once everything it refers to is known to exist."""
        dimensions_of(self.vehicles, (*self.orders, order))
        return self._settled(order)

    def _settled(self, order: Order) -> Order:
        self._require_location(f"order {order.id!r}", order.location)
        if order.pickup is not None:
            self._require_location(f"order {order.id!r}: pickup", order.pickup.location)
        if order.warehouse is not None:
            _require_known(f"order {order.id!r}: warehouse", order.warehouse, self.warehouse_index)
        for vehicle in order.vehicles or ():
            _require_known(f"order {order.id!r}: vehicle", vehicle, self.vehicle_index)
        if order.supply == "warehouse" and not self.warehouses:
            raise InputError(f"order {order.id!r}: its supply is a warehouse, but there is none")
        if order.supply is None:
            return replace(order, supply="warehouse" if self.warehouses else "depot")
        return order

    def require_subject(self, event: Event) -> None:
        """Refuse an event whose order or vehicle does not exist at its time."""
        if not isinstance(event, Cancel):
            _require_known("vehicle", event.vehicle, self.vehicle_index)
            return
        _require_known("order", event.order, self.order_index)
        placed = self.order(event.order).placed
        if placed is not None and event.time < placed:
            raise InputError(
                f"order {event.order!r} is cancelled at {event.time}, "
                f"before it is placed at {placed}"
            )

    def with_warehouses(self, sites: Iterable[Location]) -> Problem:
        """The problem with an always open warehouse at each site, and every order theirs."""
        sites = tuple(sites)
        return replace(
            self,
            network=self.network.with_locations(sites),
            warehouses=(*self.warehouses, *(Warehouse(site.id, site.id) for site in sites)),
            orders=[
                replace(order, supply="warehouse") if order.supply == "depot" else order
                for order in self.orders
            ],
        )

    def _require_location(self, place: str, location: str) -> None:
        if location not in self.network:
            with located(place):
                self.network.index(location)
