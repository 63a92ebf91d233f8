"""The shape of our JSON problems and forecasts, for files and for the service alike.

These check keys and types. What values make sense is for the model's own classes to say.
"""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import Field

from dsvrp.instances.parsing.documents import Amount, Count, Document, Id, Limit, Number
from dsvrp.model.domain.network import Rounding
from dsvrp.model.domain.problem import Supply


class LocationEntry(Document):
    id: Id
    x: Number | None = None
    y: Number | None = None
    lat: Number | None = None
    lon: Number | None = None


class WarehouseEntry(Document):
    id: Id
    location: Id
    open: Number | None = None
    close: Number | None = None
    service: Number | None = None


class BreakEntry(Document):
    open: Number | None = None
    close: Number | None = None
    duration: Number


class VehicleEntry(Document):
    id: Id
    start: Id
    capacity: Limit | None = Field(description="a number or named amounts; null is unlimited")
    end: Id | None = Field(None, description="absent is the start; null is an open route")
    open: Number | None = None
    close: Number | None = None
    fixed_cost: Number | None = None
    underway: bool | None = None
    depot_room: Limit | None = None
    distance_cost: Number | None = None
    time_cost: Number | None = None
    max_duration: Number | None = None
    max_distance: Number | None = None
    max_orders: Count | None = None
    speed_factor: Number | None = None
    skills: list[Id] | None = None
    breaks: list[BreakEntry] | None = None
    notes: Any = Field(None, description="any JSON; it is carried to the vehicle's route")


class PickupEntry(Document):
    location: Id
    open: Number | None = None
    close: Number | None = None
    service: Number | None = None


class OrderEntry(Document):
    id: Id
    location: Id
    demand: Amount | None = None
    open: Number | None = None
    close: Number | None = None
    service: Number | None = None
    supply: Supply | None = None
    release: Number | None = None
    penalty: Number | None = None
    vehicles: list[Id] | None = None
    placed: Number | None = None
    windows: list[tuple[Number, Number | None]] | None = Field(
        None, description="[open, close] pairs, in place of open and close"
    )
    setup: Number | None = None
    due: Number | None = None
    late_cost: Number | None = None
    pickup: PickupEntry | None = None
    warehouse: Id | None = None
    returns: Amount | None = None
    skills: list[Id] | None = None
    notes: Any = Field(None, description="any JSON; it is carried to the order's stops")


class CancelEntry(Document):
    kind: Literal["cancel"]
    time: Number
    order: Id


class DelayEntry(Document):
    kind: Literal["delay"]
    time: Number
    vehicle: Id
    duration: Number


class BreakdownEntry(Document):
    kind: Literal["breakdown"]
    time: Number
    vehicle: Id


class VehicleAddedEntry(Document):
    kind: Literal["vehicle_added"]
    time: Number
    vehicle: VehicleEntry


class ShiftChangedEntry(Document):
    kind: Literal["shift_changed"]
    time: Number
    vehicle: Id
    close: Number | None = Field(description="null is no end")


class OrderChangedEntry(Document):
    kind: Literal["order_changed"]
    time: Number
    order: OrderEntry = Field(description="the whole order, as it is to be")


class DoneEntry(Document):
    kind: Literal["done"]
    time: Number
    vehicle: Id
    order: Id | None = None
    warehouse: Id | None = None
    stop: Literal["pickup", "order"] | None = Field(None, description="of an order with a pickup")


class MissedEntry(Document):
    kind: Literal["missed"]
    time: Number
    vehicle: Id
    order: Id
    retry: tuple[Number, Number | None] | None = Field(None, description="[open, close]")


class PositionEntry(Document):
    kind: Literal["position"]
    time: Number
    vehicle: Id
    location: Id | None = None
    x: Number | None = None
    y: Number | None = None
    lat: Number | None = None
    lon: Number | None = None


class QuoteEntry(Document):
    kind: Literal["quote"]
    time: Number
    order: OrderEntry
    slots: list[tuple[Number, Number | None]] = []


DisruptionEntry = CancelEntry | DelayEntry | BreakdownEntry
FactEntry = DoneEntry | MissedEntry | PositionEntry
EventEntry = DisruptionEntry | VehicleAddedEntry | ShiftChangedEntry | OrderChangedEntry | FactEntry


class ChoicesEntry(Document):
    locations: list[Id] = []
    windows: list[tuple[Number, Number | None]] = []
    demands: list[Amount] = []
    services: list[Number] = []


class SourceEntry(Document):
    location: Id | None = Field(description="null if its choices have locations")
    expected: Number
    first: Number
    last: Number
    once: bool | None = None
    relative: bool | None = None
    demand: Amount | None = None
    open: Number | None = None
    close: Number | None = None
    service: Number | None = None
    release: Number | None = None
    supply: Literal["warehouse", "depot"] | None = None
    weekday: Count | None = None
    pickup: PickupEntry | None = None
    warehouse: Id | None = None
    due: Number | None = None
    late_cost: Number | None = None
    exact: bool | None = None
    choices: ChoicesEntry | None = None
    reachable: bool | None = None


class ForecastDocument(Document):
    format: Count = 1
    whole_times: bool = False
    locations: list[LocationEntry] = []
    sources: list[SourceEntry]
    fit: dict[str, Number | None] | None = Field(None, description="a record of how it was learnt")


class UnitsEntry(Document):
    distance: str = ""
    clock: bool = False
    midnight: datetime | None = None


class TrafficEntry(Document):
    time: Number = Field(alias="from")
    speed: Number


class ProblemDocument(Document):
    format: Count = 1
    name: Id = ""
    units: UnitsEntry = UnitsEntry()
    rounding: Rounding = "none"
    speed: Number | None = None
    detour: Number | None = None
    locations: list[LocationEntry]
    distances: list[list[Number | None]] | None = None
    durations: list[list[Number | None]] | None = None
    traffic: list[TrafficEntry] | None = None
    warehouses: list[WarehouseEntry] = []
    vehicles: list[VehicleEntry]
    orders: list[OrderEntry] = []
    events: list[Annotated[EventEntry | QuoteEntry, Field(discriminator="kind")]] = []
    forecast: ForecastDocument | None = None
