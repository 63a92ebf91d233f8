"""The bodies of requests and answers. Those that files share are in `dsvrp.instances.schema`."""

from typing import Literal

from pydantic import BaseModel, Field, RootModel

from dsvrp.instances.documents import Document, Id, Json, Number
from dsvrp.instances.problem_json import order_of
from dsvrp.instances.result_json import StopEntry, UnservedEntry
from dsvrp.instances.schema import DisruptionEntry, OrderEntry, PickupEntry
from dsvrp.model.errors import InputError, located
from dsvrp.model.network import Location
from dsvrp.model.plan import Reason
from dsvrp.model.problem import Order

_AXES = ("x", "y", "lat", "lon")


class _Address(Document):
    """A known location, or coordinates, with which the location may be a new one."""

    location: Id | None = Field(None, description="may be left out if there are coordinates")
    x: Number | None = None
    y: Number | None = None
    lat: Number | None = None
    lon: Number | None = None


class NewPickup(_Address, PickupEntry):  # type: ignore[misc]
    """A pickup. With coordinates, its location may be a new one."""


class NewOrder(_Address, OrderEntry):  # type: ignore[misc]
    """An order. `placed` is the time now. With coordinates, its location may be a new one."""

    pickup: NewPickup | None = None

    def parts(self) -> tuple[Order, list[Location]]:
        """The order, and those of its locations that come with coordinates."""
        fields = self.given()
        locations = _take_location(fields, f"order {self.id}")
        if self.pickup is not None:
            with located("pickup"):
                locations += _take_location(fields["pickup"], f"pickup {self.id}")
        return order_of(fields), locations


def _take_location(fields: Json, default_id: str) -> list[Location]:
    """Move an entry's coordinates, if it has any, to a location that it then names."""
    point = {axis: fields.pop(axis) for axis in _AXES if axis in fields}
    if "location" not in fields and not point:
        raise InputError("location: is missing; name one, or give x and y, or lat and lon")
    id_ = fields.setdefault("location", default_id)
    return [Location(id_, **point)] if point else []


class NewEvent(RootModel[DisruptionEntry]):
    root: DisruptionEntry = Field(discriminator="kind")


class Question(Document):
    order: NewOrder
    slots: list[tuple[Number, Number | None]] = Field(
        [], description="(open, close) pairs; by default, the order's window"
    )


class NewTime(Document):
    time: Number


class Refusal(BaseModel):
    detail: str = Field(description="the field or limit, and the cause")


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
    served: int = Field(description="orders served or planned")
    unserved: list[UnservedEntry]


class OrderAnswer(_Timed):
    accepted: bool
    order: str
    time: float
    seconds: float
    vehicle: str | None = Field(description="as planned at this time")
    begin: float | None = Field(description="of the service, as planned at this time")
    reason: Reason | None
    promised: tuple[float, float] | None = Field(None, description="service begins in this window")


class OrderStatus(_Timed):
    order: str
    status: Literal["planned", "loaded", "served", "rejected", "cancelled", "missed", "failed"]
    time: float
    vehicle: str | None
    begin: float | None = Field(description="of the service, as planned or as it was")
    reason: Reason | None
    promised: tuple[float, float] | None


class EventAnswer(_Timed):
    time: float
    unserved: list[UnservedEntry] = Field(
        description="the orders that this event took off the plan"
    )


class QuoteAnswer(_Timed):
    order: str
    time: float
    possible: bool
    slots: list[tuple[float, float | None]]


class NextStopEntry(StopEntry):
    firm: bool = Field(description="this vehicle will make it, unless an event intervenes")


class NextStops(_Timed):
    vehicle: str
    time: float
    stops: list[NextStopEntry]
