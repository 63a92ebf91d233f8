"""Days and forecasts, to and from our JSON."""

import math
from dataclasses import MISSING, fields, replace
from typing import Any

from dsvrp.dynamic.day import Day, Inquiry
from dsvrp.dynamic.forecast import MAX_SOURCES, Forecast, Source
from dsvrp.instances import schema
from dsvrp.instances.documents import FORMAT, Json, require_format, validated
from dsvrp.model.errors import InputError, located
from dsvrp.model.events import Breakdown, Cancel, Delay, Event, Slot
from dsvrp.model.network import MAX_LOCATIONS, Location, Matrix, Network, require_size
from dsvrp.model.problem import MAX_ORDERS, MAX_VEHICLES, Order, Problem, Vehicle, Warehouse
from dsvrp.model.units import Units

_EVENTS: dict[str, type[Event]] = {"cancel": Cancel, "delay": Delay, "breakdown": Breakdown}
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
    return day_of(validated(schema.ProblemDocument, document), name)


def day_of(entry: schema.ProblemDocument, name: str = "") -> Day:
    require_format({"format": entry.format}, "problem")
    network = Network(
        [Location(**location.given()) for location in entry.locations],
        entry.distances,  # type: ignore[arg-type]
        entry.durations,  # type: ignore[arg-type]
        rounding=entry.rounding,
        speed=entry.speed,
        detour=entry.detour,
    )
    problem = Problem(
        network,
        list(map(_vehicle, entry.vehicles)),
        [Order(**order.given()) for order in entry.orders],
        [Warehouse(**warehouse.given()) for warehouse in entry.warehouses],
        events=[event_of(e) for e in entry.events if not isinstance(e, schema.QuoteEntry)],
        name=entry.name or name,
        units=Units(**entry.units.given()),
    )
    inquiries = [
        Inquiry(replace(Order(**quote.order.given()), placed=quote.time), slots_of(quote.slots))
        for quote in entry.events
        if isinstance(quote, schema.QuoteEntry)
    ]
    with located("forecast"):
        forecast = None if entry.forecast is None else _forecast(entry.forecast)
    return Day(problem, forecast, inquiries)


def event_of(entry: schema.DisruptionEntry) -> Event:
    values = entry.given()
    return _EVENTS[values.pop("kind")](**values)


def slots_of(slots: list[tuple[float, float | None]]) -> list[Slot]:
    return [(open_, math.inf if close is None else close) for open_, close in slots]


def forecast_from_json(document: Any) -> Forecast:
    _require_header(document, "forecast")
    return _forecast(validated(schema.ForecastDocument, document))


def _require_header(document: Any, what: str) -> None:
    require_format(document, what)
    for key, limit in _LIMITS.items():
        if isinstance(document.get(key), list):
            require_size(key, len(document[key]), limit)


def _vehicle(entry: schema.VehicleEntry) -> Vehicle:
    end = {"end": entry.end} if "end" in entry.model_fields_set else {}
    values: Json = {"capacity": math.inf, **entry.given(), **end}
    return Vehicle(**values)


def _forecast(entry: schema.ForecastDocument) -> Forecast:
    require_format({"format": entry.format}, "forecast")
    return Forecast(
        [Source(**source.given()) for source in entry.sources],
        [Location(**location.given()) for location in entry.locations],
        entry.whole_times,
    )


def day_to_json(day: Day) -> Json:
    problem, network = day.problem, day.problem.network
    units = entry_of(problem.units)
    if problem.units.midnight is not None:
        units["midnight"] = problem.units.midnight.isoformat()
    quotes = [
        {
            "kind": "quote",
            "time": q.order.placed,
            "order": entry_of(q.order),
            "slots": slots_to_json(q.slots),
        }
        for q in day.inquiries
    ]
    optional = {
        "name": problem.name,
        "units": units,
        "rounding": None if network.rounding == "none" else network.rounding,
        "speed": network.speed,
        "detour": network.detour,
        "distances": _matrix(network.given_distances),
        "durations": _matrix(network.given_durations),
        "events": [*map(event_to_json, problem.events), *quotes],
        "forecast": day.forecast and forecast_to_json(day.forecast),
    }
    return {
        "format": FORMAT,
        "locations": list(map(entry_of, network.locations)),
        "warehouses": list(map(entry_of, problem.warehouses)),
        "vehicles": list(map(entry_of, problem.vehicles)),
        "orders": list(map(entry_of, problem.orders)),
        **{key: value for key, value in optional.items() if value},
    }


def forecast_to_json(forecast: Forecast) -> Json:
    return {
        "format": FORMAT,
        "whole_times": forecast.whole_times,
        "locations": list(map(entry_of, forecast.locations)),
        "sources": list(map(entry_of, forecast.sources)),
    }


def event_to_json(event: Event) -> Json:
    return {"kind": type(event).__name__.lower(), **entry_of(event)}


def slots_to_json(slots: Any) -> list[list[float | None]]:
    return [[open_, None if close == math.inf else close] for open_, close in slots]


def entry_of(item: Any) -> Json:
    """A dataclass as a JSON entry, without the fields that have their default value."""
    entry = {}
    for field in fields(item):
        value = getattr(item, field.name)
        if field.default is MISSING or value != field.default:
            entry[field.name] = _plain(value)
    return entry


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(value)
    if value == math.inf:
        return None
    return value.item() if hasattr(value, "item") else value  # numpy's numbers are no JSON


def _matrix(matrix: Matrix | None) -> list[list[float | None]] | None:
    if matrix is None:
        return None
    return [[None if leg == math.inf else leg for leg in row] for row in matrix.tolist()]
