"""The shape of our JSON problems and forecasts, for files and for the service alike.

These check keys and types, and follow from the fields of the model's classes. What values make
sense is for those classes to say.
"""

from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field, create_model

from dsvrp.instances.parsing.documents import Amount, Count, Document, Id, Json, Limit, Number
from dsvrp.model.base.validation import Window
from dsvrp.model.domain import amounts, events
from dsvrp.model.domain.declarations import Declaration, declarations
from dsvrp.model.domain.forecast import Choices, Source
from dsvrp.model.domain.network import Location, Rounding
from dsvrp.model.domain.problem import Order, Pickup, Vehicle, Warehouse

D = TypeVar("D", bound=Document)


class ChoicesEntry(Document):
    locations: list[Id] = []
    windows: list[tuple[Number, Number | None]] = []
    demands: list[Amount] = []
    services: list[Number] = []


EVENTS: dict[str, type[events.Event]] = {}  # by their `kind`
_RECORDS: list[type] = []
_TYPES: dict[Any, Any] = {
    float: Number,
    int: Count,
    str: Id,
    amounts.Amount: Amount,
    Window: tuple[Number, Number | None],
    Choices: ChoicesEntry,
}


def _derived(record: Any, kind: str | None = None) -> Callable[[type[D]], type[D]]:
    """Give an entry the keys of this dataclass, and for an event this `kind`."""

    def derive(entry: type[D]) -> type[D]:
        keys: dict[str, Any] = {o.name: _key(o) for o in declarations(record) if o.spec.stored}
        if kind is not None:
            keys["kind"], EVENTS[kind] = (Literal[kind], ...), record
        model = create_model(entry.__name__, __base__=entry, __module__=__name__, **keys)
        _RECORDS.append(record)
        _TYPES[record] = model
        return model

    return derive


def _key(own: Declaration) -> tuple[Any, Any]:
    """Its type and default. Null is as good as leaving a key out."""
    if own.is_record and own.type not in _TYPES:
        _derived(own.type)(type(f"{own.type.__name__}Entry", (Document,), {}))
    hint = Count if own.spec.whole else _TYPES.get(own.type, own.type)
    hint = Limit if hint is Amount and own.is_unlimited else hint
    hint = list[hint] if own.is_list else hint  # type: ignore[valid-type]
    if hint is not Any and (own.is_optional or not own.is_required or own.spec.null is not None):
        hint |= None
    default = ... if own.is_required and not own.spec.omissible else None
    return hint, Field(default, description=own.spec.description)


@_derived(Location)
class LocationEntry(Document): ...


@_derived(Warehouse)
class WarehouseEntry(Document): ...


@_derived(Vehicle)
class VehicleEntry(Document):
    def given_fields(self) -> Json:
        """A null `end` is kept, as it is not the same as none."""
        end = {"end": None} if "end" in self.model_fields_set else {}
        return end | super().given_fields()


@_derived(Pickup)
class PickupEntry(Document): ...


@_derived(Order)
class OrderEntry(Document):
    id: Id  # for type checkers, which see no derived key


@_derived(Source)
class SourceEntry(Document): ...


class _Event(Document):
    kind: str
    time: Number


@_derived(events.Cancel, "cancel")
class CancelEntry(_Event): ...


@_derived(events.Delay, "delay")
class DelayEntry(_Event): ...


@_derived(events.Breakdown, "breakdown")
class BreakdownEntry(_Event): ...


@_derived(events.VehicleAdded, "vehicle_added")
class VehicleAddedEntry(_Event): ...


@_derived(events.ShiftChanged, "shift_changed")
class ShiftChangedEntry(_Event): ...


@_derived(events.OrderChanged, "order_changed")
class OrderChangedEntry(_Event): ...


@_derived(events.Move, "move")
class MoveEntry(_Event): ...


@_derived(events.Done, "done")
class DoneEntry(_Event): ...


@_derived(events.Missed, "missed")
class MissedEntry(_Event): ...


@_derived(events.Undo, "undo")
class UndoEntry(_Event): ...


@_derived(events.Position, "position")
class PositionEntry(_Event): ...


class QuoteEntry(Document):
    kind: Literal["quote"]
    time: Number
    order: OrderEntry
    slots: list[tuple[Number, Number | None]] = []


DisruptionEntry = CancelEntry | DelayEntry | BreakdownEntry | MoveEntry
FactEntry = DoneEntry | MissedEntry | UndoEntry | PositionEntry
EventEntry = DisruptionEntry | VehicleAddedEntry | ShiftChangedEntry | OrderChangedEntry | FactEntry

NEWEST_FORMAT = max(own.spec.since for record in _RECORDS for own in declarations(record))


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
