"""The routing problem with warehouses (Eichler 2018, section 3.1). Every part validates itself."""

from __future__ import annotations

import copy
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from operator import attrgetter

from dsvrp.model.base import notebooks
from dsvrp.model.base.errors import InputError, index_by_id, located, suggestion
from dsvrp.model.domain.amounts import PLAIN, Amount, NamedAmounts
from dsvrp.model.domain.declarations import declarations
from dsvrp.model.domain.dimensions import dimensions_of
from dsvrp.model.domain.events import (
    Cancel,
    Done,
    Event,
    Fact,
    OrderChanged,
    Position,
    VehicleAdded,
    subjects,
)
from dsvrp.model.domain.network import Location, Network, require_size
from dsvrp.model.domain.orders import Collection, Order, Pickup, Supply, Visit, Warehouse
from dsvrp.model.domain.ties import require_consistent_ties
from dsvrp.model.domain.traffic import NO_TRAFFIC, Traffic
from dsvrp.model.domain.units import Units
from dsvrp.model.domain.vehicles import Break, Overtime, Vehicle

__all__ = [
    "MAX_ORDERS", "MAX_VEHICLES", "MAX_WAREHOUSES", "Amount", "Break", "Collection", "Order",
    "Overtime", "Pickup", "Problem", "RouteRule", "Supply", "Vehicle", "Visit", "Warehouse",
]  # fmt: skip

MAX_ORDERS = 20_000
MAX_VEHICLES = 20_000
MAX_WAREHOUSES = 1_000

_time = attrgetter("time")
_OF_ORDERS, _OF_VEHICLES = (
    [(own.name, own.spec.refers) for own in declarations(kind) if own.spec.refers]
    for kind in (Order, Vehicle)
)


def _require_known(kind: str, id_: str, known: Mapping[str, int]) -> None:
    if id_ not in known:
        raise InputError(f"{kind} {id_!r} is unknown{suggestion(str(id_), known)}")


@dataclass(frozen=True, slots=True)
class RouteRule:
    """A user's own rule on a route.

    Attributes:
        name: What a violation calls it.
        cost: Gets the vehicle, and its orders, warehouses and collections in driving order. It
            returns what the route costs on top of all else: 0 if it is fine, infinity if it is
            forbidden. It must depend on its arguments alone, and never gets an empty route.
    """

    name: str
    cost: Callable[[Vehicle, Sequence[Visit]], float]


@dataclass(frozen=True, repr=False)
class Problem:
    """What to plan: first serve as many orders without a penalty as possible, then cut cost.

    Attributes:
        network: The locations, and the legs between them.
        vehicles: The fleet. It comes to hold those that `events` add too.
        orders: All of them, with those that are placed during the day.
        warehouses: Where goods are loaded.
        rules: The user's own.
        events: What happens during the day. A static plan leaves them out.
        name: What summaries and reports call it.
        units: What its numbers stand for, to readers and reports.
        traffic: How the speed changes: a `Traffic`, or the list to make one of.
        is_part: It is a part of a larger problem, as those of a day are, so its rules may clash
            or name orders that it lacks. An order that is to follow such a one cannot be served.
    """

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
    is_part: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        for name in ("vehicles", "orders", "warehouses", "rules"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if self.events:
            self._add_vehicles_of_events()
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
            self._require_references("vehicle", vehicle, _OF_VEHICLES)
        object.__setattr__(self, "orders", tuple(map(self._with_defaults, self.orders)))
        _ = self.dimensions  # this refuses amounts that do not go together
        if not self.is_part:
            require_consistent_ties(self.orders, self.vehicles)
        for number, event in enumerate(self.events):
            with located(f"events[{number}]"):
                self.require_subject(event)
        object.__setattr__(self, "events", tuple(sorted(self.events, key=_time)))

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name!r}: {len(self.orders)} orders, {len(self.vehicles)} vehicles, "
            f"{len(self.warehouses)} warehouses>"
        )

    def _repr_html_(self) -> str:
        return notebooks.draw(self)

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
    def first_on(self) -> dict[str, str]:
        """For each first order that it has, the vehicle; in the sequence of each vehicle's."""
        pairs = ((id_, vehicle.id) for vehicle in self.vehicles for id_ in vehicle.first_orders)
        return {id_: vehicle for id_, vehicle in pairs if id_ in self.order_index}

    @cached_property
    def dimensions(self) -> tuple[str, ...]:
        """The sorted names of its amounts; `("",)` if they are plain numbers."""
        return dimensions_of(self.vehicles, self.orders)

    @cached_property
    def disruptions(self) -> tuple[Event, ...]:
        """Its events less the drivers' reports, of which a day may have very many."""
        return tuple(event for event in self.events if not isinstance(event, Fact))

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
        """The order with this id."""
        return self.orders[self.order_index[id_]]

    def vehicle(self, id_: str) -> Vehicle:
        """The vehicle with this id."""
        return self.vehicles[self.vehicle_index[id_]]

    def warehouse(self, id_: str) -> Warehouse:
        """The warehouse with this id."""
        return self.warehouses[self.warehouse_index[id_]]

    def unused_id(self, name: str) -> str:
        """An id for a sample or a wait that is to stand among the orders."""
        return self.unused_id(name + "'") if name in self.order_index else name

    def admit(self, order: Order) -> Order:
        """The order with its supply settled, once everything it refers to is known to exist."""
        dimensions_of(self.vehicles, (*self.orders, order))
        return self._with_defaults(order)

    def _with_defaults(self, order: Order) -> Order:
        if order.location not in self.network:  # the place is worded only then, to save time
            self._require_location(f"order {order.id!r}", order.location)
        if order.pickup is not None:
            self._require_location(f"order {order.id!r}: pickup", order.pickup.location)
        self._require_references("order", order, _OF_ORDERS)
        if order.supply == "warehouse" and not self.warehouses:
            raise InputError(f"order {order.id!r}: its supply is a warehouse, but there is none")
        if order.supply is None:
            return replace(order, supply="warehouse" if self.warehouses else "depot")
        return order

    def _require_references(
        self, owner: str, record: Order | Vehicle, references: Sequence[tuple[str, str]]
    ) -> None:
        for name, kind in references:
            if (ids := getattr(record, name)) and not (self.is_part and kind == "order"):
                known = getattr(self, f"{kind}_index")
                for id_ in (ids,) if isinstance(ids, str) else ids:
                    if id_ not in known:
                        role = f"{name}: order" if kind == "order" else kind
                        _require_known(f"{owner} {record.id!r}: {role}", id_, known)

    def known_since(self, event: Event) -> dict[str, float]:
        """From when the event's order and vehicle exist. Refuses what is unknown."""
        named = subjects(event)
        for kind, id_ in named.items():
            _require_known(kind, id_, getattr(self, f"{kind}_index"))
        placed = self.order(named["order"]).placed if "order" in named else None
        return {"vehicle": self.added_at.get(named.get("vehicle", ""), 0.0), "order": placed or 0.0}

    @cached_property
    def added_at(self) -> dict[str, float]:
        """When each vehicle that an event adds joins the fleet."""
        return {e.vehicle.id: e.time for e in self.disruptions if isinstance(e, VehicleAdded)}

    def require_subject(self, event: Event) -> None:
        """Refuse an event whose order, vehicle or place does not exist at its time."""
        for kind, since in self.known_since(event).items():
            if event.time < since:
                verb = "is cancelled" if isinstance(event, Cancel) else "has an event"
                raise InputError(
                    f"{kind} {subjects(event)[kind]!r} {verb} at {event.time}, "
                    f"before it is {'placed' if kind == 'order' else 'added'} at {since}"
                )
        if isinstance(event, OrderChanged):
            self.admit(event.order)
        elif isinstance(event, Position):
            self._require_place(event)
        elif isinstance(event, Done):
            for id_ in event.orders or ():
                _require_known("orders: order", id_, self.order_index)

    def with_orders(self, orders: Sequence[Order], network: Network) -> Problem:
        """The problem with new orders, on a network that has grown. Only they are checked."""
        if not orders and network is self.network:
            return self
        if dimensions_of(self.vehicles, orders) != self.dimensions:
            return replace(self, network=network, orders=(*self.orders, *orders))
        require_size("orders", len(self.orders) + len(orders), MAX_ORDERS)
        rows = {order.id: row for row, order in enumerate(orders, len(self.orders))}
        grown = self._copy(network=network, order_index=self.order_index | rows)
        return grown._copy(orders=(*self.orders, *map(grown._with_defaults, orders)))

    def with_event(self, event: Event) -> Problem:
        """The problem with one more event, after any of its time. Only that one is checked."""
        if isinstance(event, VehicleAdded):
            if event.vehicle.id in self.vehicle_index:
                raise InputError(f"vehicle id {event.vehicle.id!r} is repeated")
            return replace(self, events=(*self.events, event))
        self.require_subject(event)
        at, disruptions = bisect_right(self.events, event.time, key=_time), self.disruptions
        if not isinstance(event, Fact):
            disruptions = tuple(sorted((*disruptions, event), key=_time))
        events = (*self.events[:at], event, *self.events[at:])
        return self._copy(events=events, disruptions=disruptions)

    def _copy(self, **known: object) -> Problem:
        """It keeps what has been worked out, so `known` must hold all of that which changes."""
        other = copy.copy(self)
        vars(other).update(known)
        return other

    def _add_vehicles_of_events(self) -> None:
        events = sorted(self.events, key=_time)
        object.__setattr__(self, "disruptions", tuple(e for e in events if not isinstance(e, Fact)))
        added = [event.vehicle for event in events if isinstance(event, VehicleAdded)]
        own = [vehicle for vehicle in self.vehicles if vehicle not in added]
        object.__setattr__(self, "vehicles", (*own, *added))

    def _require_place(self, position: Position) -> None:
        network, place = self.network, f"position of {position.vehicle!r}"
        if position.location is not None:
            self._require_location(place, position.location)
        elif network.locations[0].point is None:
            raise InputError(f"{place}: the day's locations have no coordinates, so name one")
        elif network.geographic != (position.lat is not None):
            axes = "lat and lon" if network.geographic else "x and y"
            raise InputError(f"{place}: the day's locations have {axes}, so give those")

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
