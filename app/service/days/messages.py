"""The bodies of requests and answers. Those that files share are in `instances/native/`."""

from dataclasses import replace
from itertools import count
from typing import Literal

from pydantic import BaseModel, Field, RootModel

from dsvrp.instances.native.result_json import StopEntry, UnservedEntry
from dsvrp.instances.native.schema import (
    DisruptionEntry,
    FactEntry,
    OrderChangedEntry,
    OrderEntry,
    PickupEntry,
    ShiftChangedEntry,
    VehicleAddedEntry,
)
from dsvrp.instances.parsing.documents import Document, Id, Json, Number
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.checker import Violation
from dsvrp.model.domain.declarations import from_values
from dsvrp.model.domain.network import Location, Network
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Order

_AXES = ("x", "y", "lat", "lon")

Status = Literal["planned", "loaded", "served", "rejected", "cancelled", "missed", "failed"]


class _Address(Document):
    """A known location; or coordinates or an address, with which it may be a new one."""

    location: Id | None = Field(None, description="may be left out if there are coordinates")
    address: Id | None = Field(
        None, min_length=1, description="in place of location; without coordinates, it is looked up"
    )
    x: Number | None = None
    y: Number | None = None
    lat: Number | None = None
    lon: Number | None = None


class NewPickup(_Address, PickupEntry):
    """A pickup. With coordinates, its location may be a new one."""


class NewOrder(_Address, OrderEntry):
    """An order. `placed` is the time now. With coordinates, its location may be a new one."""

    pickup: NewPickup | None = None

    @property
    def addresses(self) -> list[str]:
        """Those that come without coordinates."""
        places = filter(None, (self, self.pickup))
        return [p.address for p in places if p.address and (p.x, p.y, p.lat, p.lon) == (None,) * 4]

    def parts(self) -> tuple[Order, list[Location]]:
        """The order, and those of its locations that come with coordinates."""
        fields = self.given_fields()
        locations = _take_location(fields, f"order {self.id}")
        if self.pickup is not None:
            with located("pickup"):
                locations += _take_location(fields["pickup"], f"pickup {self.id}")
        return from_values(Order, fields), locations


def _take_location(fields: Json, default_id: str) -> list[Location]:
    """Move an entry's coordinates, if it has any, to a location that it then names."""
    point = {axis: fields.pop(axis) for axis in _AXES if axis in fields}
    if "address" in fields:
        if "location" in fields:
            raise InputError("address: it names the location, so leave `location` out")
        fields["location"] = fields.pop("address")
    if "location" not in fields and not point:
        raise InputError("location: is missing; name one, or give x and y, lat and lon, or address")
    id_ = fields.setdefault("location", default_id)
    return [Location(id_, **point)] if point else []


def with_free_names(
    order: Order, places: list[Location], network: Network
) -> tuple[Order, list[Location]]:
    """A changed order and its places, of which one that we named and that has moved is renamed."""
    names = {}
    for place in places:
        if place.id in (f"order {order.id}", f"pickup {order.id}"):
            tried = (
                replace(place, id=f"{place.id} ({n})" if n > 1 else place.id) for n in count(1)
            )
            names[place.id] = next(p for p in tried if p.id not in network or network[p.id] == p)
    if order.location in names:
        order = replace(order, location=names[order.location].id)
    if order.pickup is not None and order.pickup.location in names:
        order = replace(
            order, pickup=replace(order.pickup, location=names[order.pickup.location].id)
        )
    return order, [names.get(place.id, place) for place in places]


class NewOrders(RootModel[list[NewOrder]]):
    """Orders of one instant, to be decided together."""


class OneOrMoreOrders(RootModel[NewOrder | NewOrders]):
    pass


class NewChange(OrderChangedEntry):
    order: NewOrder = Field(description="the whole order, as it is to be")


AnyEvent = DisruptionEntry | VehicleAddedEntry | ShiftChangedEntry | NewChange | FactEntry


class NewEvent(RootModel[AnyEvent]):
    root: AnyEvent = Field(discriminator="kind")


class NewFact(RootModel[FactEntry]):
    root: FactEntry = Field(discriminator="kind")


class Question(Document):
    order: NewOrder
    slots: list[tuple[Number, Number | None]] = Field(
        [], description="(open, close) pairs; by default, the order's window"
    )


class NewTime(Document):
    time: Number


class Refusal(BaseModel):
    detail: str = Field(description="the field or limit, and the cause")
    violations: list[Violation] = Field([], description="of a plan to open a day with")


class _Timed(BaseModel):
    clock: dict[str, str] | None = Field(None, description="its times, by the day's clock")


class Deleted(BaseModel):
    id: str
    deleted: bool


class DayStatus(_Timed):
    id: str
    name: str
    policy: str
    settings: Json = Field(description="those that it was opened with, and keeps")
    tracking: bool
    wall_clock: bool
    time: float
    revision: int = Field(description="rises with every change")
    steady: bool = Field(description="it has a stability that suits its size")
    closed: bool
    served: int = Field(description="with tracking, as reported; without, served or planned")
    open: int = Field(description="orders that are planned or loaded")
    counts: dict[Status, int]
    unserved: list[UnservedEntry]
    at_risk: list[str] = Field(description="with tracking, the orders that will be late")


class OrderAnswer(_Timed):
    accepted: bool
    order: str
    time: float
    seconds: float
    vehicle: str | None = Field(description="as planned at this time")
    begin: float | None = Field(description="of the service, as planned at this time")
    reason: Reason | None
    detail: str | None = Field(None, description="the reason in words")
    promised: tuple[float, float] | None = Field(None, description="service begins in this window")
    doubt: str | None = Field(None, description="why the match of its address may be wrong")


class OrderStatus(_Timed):
    order: str
    status: Status
    time: float
    vehicle: str | None
    begin: float | None = Field(description="of the service, as planned or as it was")
    reason: Reason | None
    promised: tuple[float, float] | None
    late: float = Field(description="by how much it begins after its window, promise or due time")
    at_risk: bool = Field(description="with tracking: it is not served yet, and will be late")
    implied: bool = Field(description="it counts as served only because a later stop was reported")
    moved: bool = Field(description="a move has given it to its vehicle")
    report: Json | None = Field(description="the last done or missed on it that stands")


class ListedOrder(OrderStatus):
    """Beside these, it has the keys of the order's entry."""

    id: str


class Closing(_Timed):
    time: float
    counts: dict[Status, int]
    left: list[NewOrder] = Field(description="accepted, and neither served nor cancelled")
    implied: list[str] = Field(description="served only in that a later stop was reported")


class Revoked(BaseModel):
    vehicle: str
    revoked: bool


class EventAnswer(_Timed):
    doubt: str | None = Field(None, description="why the match of a new address may be wrong")
    time: float
    unserved: list[UnservedEntry] = Field(
        description="the orders that this event took off the plan"
    )
    at_risk: list[str] = Field([], description="with tracking: on the routes that it concerns")
    searched: bool = Field(False, description="with tracking: it took a search for a new plan")
    accepted: bool | None = Field(None, description="of a cancel, change, move, retry or undo")
    reason: str | None = Field(None, description="why it was not accepted")
    detail: str | None = Field(None, description="the same in words")
    changed: Json = Field({}, description="each field of an order that changed, `from` and `to`")
    status: Status | None = Field(None, description="of the order, after an undo")
    cost_change: float | None = Field(None, description="of a move, and in a dry run")
    reassigned: dict[str, str] = Field({}, description="likewise: orders' new vehicles, by order")


class QuoteAnswer(_Timed):
    doubt: str | None = Field(None, description="why the match of its address may be wrong")
    order: str
    time: float
    possible: bool
    slots: list[tuple[float, float | None]]


class NextStopEntry(StopEntry):
    firm: bool = Field(description="this vehicle will make it, unless an event intervenes")
    at_risk: bool = Field(False, description="with tracking: its order will be late")


class NextStops(_Timed):
    vehicle: str
    time: float
    stops: list[NextStopEntry]
    position: Json | None = Field(None, description="with tracking: the last that was reported")


class Link(BaseModel):
    vehicle: str
    path: str
    url: str = Field(description="the path, at the address by which this request came")
