"""The routing problem with warehouses (Eichler 2018, section 3.1). Every part validates itself."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Literal, get_args

from dsvrp.model.errors import (
    InputError,
    index_by_id,
    located,
    require_id,
    require_number,
    suggestion,
    unknown_choice,
)
from dsvrp.model.events import Cancel, Event
from dsvrp.model.network import Location, Network, require_size
from dsvrp.model.units import Units

Supply = Literal["warehouse", "depot", "aboard"]

MAX_ORDERS = 20_000
MAX_VEHICLES = 20_000
MAX_WAREHOUSES = 1_000

_BACK_TO_START = "\0start"  # the default of `Vehicle.end`, where None means an open route


def _require_window(open_: float, close: float) -> None:
    require_number("open", open_)
    require_number("close", close, unlimited=True)
    if close < open_:
        raise InputError(f"the window ends before it starts: open is {open_}, close is {close}")


def _require_known(kind: str, id_: str, known: Mapping[str, int]) -> None:
    if id_ not in known:
        raise InputError(f"{kind} {id_!r} is unknown{suggestion(str(id_), known)}")


@dataclass(frozen=True, slots=True)
class Warehouse:
    """A place to load any warehouse order. Loading begins from `open` to `close`."""

    id: str
    location: str
    _: KW_ONLY
    open: float = 0.0
    close: float = math.inf
    service: float = 0.0

    def __post_init__(self) -> None:
        with located(f"warehouse {self.id!r}"):
            require_id("id", self.id)
            _require_window(self.open, self.close)
            require_number("service", self.service)


@dataclass(frozen=True, slots=True)
class Vehicle:
    """A vehicle and its shift. `end` defaults to `start`; `None` is an open route.

    Two fields describe a vehicle in the middle of its day. One that is `underway` drives to its
    end even with nothing to serve, and its fixed cost is sunk. `depot_room` caps the total demand
    of its depot orders, which count as aboard since the day began.
    """

    id: str
    start: str
    capacity: float
    _: KW_ONLY
    end: str | None = _BACK_TO_START
    open: float = 0.0
    close: float = math.inf
    fixed_cost: float = 0.0
    underway: bool = False
    depot_room: float = math.inf

    def __post_init__(self) -> None:
        if self.end == _BACK_TO_START:
            object.__setattr__(self, "end", self.start)
        with located(f"vehicle {self.id!r}"):
            require_id("id", self.id)
            require_number("capacity", self.capacity, unlimited=True)
            _require_window(self.open, self.close)
            require_number("fixed_cost", self.fixed_cost)
            require_number("depot_room", self.depot_room, unlimited=True)

    @property
    def must_drive(self) -> bool:
        """Whether it has a route even in a plan that gives it nothing to do."""
        return self.underway and self.end not in (None, self.start)


@dataclass(frozen=True, slots=True)
class Order:
    """Goods to deliver. Service begins from `open` to `close`.

    `supply` says where the goods come from: any `warehouse` (no sooner than `release`), the
    `depot` (aboard from the start), or `aboard` the one vehicle in `vehicles` already. It defaults
    to `warehouse` in a problem that has any. Without a `penalty` the order is served if at all
    possible. `vehicles` limits who may serve it, and `placed` is when it becomes known.
    """

    id: str
    location: str
    _: KW_ONLY
    demand: float = 0.0
    open: float = 0.0
    close: float = math.inf
    service: float = 0.0
    supply: Supply | None = None
    release: float = 0.0
    penalty: float | None = None
    vehicles: Sequence[str] | None = None
    placed: float | None = None

    def __post_init__(self) -> None:
        with located(f"order {self.id!r}"):
            require_id("id", self.id)
            _require_window(self.open, self.close)
            for field in ("demand", "service", "release"):
                require_number(field, getattr(self, field))
            for field in ("penalty", "placed"):
                if getattr(self, field) is not None:
                    require_number(field, getattr(self, field))
            if self.supply is not None and self.supply not in get_args(Supply):
                raise unknown_choice("supply", self.supply, get_args(Supply))
            if isinstance(self.vehicles, str):
                raise InputError(f"vehicles must be a list of ids, such as [{self.vehicles!r}]")
            if self.vehicles is not None:
                object.__setattr__(self, "vehicles", tuple(self.vehicles))
            if self.supply == "aboard" and len(self.vehicles or ()) != 1:
                raise InputError("an order that is aboard names exactly one vehicle in `vehicles`")

    @property
    def earliest_service(self) -> float:
        return max(self.open, self.placed or 0.0)

    @property
    def earliest_loading(self) -> float:
        return max(self.release, self.placed or 0.0)

    def allows(self, vehicle: Vehicle) -> bool:
        return self.vehicles is None or vehicle.id in self.vehicles


Visit = Order | Warehouse


@dataclass(frozen=True, slots=True)
class RouteRule:
    """A user's own rule on a route.

    `cost(vehicle, visits)` gets the route's orders and warehouses in driving order. It returns
    what the route costs on top of its distance: 0 if it is fine, infinity if it is forbidden. It
    must depend on its arguments alone, and is never asked about a route without visits.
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

    def __post_init__(self) -> None:
        for field in ("vehicles", "orders", "warehouses", "rules"):
            object.__setattr__(self, field, tuple(getattr(self, field)))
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
        object.__setattr__(self, "orders", tuple(map(self.admit, self.orders)))
        for number, event in enumerate(self.events):
            with located(f"events[{number}]"):
                self.require_subject(event)
        object.__setattr__(self, "events", tuple(sorted(self.events, key=lambda e: e.time)))

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name!r}: {len(self.orders)} orders, {len(self.vehicles)} vehicles, "
            f"{len(self.warehouses)} warehouses>"
        )

    @cached_property
    def order_index(self) -> dict[str, int]:
        return index_by_id("order", (order.id for order in self.orders))

    @cached_property
    def vehicle_index(self) -> dict[str, int]:
        return index_by_id("vehicle", (vehicle.id for vehicle in self.vehicles))

    @cached_property
    def warehouse_index(self) -> dict[str, int]:
        return index_by_id("warehouse", (warehouse.id for warehouse in self.warehouses))

    def order(self, id_: str) -> Order:
        return self.orders[self.order_index[id_]]

    def vehicle(self, id_: str) -> Vehicle:
        return self.vehicles[self.vehicle_index[id_]]

    def warehouse(self, id_: str) -> Warehouse:
        return self.warehouses[self.warehouse_index[id_]]

    def admit(self, order: Order) -> Order:
        """The order with its supply settled, once everything it refers to is known to exist."""
        self._require_location(f"order {order.id!r}", order.location)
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
