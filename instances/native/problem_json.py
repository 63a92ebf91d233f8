"""Days and forecasts, to and from our JSON."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import is_dataclass
from typing import Any, TypeVar

from dsvrp.instances.native import schema
from dsvrp.instances.parsing.documents import Document, Json, require_format, validate
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.amounts import Amount
from dsvrp.model.domain.day import Day, QuoteRequest
from dsvrp.model.domain.declarations import FIRST_FORMAT, FLEET_FORMAT, declarations, from_values
from dsvrp.model.domain.events import Event, Slot
from dsvrp.model.domain.forecast import MAX_SOURCES, Forecast, OwnForecast, Source
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.network import MAX_LOCATIONS, Location, Network, require_size
from dsvrp.model.domain.problem import MAX_ORDERS, MAX_VEHICLES, Order, Problem, Vehicle, Warehouse
from dsvrp.model.domain.traffic import Traffic
from dsvrp.model.domain.units import Units
from dsvrp.model.domain.vehicles import require_no_history

R = TypeVar("R")

_KINDS = {event: kind for kind, event in schema.EVENTS.items()}
_LIMITS = {
    "locations": MAX_LOCATIONS,
    "orders": MAX_ORDERS,
    "vehicles": MAX_VEHICLES,
    "sources": MAX_SOURCES,
}


def day_from_json(document: Any, name: str = "") -> Day:
    _require_header(document, "problem")
    if "routes" in document:
        raise InputError("this is a result, not a problem")
    entry = validate(schema.ProblemDocument, document)
    network = Network(
        _records(Location, entry.locations),
        entry.distances,  # type: ignore[arg-type]
        entry.durations,  # type: ignore[arg-type]
        rounding=entry.rounding,
        speed=entry.speed,
        detour=entry.detour,
    )
    problem = Problem(
        network,
        _records(Vehicle, entry.vehicles),
        _records(Order, entry.orders),
        _records(Warehouse, entry.warehouses),
        events=[event_of(e) for e in entry.events if not isinstance(e, schema.QuoteEntry)],
        name=entry.name or name,
        units=Units(**entry.units.given_fields()),
        traffic=Traffic((change.time, change.speed) for change in entry.traffic or ()),
    )
    inquiries = [
        QuoteRequest(
            from_values(Order, quote.order.given_fields() | {"placed": quote.time}),
            slots_of(quote.slots),
        )
        for quote in entry.events
        if isinstance(quote, schema.QuoteEntry)
    ]
    with located("forecast"):
        forecast = None if entry.forecast is None else _forecast(entry.forecast)
    return Day(problem, forecast, inquiries)


def _records(kind: type[R], entries: Sequence[Document]) -> list[R]:
    return [from_values(kind, entry.given_fields()) for entry in entries]


def event_of(entry: schema.EventEntry) -> Event:
    values = entry.given_fields()
    return from_values(schema.EVENTS[values.pop("kind")], values)


def slots_of(slots: list[tuple[float, float | None]]) -> list[Slot]:
    return [(open_, math.inf if close is None else close) for open_, close in slots]


def forecast_from_json(document: Any) -> Forecast:
    _require_header(document, "forecast")
    return _forecast(validate(schema.ForecastDocument, document))


def _require_header(document: Any, what: str) -> None:
    require_format(document, what, schema.NEWEST_FORMAT)
    for key, limit in _LIMITS.items():
        if isinstance(document.get(key), list):
            require_size(key, len(document[key]), limit)


def _forecast(entry: schema.ForecastDocument) -> Forecast:
    require_format({"format": entry.format}, "forecast", schema.NEWEST_FORMAT)
    sources = []
    for number, source in enumerate(entry.sources):
        with located(f"sources[{number}]"):
            sources.append(from_values(Source, source.given_fields()))
    return Forecast(sources, _records(Location, entry.locations), entry.whole_times)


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
    events = list(map(event_to_json, problem.events))
    optional = {
        "name": problem.name,
        "units": units,
        "rounding": None if network.rounding == "none" else network.rounding,
        "speed": network.speed,
        "detour": network.detour,
        "distances": _matrix(network.given_distances),
        "durations": _matrix(network.given_durations),
        "traffic": [{"from": time, "speed": speed} for time, speed in problem.traffic],
        "events": [*events, *quotes],
        "forecast": forecast,
    }
    vehicles = [entry_of(own) for own in problem.vehicles if own.id not in problem.added_at]
    orders = list(map(entry_of, problem.orders))
    warehouses = list(map(entry_of, problem.warehouses))
    locations = list(map(entry_of, network.locations))
    version = max(
        FLEET_FORMAT if problem.traffic or network.rounding == "thousandth" else FIRST_FORMAT,
        forecast["format"] if forecast else FIRST_FORMAT,
        _format_for(Location, locations),
        _format_for(Warehouse, warehouses),
        _format_for(Vehicle, vehicles),
        _format_for(Order, [*orders, *(quote["order"] for quote in quotes)]),
        *(
            _format_for(event, [own for own in events if own["kind"] == kind])
            for event, kind in _KINDS.items()
        ),
    )
    return {
        "format": version,
        "locations": locations,
        "warehouses": warehouses,
        "vehicles": vehicles,
        "orders": orders,
        **{key: value for key, value in optional.items() if value},
    }


def forecast_to_json(forecast: Forecast) -> Json:
    if not isinstance(forecast, Forecast) or isinstance(forecast, OwnForecast):
        raise InputError("forecast: one with its own sample() is code, which no file can hold")
    sources = list(map(entry_of, forecast.sources))
    locations = list(map(entry_of, forecast.locations))
    return {
        "format": max(_format_for(Source, sources), _format_for(Location, locations)),
        "whole_times": forecast.whole_times,
        "locations": locations,
        "sources": sources,
    }


def _format_for(kind: type, entries: Sequence[Json]) -> int:
    """The oldest format that holds these entries of one dataclass."""
    version, keys = FIRST_FORMAT, set[str]().union(*entries)
    for own in (own for own in declarations(kind) if own.name in keys):
        version = max(version, own.spec.since)
        values = (entry[own.name] for entry in entries if own.name in entry)
        if own.is_record:
            parts = [part for value in values for part in (value if own.is_list else [value])]
            version = max(version, _format_for(own.type, parts))
        elif own.type == Amount and dict in map(type, values):  # named amounts
            version = max(version, FLEET_FORMAT)
    return version


def event_to_json(event: Event) -> Json:
    return {"kind": _KINDS[type(event)], **entry_of(event)}


def slots_to_json(slots: Any) -> list[list[float | None]]:
    return [[open_, None if close == math.inf else close] for open_, close in slots]


def entry_of(item: Any, whole: bool = False) -> Json:
    """A dataclass as a JSON entry; unless `whole`, without the fields that have their default."""
    if isinstance(item, Vehicle):
        require_no_history(item)
    entry = {}
    for own in declarations(item.__class__):
        if (value := getattr(item, own.name)) != own.default or whole:
            entry[own.name] = _plain(value)
    if "windows" in entry and not whole:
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
