"""One revision of a day, and the JSON in which the store holds it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from typing import Annotated, Any, get_type_hints

from pydantic import Field, TypeAdapter

from dsvrp.dynamic.day.retiming import caught_up
from dsvrp.dynamic.day.state import DayState
from dsvrp.dynamic.day.timeline import Day
from dsvrp.instances.documents import Json
from dsvrp.instances.problem_json import (
    day_from_json,
    day_to_json,
    entry_of,
    event_of,
    event_to_json,
    order_of,
    vehicle_of,
)
from dsvrp.instances.schema import EventEntry, VehicleEntry
from dsvrp.model.events import Event
from dsvrp.model.network import Location
from dsvrp.model.plan import Stop
from dsvrp.model.problem import Order, Vehicle
from dsvrp.model.result import Decision, Result
from dsvrp.model.roads import RoadServer
from dsvrp.service.database import pack, unpack
from dsvrp.service.options import DayOptions
from dsvrp.service.patches import Patch, difference, patched
from dsvrp.service.roads import with_stored_roads
from dsvrp.service.store import StoredDay
from dsvrp.service.times import DayClock, in_zone

_EVENTS = TypeAdapter(list[Annotated[EventEntry, Field(discriminator="kind")]])
_OF_THE_STATE = [own.name for own in fields(DayState) if own.name != "problem"]


@dataclass(frozen=True)
class Record:
    """One revision of a day. `seconds` is the time spent deciding so far."""

    opening: Day
    options: DayOptions
    revision: int
    state: DayState
    policy: str
    seconds: float

    def result(self) -> Result:
        return self.present.result(self.policy, self.seconds)

    @cached_property
    def present(self) -> DayState:
        """The state with the estimates of every vehicle moved on to its time."""
        return caught_up(self.state)

    @cached_property
    def clock(self) -> DayClock:
        return DayClock.of(self.state.problem)

    @property
    def now(self) -> float:
        """The day's time. On a wall clock, the state's is that of its last change."""
        time = self.state.time
        return max(time, self.clock.now()) if self.options.wall_clock else time


def format_opening(record: Record) -> str:
    return json.dumps(day_to_json(record.opening))


def checkpoint(record: Record) -> bytes:
    return packed(_parts(record))


def patch_between(before: Record, after: Record) -> Patch:
    return difference(_parts(before), _parts(after)) or ["keys", {}, []]


def packed(value: Any) -> bytes:
    return pack(json.dumps(_plain(value), separators=(",", ":"), default=float))


def parse_record(stored: StoredDay, server: RoadServer | None = None) -> Record:
    """A day of format 1 has its policy as its only setting."""
    saved = json.loads(unpack(stored.checkpoint))
    for patch in stored.patches:
        saved = patched(saved, json.loads(unpack(patch)))
    options = DayOptions({"policy": saved["policy"]})
    if stored.options is not None:
        options = DayOptions.parse(stored.options)
    opening = day_from_json(json.loads(stored.opening))
    network = with_stored_roads(opening.problem.network, stored.roads, server)
    problem = replace(
        opening.problem,
        network=network.with_locations(Location(**e) for e in saved["locations"]),
        vehicles=[vehicle_of(VehicleEntry(**entry)) for entry in saved["vehicles"]],
        orders=list(map(order_of, saved["orders"])),
        events=list(map(event_of, _EVENTS.validate_python(saved["events"]))),
        units=in_zone(opening.problem.units, options.timezone),
    )
    given = (name for name in _OF_THE_STATE if name in saved)
    state = DayState(problem, **{name: _field(name, saved[name]) for name in given})
    return Record(opening, options, stored.revision, state, saved["policy"], saved["seconds"])


def _parts(record: Record) -> Json:
    """All that can change in a day. Nothing is converted yet, so this costs next to nothing."""
    state, problem = record.state, record.state.problem
    return {
        "locations": problem.network.locations[len(record.opening.problem.network) :],
        "vehicles": problem.vehicles,
        "orders": problem.orders,
        "events": problem.events,
        **{name: getattr(state, name) for name in _OF_THE_STATE},
        "policy": record.policy,
        "seconds": record.seconds,
    }


def _plain(value: Any) -> Any:
    if value is None or type(value) is Stop or isinstance(value, str | int | float):
        return value
    if isinstance(value, Decision):
        return list(value._asdict().values())
    if isinstance(value, tuple | list | frozenset):
        return list(map(_plain, sorted(value) if isinstance(value, frozenset) else value))
    if isinstance(value, Mapping):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, Event):
        return event_to_json(value)
    if isinstance(value, Location | Order | Vehicle):
        return entry_of(value)
    return {own.name: _plain(getattr(value, own.name)) for own in fields(value)}


def _field(name: str, saved: Any) -> Any:
    if name in ("decisions", "changes"):
        return tuple(Decision(*own) for own in saved)
    if name == "originals":
        return tuple(map(order_of, saved))
    return _reader(name).validate_python(saved)


@cache
def _reader(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(get_type_hints(DayState)[name])
