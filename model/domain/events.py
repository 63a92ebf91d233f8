"""What can happen during a day, beside new orders. Only a day as driven takes notice."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

from dsvrp.model.base.errors import InputError, located, require_number, unknown_choice
from dsvrp.model.domain.network import Location
from dsvrp.model.domain.orders import Order, checked_window
from dsvrp.model.domain.vehicles import Vehicle

MAX_SLOTS = 48

Slot = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Cancel:
    """The order is withdrawn, unless its service has begun. A loaded parcel stays aboard."""

    time: float
    order: str

    def __post_init__(self) -> None:
        with located(f"cancellation of {self.order!r}"):
            require_number("time", self.time)


@dataclass(frozen=True, slots=True)
class Delay:
    """The vehicle loses `duration`: on the leg it is driving, or else at its stop."""

    time: float
    vehicle: str
    duration: float

    def __post_init__(self) -> None:
        with located(f"delay of {self.vehicle!r}"):
            require_number("time", self.time)
            require_number("duration", self.duration)


@dataclass(frozen=True, slots=True)
class Breakdown:
    """The vehicle finishes the leg or the work that it has begun, and does nothing more."""

    time: float
    vehicle: str

    def __post_init__(self) -> None:
        with located(f"breakdown of {self.vehicle!r}"):
            require_number("time", self.time)


@dataclass(frozen=True, slots=True)
class VehicleAdded:
    """The vehicle joins the fleet. It owes no break that had to begin before that."""

    time: float
    vehicle: Vehicle

    def __post_init__(self) -> None:
        if not isinstance(vehicle := self.vehicle, Vehicle):
            raise InputError(f"vehicle must be a whole Vehicle, not {vehicle!r}")
        with located(f"addition of {vehicle.id!r}"):
            require_number("time", self.time)
            if vehicle.close < self.time:
                raise InputError(f"its shift closes at {vehicle.close:g}, before {self.time:g}")
            if vehicle.open < self.time:
                owed = [rest for rest in vehicle.breaks if rest.close >= self.time]
                object.__setattr__(self, "vehicle", replace(vehicle, open=self.time, breaks=owed))


@dataclass(frozen=True, slots=True)
class ShiftChanged:
    """The shift now ends at `close`. A vehicle that cannot be back by then goes back at once."""

    time: float
    vehicle: str
    close: float

    def __post_init__(self) -> None:
        with located(f"change to the shift of {self.vehicle!r}"):
            require_number("time", self.time)
            require_number("close", self.close, unlimited=True)


@dataclass(frozen=True, slots=True)
class OrderChanged:
    """`order` replaces the one with its id, if it can be served. Otherwise the old one stands."""

    time: float
    order: Order

    def __post_init__(self) -> None:
        if not isinstance(self.order, Order):
            raise InputError(f"order must be a whole Order, not {self.order!r}")
        with located(f"change to {self.order.id!r}"):
            require_number("time", self.time)

    def applied_to(self, old: Order) -> Order:
        return replace(self.order, placed=old.placed)


@dataclass(frozen=True, slots=True)
class Done:
    """The vehicle finished its stop at an order or a warehouse.

    An order with a pickup has two stops. `stop` says which; by default, it is the next of them.
    """

    time: float
    vehicle: str
    order: str | None = None
    _: KW_ONLY
    warehouse: str | None = None
    stop: Literal["pickup", "order"] | None = None

    def __post_init__(self) -> None:
        with located(f"report of {self.vehicle!r}"):
            require_number("time", self.time)
            if (self.order is None) == (self.warehouse is None):
                raise InputError("name the order or the warehouse that is done, and not both")
            if self.stop not in (None, "pickup", "order"):
                raise unknown_choice("stop", str(self.stop), ("pickup", "order"))
            if self.stop is not None and self.order is None:
                raise InputError("stop says which of an order's stops is done, so name the order")


@dataclass(frozen=True, slots=True)
class Missed:
    """Nobody was there, so the goods stay aboard. `retry` is a window in which to try again."""

    time: float
    vehicle: str
    order: str
    retry: Slot | None = None

    def __post_init__(self) -> None:
        with located(f"report of {self.vehicle!r}"):
            require_number("time", self.time)
            if self.retry is not None:
                object.__setattr__(self, "retry", checked_window("retry", self.retry))

    def applied_to(self, old: Order) -> Order:
        """The order as it is tried again. Depot goods are no longer any vehicle's to take."""
        assert self.retry is not None
        opens, closes = self.retry
        return replace(
            old,
            windows=None,
            open=opens,
            close=closes,
            pickup=old.pickup and replace(old.pickup, open=opens, close=closes),
            vehicles=(self.vehicle,) if old.supply == "depot" else old.vehicles,
        )


@dataclass(frozen=True, slots=True)
class Position:
    """The vehicle is at a known `location`, at `x` and `y`, or at `lat` and `lon`."""

    time: float
    vehicle: str
    location: str | None = None
    _: KW_ONLY
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None

    def __post_init__(self) -> None:
        with located(f"position of {self.vehicle!r}"):
            require_number("time", self.time)
            if (self.location is None) == (self.place.point is None):
                raise InputError("give one of a location, x and y, or lat and lon")

    @property
    def place(self) -> Location:
        return Location(self.location or "here", self.x, self.y, lat=self.lat, lon=self.lon)


Fact = Done | Missed | Position  # what a driver reports, on a day with tracking
Event = Cancel | Delay | Breakdown | VehicleAdded | ShiftChanged | OrderChanged | Fact


def subjects(event: Event) -> dict[str, str]:
    """The ids of the `vehicle`, `order` and `warehouse` that an event is about."""
    named = ((kind, getattr(event, kind, None)) for kind in ("vehicle", "order", "warehouse"))
    return {kind: getattr(own, "id", own) for kind, own in named if own is not None}


def checked_slots(slots: Sequence[Slot]) -> tuple[Slot, ...]:
    """Time slots for a quote, each an (open, close) pair."""
    if len(slots) > MAX_SLOTS:
        raise InputError(f"slots: {len(slots)} are more than the limit of {MAX_SLOTS}")
    for number, (open_, close) in enumerate(slots):
        with located(f"slots[{number}]"):
            require_number("open", open_)
            require_number("close", close, unlimited=True)
            if close < open_:
                raise InputError(f"it ends at {close}, before it starts at {open_}")
    return tuple((open_, close) for open_, close in slots)
