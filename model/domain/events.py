"""What can happen during a day, beside new orders. Only a day as driven takes notice."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Annotated, Any, Literal

from dsvrp.model.base.errors import InputError, located
from dsvrp.model.base.validation import checked_text, checked_window
from dsvrp.model.domain.declarations import Spec, check_fields, declared
from dsvrp.model.domain.network import Location
from dsvrp.model.domain.orders import Order
from dsvrp.model.domain.vehicles import Vehicle

MAX_SLOTS = 48

Slot = tuple[float, float]
_FleetTime = Annotated[float, Spec(since=2)]  # of an event that the first format lacks
_DeskTime = Annotated[float, Spec(since=3)]  # of one that the second lacks too


@dataclass(frozen=True, slots=True)
class Cancel:
    """The order is withdrawn, unless its service has begun. A loaded parcel stays aboard.

    Attributes:
        time: When it happens.
        order: The order's id.
    """

    time: float
    order: str

    def __post_init__(self) -> None:
        with located(f"cancellation of {self.order!r}"):
            check_fields(self, Cancel)


@dataclass(frozen=True, slots=True)
class Delay:
    """The vehicle loses time: on the leg it is driving, or else at its stop.

    Attributes:
        time: When it happens.
        vehicle: The vehicle's id.
        duration: How much it loses.
    """

    time: float
    vehicle: str
    duration: float

    def __post_init__(self) -> None:
        with located(f"delay of {self.vehicle!r}"):
            check_fields(self, Delay)


@dataclass(frozen=True, slots=True)
class Breakdown:
    """The vehicle finishes the leg or the work that it has begun, and does nothing more.

    Attributes:
        time: When it happens.
        vehicle: The vehicle's id.
    """

    time: float
    vehicle: str

    def __post_init__(self) -> None:
        with located(f"breakdown of {self.vehicle!r}"):
            check_fields(self, Breakdown)


@declared
@dataclass(frozen=True, slots=True)
class VehicleAdded:
    """The vehicle joins the fleet. It owes no break that had to begin before that.

    Attributes:
        time: When it happens.
        vehicle: The whole vehicle.
    """

    time: _FleetTime
    vehicle: Vehicle

    def __post_init__(self) -> None:
        if not isinstance(vehicle := self.vehicle, Vehicle):
            raise InputError(f"vehicle must be a whole Vehicle, not {vehicle!r}")
        with located(f"addition of {vehicle.id!r}"):
            check_fields(self, VehicleAdded)
            if vehicle.first_orders:
                raise InputError("first_orders are for the start of a day; move them to it instead")
            if vehicle.close < self.time:
                raise InputError(f"its shift closes at {vehicle.close:g}, before {self.time:g}")
            if vehicle.open < self.time:
                owed = [rest for rest in vehicle.breaks if rest.close >= self.time]
                object.__setattr__(self, "vehicle", replace(vehicle, open=self.time, breaks=owed))


@declared
@dataclass(frozen=True, slots=True)
class ShiftChanged:
    """A shift gets a new end. A vehicle that cannot be back by then goes back at once.

    Attributes:
        time: When it happens.
        vehicle: The vehicle's id.
        close: The new end.
    """

    time: _FleetTime
    vehicle: str
    close: Annotated[float, Spec(null=math.inf, description="null is no end")]

    def __post_init__(self) -> None:
        with located(f"change to the shift of {self.vehicle!r}"):
            check_fields(self, ShiftChanged)


@declared
@dataclass(frozen=True, slots=True)
class OrderChanged:
    """`order` replaces the one with its id, if it can be served. Otherwise the old one stands.

    Attributes:
        time: When it happens.
        order: The whole order, as it is to be.
    """

    time: _FleetTime
    order: Annotated[Order, Spec(description="the whole order, as it is to be")]

    def __post_init__(self) -> None:
        if not isinstance(self.order, Order):
            raise InputError(f"order must be a whole Order, not {self.order!r}")
        with located(f"change to {self.order.id!r}"):
            check_fields(self, OrderChanged)

    def applied_to(self, old: Order) -> Order:
        return replace(self.order, placed=old.placed)


@declared
@dataclass(frozen=True, slots=True)
class Move:
    """The order goes to this vehicle, if that can serve it, and stays there unless it breaks down.

    Attributes:
        time: When it happens.
        order: The order's id.
        vehicle: The vehicle's id.
    """

    time: _DeskTime
    order: str
    vehicle: str

    def __post_init__(self) -> None:
        with located(f"move of {self.order!r}"):
            check_fields(self, Move)

    def applied_to(self, old: Order) -> Order:
        """The order itself is as it was, so that it may be moved again."""
        return old


@declared
@dataclass(frozen=True, slots=True)
class Done:
    """The vehicle finished its stop at an order or a warehouse.

    Attributes:
        time: When it happens.
        vehicle: The vehicle's id.
        order: The id of the order, if it was at one.
        warehouse: The id of the warehouse, if it was at one.
        stop: Which of the two stops of an order with a pickup; by default, the next.
        orders: At a warehouse, the ids of those that it really loaded; by default, as planned.
        notes: Any JSON, such as who signed.
    """

    time: _FleetTime
    vehicle: str
    order: str | None = None
    _: KW_ONLY
    warehouse: str | None = None
    stop: Annotated[
        Literal["pickup", "order"] | None, Spec(description="of an order with a pickup")
    ] = None
    orders: Annotated[
        Sequence[str] | None, Spec(since=3, description="what was loaded at the warehouse")
    ] = None
    notes: Annotated[Any, Spec(since=3)] = None

    def __post_init__(self) -> None:
        with located(f"report of {self.vehicle!r}"):
            check_fields(self, Done)
            if (self.order is None) == (self.warehouse is None):
                raise InputError("name the order or the warehouse that is done, and not both")
            if self.stop is not None and self.order is None:
                raise InputError("stop says which of an order's stops is done, so name the order")
            if self.orders is not None and self.warehouse is None:
                raise InputError("orders says what was loaded, so name the warehouse")


@declared
@dataclass(frozen=True, slots=True)
class Missed:
    """Nobody was there, so the goods stay aboard.

    Attributes:
        time: When it happens.
        vehicle: The vehicle's id.
        order: The order's id.
        retry: `(open, close)`: a window in which to try again.
        reason: Why, in the driver's words.
    """

    time: _FleetTime
    vehicle: str
    order: str
    retry: Annotated[Slot | None, Spec(description="[open, close]")] = None
    _: KW_ONLY
    reason: Annotated[str | None, Spec(since=3, check=checked_text)] = None

    def __post_init__(self) -> None:
        with located(f"report of {self.vehicle!r}"):
            check_fields(self, Missed)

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


@declared
@dataclass(frozen=True, slots=True)
class Undo:
    """The vehicle's last `Done` or `Missed` at an order or a warehouse is taken back.

    Attributes:
        time: When it happens. The day files it under the time of the report that it takes back.
        vehicle: The vehicle's id.
        order: The id of the order, if the report was on one.
        warehouse: The id of the warehouse, if it was on one.
    """

    time: _DeskTime
    vehicle: str
    order: str | None = None
    _: KW_ONLY
    warehouse: str | None = None

    def __post_init__(self) -> None:
        with located(f"undo of {self.vehicle!r}"):
            check_fields(self, Undo)
            if (self.order is None) == (self.warehouse is None):
                raise InputError("name the order or the warehouse of the report, and not both")


@declared
@dataclass(frozen=True, slots=True)
class Position:
    """The vehicle is at a known location, or at `x` and `y` or `lat` and `lon` as a `Location` is.

    Attributes:
        time: When it happens.
        vehicle: The vehicle's id.
        location: The id of a known location.
    """

    time: _FleetTime
    vehicle: str
    location: str | None = None
    _: KW_ONLY
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None

    def __post_init__(self) -> None:
        with located(f"position of {self.vehicle!r}"):
            check_fields(self, Position, but=Location)
            if (self.location is None) == (self.place.point is None):
                raise InputError("give one of a location, x and y, or lat and lon")

    @property
    def place(self) -> Location:
        return Location(self.location or "here", self.x, self.y, lat=self.lat, lon=self.lon)


Fact = Done | Missed | Undo | Position  # what a driver reports, on a day with tracking
Event = Cancel | Delay | Breakdown | VehicleAdded | ShiftChanged | OrderChanged | Move | Fact


def subjects(event: Event) -> dict[str, str]:
    """The ids of the `vehicle`, `order` and `warehouse` that an event is about."""
    named = ((kind, getattr(event, kind, None)) for kind in ("vehicle", "order", "warehouse"))
    return {kind: getattr(own, "id", own) for kind, own in named if own is not None}


def checked_slots(slots: Sequence[Slot]) -> tuple[Slot, ...]:
    """Time slots for a quote, each an (open, close) pair."""
    if len(slots) > MAX_SLOTS:
        raise InputError(f"slots: {len(slots)} are more than the limit of {MAX_SLOTS}")
    return tuple(checked_window(f"slots[{number}]", slot) for number, slot in enumerate(slots))
