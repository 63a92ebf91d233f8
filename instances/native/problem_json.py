"""Days and forecasts, to and from our JSON."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from typing import Any

from dsvrp.instances.native import schema
from dsvrp.instances.parsing.documents import (
    FIRST_FORMAT,
    FLEET_FORMAT,
    Json,
    require_format,
    validate,
)
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.choices import Choices
from dsvrp.model.domain.day import Day, QuoteRequest
from dsvrp.model.domain.events import (
    Breakdown,
    Cancel,
    Delay,
    Done,
    Event,
    Missed,
    OrderChanged,
    Position,
    ShiftChanged,
    Slot,
    VehicleAdded,
)
from dsvrp.model.domain.forecast import MAX_SOURCES, Forecast, Source
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.network import MAX_LOCATIONS, Location, Network, require_size
from dsvrp.model.domain.problem import (
    MAX_ORDERS,
    MAX_VEHICLES,
    Break,
    Order,
    Pickup,
    Problem,
    Vehicle,
    Warehouse,
)
from dsvrp.model.domain.traffic import Traffic
from dsvrp.model.domain.units import Units

_EVENTS: dict[str, type[Event]] = {
    "cancel": Cancel,
    "delay": Delay,
    "breakdown": Breakdown,
    "vehicle_added": VehicleAdded,
    "shift_changed": ShiftChanged,
    "order_changed": OrderChanged,
    "done": Done,
    "missed": Missed,
    "position": Position,
}
_KINDS = {event: kind for kind, event in _EVENTS.items()}
_LIMITS = {
    "locations": MAX_LOCATIONS,
    "orders": MAX_ORDERS,
    "vehicles": MAX_VEHICLES,
    "sources": MAX_SOURCES,
}
# The keys that the first format lacks. It has no named amounts either.
_FLEET_KEYS = frozenset({
    "windows", "setup", "due", "late_cost", "pickup", "warehouse", "returns", "skills", "notes",
    "distance_cost", "time_cost", "max_duration", "max_distance", "max_orders", "speed_factor",
    "breaks", "exact", "reachable",
})  # fmt: skip


def day_from_json(document: Any, name: str = "") -> Day:
    _require_header(document, "problem")
    if "routes" in document:
        raise InputError("this is a result, not a problem")
    return day_of(validate(schema.ProblemDocument, document), name)


def day_of(entry: schema.ProblemDocument, name: str = "") -> Day:
    require_format({"format": entry.format}, "problem", FLEET_FORMAT)
    network = Network(
        [Location(**location.given_fields()) for location in entry.locations],
        entry.distances,  # type: ignore[arg-type]
        entry.durations,  # type: ignore[arg-type]
        rounding=entry.rounding,
        speed=entry.speed,
        detour=entry.detour,
    )
    problem = Problem(
        network,
        list(map(vehicle_of, entry.vehicles)),
        [order_of(order.given_fields()) for order in entry.orders],
        [Warehouse(**warehouse.given_fields()) for warehouse in entry.warehouses],
        events=[event_of(e) for e in entry.events if not isinstance(e, schema.QuoteEntry)],
        name=entry.name or name,
        units=Units(**entry.units.given_fields()),
        traffic=Traffic((change.time, change.speed) for change in entry.traffic or ()),
    )
    inquiries = [
        QuoteRequest(
            replace(order_of(quote.order.given_fields()), placed=quote.time), slots_of(quote.slots)
        )
        for quote in entry.events
        if isinstance(quote, schema.QuoteEntry)
    ]
    with located("forecast"):
        forecast = None if entry.forecast is None else _forecast(entry.forecast)
    return Day(problem, forecast, inquiries)


def order_of(values: Json) -> Order:
    """The order of an entry whose keys and types are known to be right."""
    with located(f"order {values['id']!r}"):
        values = _with_pickup(values)
    return Order(**values)


def vehicle_of(entry: schema.VehicleEntry) -> Vehicle:
    end = {"end": entry.end} if "end" in entry.model_fields_set else {}
    values: Json = {"capacity": math.inf, **entry.given_fields(), **end}
    breaks = []
    for number, rest in enumerate(values.pop("breaks", ())):
        with located(f"vehicle {entry.id!r}: breaks[{number}]"):
            breaks.append(
                Break(rest.get("open", 0.0), rest.get("close", math.inf), rest["duration"])
            )
    return Vehicle(**values, breaks=tuple(breaks))


def _with_pickup(values: Json) -> Json:
    return values | {"pickup": Pickup(**values["pickup"])} if "pickup" in values else values


def event_of(entry: schema.EventEntry) -> Event:
    values = entry.given_fields()
    if isinstance(entry, schema.VehicleAddedEntry):
        values["vehicle"] = vehicle_of(entry.vehicle)
    elif isinstance(entry, schema.OrderChangedEntry):
        values["order"] = order_of(values["order"])
    elif isinstance(entry, schema.ShiftChangedEntry):
        values.setdefault("close", math.inf)
    return _EVENTS[values.pop("kind")](**values)


def slots_of(slots: list[tuple[float, float | None]]) -> list[Slot]:
    return [(open_, math.inf if close is None else close) for open_, close in slots]


def forecast_from_json(document: Any) -> Forecast:
    _require_header(document, "forecast")
    return _forecast(validate(schema.ForecastDocument, document))


def _require_header(document: Any, what: str) -> None:
    require_format(document, what, FLEET_FORMAT)
    for key, limit in _LIMITS.items():
        if isinstance(document.get(key), list):
            require_size(key, len(document[key]), limit)


def _forecast(entry: schema.ForecastDocument) -> Forecast:
    require_format({"format": entry.format}, "forecast", FLEET_FORMAT)
    return Forecast(
        [_source(number, source.given_fields()) for number, source in enumerate(entry.sources)],
        [Location(**location.given_fields()) for location in entry.locations],
        entry.whole_times,
    )


def _source(number: int, values: Json) -> Source:
    if "pickup" in values or "choices" in values:
        with located(f"sources[{number}]"):
            choices = Choices(**values["choices"]) if "choices" in values else None
            values = _with_pickup(values) | {"choices": choices}
    return Source(values.pop("location", None), **values)


def day_to_json(day: Day) -> Json:
    problem, network = day.problem, day.problem.network
    units = entry_of(problem.units)
    units.pop("amount", None)  # a label, for which the format has no key
    if problem.units.midnight is not None:
        units["midnight"] = problem.units.midnight.isoformat()
    quotes: list[Json] = [
        {
            "kind": "quote",
            "time": q.order.placed,
            "order": entry_of(q.order),
            "slots": slots_to_json(q.slots),
        }
        for q in day.inquiries
    ]
    forecast = forecast_to_json(day.forecast) if day.forecast else None
    optional = {
        "name": problem.name,
        "units": units,
        "rounding": None if network.rounding == "none" else network.rounding,
        "speed": network.speed,
        "detour": network.detour,
        "distances": _matrix(network.given_distances),
        "durations": _matrix(network.given_durations),
        "traffic": [{"from": time, "speed": speed} for time, speed in problem.traffic],
        "events": [*map(event_to_json, problem.events), *quotes],
        "forecast": forecast,
    }
    vehicles = [entry_of(own) for own in problem.vehicles if own.id not in problem.added_at]
    orders = list(map(entry_of, problem.orders))
    sources = forecast["sources"] if forecast else ()
    entries = [*vehicles, *orders, *(quote["order"] for quote in quotes), *sources]
    is_new = problem.traffic or network.rounding == "thousandth"
    is_new = is_new or not all(isinstance(e, Cancel | Delay | Breakdown) for e in problem.events)
    return {
        "format": FLEET_FORMAT if is_new else _format_for(entries),
        "locations": list(map(entry_of, network.locations)),
        "warehouses": list(map(entry_of, problem.warehouses)),
        "vehicles": vehicles,
        "orders": orders,
        **{key: value for key, value in optional.items() if value},
    }


def forecast_to_json(forecast: Forecast) -> Json:
    sources = list(map(entry_of, forecast.sources))
    return {
        "format": _format_for(sources),
        "whole_times": forecast.whole_times,
        "locations": list(map(entry_of, forecast.locations)),
        "sources": sources,
    }


def _format_for(entries: Iterable[Json]) -> int:
    for entry in entries:
        if not _FLEET_KEYS.isdisjoint(entry) or dict in map(type, entry.values()):
            return FLEET_FORMAT
    return FIRST_FORMAT


def event_to_json(event: Event) -> Json:
    return {"kind": _KINDS[type(event)], **entry_of(event)}


def slots_to_json(slots: Any) -> list[list[float | None]]:
    return [[open_, None if close == math.inf else close] for open_, close in slots]


def entry_of(item: Any) -> Json:
    """A dataclass as a JSON entry, without the fields that have their default value."""
    if isinstance(item, Vehicle):
        item.require_no_history()
    entry = {}
    for field in fields(item):
        value = getattr(item, field.name)
        if field.default is MISSING or value != field.default:
            entry[field.name] = _plain(value)
    if "windows" in entry:
        return {key: value for key, value in entry.items() if key not in ("open", "close")}
    return entry


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, Mapping):
        return {key: _plain(part) for key, part in value.items()}
    if is_dataclass(value):
        return entry_of(value)
    if value == math.inf:
        return None
    return value.item() if hasattr(value, "item") else value  # numpy's numbers are no JSON


def _matrix(matrix: Matrix | None) -> list[list[float | None]] | None:
    if matrix is None:
        return None
    return [[None if leg == math.inf else leg for leg in row] for row in matrix.tolist()]
