"""The JSON in which the store holds a day.

Every key is spelt out here, so that no name in the code is part of the format. A key that a later
format added is read with a default. Locations, vehicles, orders and events are written as in a
problem's file.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from dsvrp.dynamic.state.day_state import DayState, Track
from dsvrp.dynamic.state.service_terms import ServiceTerms
from dsvrp.instances.native.problem_json import (
    day_from_json,
    entry_of,
    event_of,
    event_to_json,
)
from dsvrp.instances.native.schema import EventEntry
from dsvrp.instances.parsing.documents import Json
from dsvrp.model.domain.declarations import from_values
from dsvrp.model.domain.events import Event, Position
from dsvrp.model.domain.network import Location
from dsvrp.model.domain.plan import Reason, Stop
from dsvrp.model.domain.problem import Order, Problem, Vehicle
from dsvrp.model.domain.roads import RoadServer
from dsvrp.model.result import Decision
from dsvrp.service.days.options import DayOptions
from dsvrp.service.days.revision import Revision
from dsvrp.service.days.times import in_zone
from dsvrp.service.storage.database import pack, unpack
from dsvrp.service.storage.patches import Patch, apply_patch, difference
from dsvrp.service.storage.roads import with_stored_roads
from dsvrp.service.storage.store import StoredDay

_EVENTS = TypeAdapter(list[Annotated[EventEntry, Field(discriminator="kind")]])


def checkpoint(record: Revision) -> bytes:
    return pack_json(_parts(record))


def patch_between(before: Revision, after: Revision) -> Patch:
    return difference(_parts(before), _parts(after)) or ["keys", {}, []]


def pack_json(value: Any) -> bytes:
    return pack(json.dumps(_plain(value), separators=(",", ":"), default=float))


def latest_json(stored: StoredDay) -> Json:
    """The checkpoint, with the patches since."""
    # A patch changes these in place, and a checkpoint of format 2 lacks them.
    saved: Json = {"pins": {}, "first_planned": {}, "last_planned": {}, "revoked": {}}
    saved |= json.loads(unpack(stored.checkpoint))
    for patch in stored.patches:
        saved = apply_patch(saved, json.loads(unpack(patch)))
    return saved


def parse_record(stored: StoredDay, server: RoadServer | None = None) -> Revision:
    """A day of format 1 has its policy as its only setting."""
    saved = latest_json(stored)
    options = DayOptions({"policy": saved["policy"]})
    if stored.options is not None:
        options = DayOptions.parse(stored.options)
    opening = day_from_json(json.loads(stored.opening))
    network = with_stored_roads(opening.problem.network, stored.roads, server)
    problem = replace(
        opening.problem,
        network=network.with_locations(Location(**e) for e in saved["locations"]),
        vehicles=[from_values(Vehicle, entry) for entry in saved["vehicles"]],
        orders=[from_values(Order, entry) for entry in saved["orders"]],
        events=list(map(event_of, _EVENTS.validate_python(saved["events"]))),
        units=in_zone(opening.problem.units, options.timezone),
        is_part=True,
    )
    return Revision(
        opening,
        options,
        stored.revision,
        _parse_state(problem, saved),
        saved["policy"],
        saved["seconds"],
        first_planned={order: tuple(row) for order, row in saved["first_planned"].items()},
        last_planned={order: tuple(row) for order, row in saved["last_planned"].items()},
        revoked=saved["revoked"],
        closed=saved.get("closed", False),
    )


def _parts(record: Revision) -> Json:
    """All that can change in a day. Nothing is converted yet, so this costs next to nothing."""
    state, problem = record.state, record.state.problem
    return {
        "locations": problem.network.locations[len(record.opening.problem.network) :],
        "vehicles": problem.vehicles,
        "orders": problem.orders,
        "events": problem.events,
        "time": state.time,
        "routes": state.routes,
        "decisions": state.decisions,
        "unserved": state.unserved,
        "held": state.held,
        "stranded": state.stranded,
        "steps": state.steps,
        "terms": state.terms,
        "changes": state.changes,
        "originals": state.originals,
        "tracks": state.tracks,
        "pins": state.pins,
        "first_planned": record.first_planned,
        "last_planned": record.last_planned,
        "revoked": record.revoked,
        "closed": record.closed,
        "policy": record.policy,
        # These are lists, which a patch replaces whole, as an older checkpoint lacks them.
        "policy_notes": sorted(state.policy_notes.items()),
        "decided_by": _changes_of_policy(state.decisions),
        "seconds": record.seconds,
    }


def _parse_state(problem: Problem, saved: Json) -> DayState:
    terms, tracks = saved["terms"], saved.get("tracks")
    return DayState(
        problem=problem,
        time=float(saved["time"]),
        routes={id_: tuple(map(_parse_stop, rows)) for id_, rows in saved["routes"].items()},
        decisions=tuple(_parse_decisions(saved)),
        policy_notes=dict(saved.get("policy_notes", ())),
        unserved={order: Reason(reason) for order, reason in saved["unserved"].items()},
        held=saved["held"],
        stranded=frozenset((order, vehicle) for order, vehicle in saved["stranded"]),
        steps=saved["steps"],
        terms=ServiceTerms(
            promise=terms.get("promise"),
            wait_cost=terms.get("wait_cost", 0.0),
            lists_every_wait=terms["lists_every_wait"],
        ),
        changes=tuple(map(_parse_change, saved.get("changes", ()))),
        pins=saved["pins"],
        originals=tuple(from_values(Order, entry) for entry in saved.get("originals", ())),
        tracks=tracks and {vehicle: _parse_track(track) for vehicle, track in tracks.items()},
    )


def _changes_of_policy(decisions: Sequence[Decision]) -> list[tuple[int, str | None]]:
    """The position of each decision that another policy made than the one before, and its name."""
    names = [None, *(decision.policy for decision in decisions)]
    return [(number, name) for number, (last, name) in enumerate(pairwise(names)) if name != last]


def _parse_decisions(saved: Json) -> Iterator[Decision]:
    changes, policy = dict(saved.get("decided_by", ())), None
    for number, row in enumerate(saved["decisions"]):
        policy = changes.get(number, policy)
        yield Decision(*row, policy=policy)


def _parse_change(row: list[Any]) -> Decision:
    return Decision(*row[:5], reason=row[5] if len(row) > 5 else None)


def _parse_stop(row: Sequence[Any]) -> Stop:
    kind, location, arrive, begin, depart, order, warehouse, orders = row
    times = float(arrive), float(begin), float(depart)
    return Stop(kind, location, *times, order, warehouse, tuple(orders))


def _parse_track(saved: Json) -> Track:
    position = saved["position"]
    return Track(
        reported=saved["reported"],
        time=float(saved["time"]),
        implied=tuple(saved["implied"]),
        position=position and Position(**{k: v for k, v in position.items() if k != "kind"}),
        overruns=saved["overruns"],
        tried=tuple(saved["tried"]),
        out_of_turn=tuple((order, turn) for order, turn in saved.get("out_of_turn", ())),
    )


def _plain(value: Any) -> Any:
    if value is None or type(value) is Stop or isinstance(value, str | int | float):
        return value
    if isinstance(value, Decision):
        if value.reason:
            return [*value, value.promised, value.reason]
        return [*value, value.promised] if value.promised else list(value)
    if isinstance(value, tuple | list | frozenset):
        return list(map(_plain, sorted(value) if isinstance(value, frozenset) else value))
    if isinstance(value, Mapping):
        return {key: _plain(part) for key, part in value.items()}
    return _entry(value)


def _entry(value: Event | Location | Order | Vehicle | ServiceTerms | Track) -> Json:
    if isinstance(value, ServiceTerms):
        return {
            "promise": value.promise,
            "wait_cost": value.wait_cost,
            "lists_every_wait": value.lists_every_wait,
        }
    if isinstance(value, Track):
        return {
            "reported": value.reported,
            "time": value.time,
            "implied": value.implied,
            "position": value.position and event_to_json(value.position),
            "overruns": value.overruns,
            "tried": value.tried,
            **({"out_of_turn": value.out_of_turn} if value.out_of_turn else {}),
        }
    return event_to_json(value) if isinstance(value, Event) else entry_of(value)
