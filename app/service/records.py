"""A day as the store holds it: its opening, written once, and all that has changed since."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from pydantic import TypeAdapter

from dsvrp.dynamic.day.state import DayState
from dsvrp.dynamic.day.timeline import Day
from dsvrp.dynamic.terms import Terms
from dsvrp.instances.problem_json import (
    day_from_json,
    day_to_json,
    entry_of,
    event_of,
    event_to_json,
    order_of,
)
from dsvrp.instances.schema import DisruptionEntry
from dsvrp.model.network import Location
from dsvrp.model.plan import Reason, Stop
from dsvrp.model.result import Decision, Result
from dsvrp.model.roads import RoadServer
from dsvrp.service.roads import shape_count, with_stored_roads

_EVENTS = TypeAdapter(list[DisruptionEntry])


@dataclass(frozen=True)
class Record:
    """One revision of a day. `seconds` is the time spent deciding so far."""

    opening: Day
    revision: int
    state: DayState
    policy: str
    seconds: float
    shapes: int = 0  # of legs, in the store

    def result(self) -> Result:
        return self.state.result(self.policy, self.seconds)


def format_opening(record: Record) -> str:
    return json.dumps(day_to_json(record.opening))


def format_state(record: Record) -> str:
    state, opening = record.state, record.opening.problem
    problem = state.problem
    return json.dumps(
        {
            "locations": list(map(entry_of, problem.network.locations[len(opening.network) :])),
            "orders": list(map(entry_of, problem.orders[len(opening.orders) :])),
            "events": list(map(event_to_json, problem.events)),
            "time": state.time,
            "routes": state.routes,
            "decisions": [list(decision._asdict().values()) for decision in state.decisions],
            "unserved": state.unserved,
            "held": state.held,
            "stranded": sorted(state.stranded),
            "steps": state.steps,
            "terms": asdict(state.terms),
            "policy": record.policy,
            "seconds": record.seconds,
        }
    )


def parse_record(
    opening_text: str,
    revision: int,
    state_text: str,
    roads: Sequence[str] = (),
    server: RoadServer | None = None,
) -> Record:
    opening, saved = day_from_json(json.loads(opening_text)), json.loads(state_text)
    network = with_stored_roads(opening.problem.network, roads, server)
    problem = replace(
        opening.problem,
        network=network.with_locations(Location(**e) for e in saved["locations"]),
        orders=(*opening.problem.orders, *map(order_of, saved["orders"])),
        events=list(map(event_of, _EVENTS.validate_python(saved["events"]))),
    )
    routes = {
        vehicle: tuple(Stop._make([*fields, tuple(loaded)]) for *fields, loaded in stops)
        for vehicle, stops in saved["routes"].items()
    }
    state = DayState(
        problem,
        saved["time"],
        routes,
        tuple(Decision(*fields) for fields in saved["decisions"]),
        {order: Reason(reason) for order, reason in saved["unserved"].items()},
        saved["held"],
        frozenset((order, vehicle) for order, vehicle in saved["stranded"]),
        saved["steps"],
        terms=Terms(**saved.get("terms", {"lists_every_wait": True})),
    )
    return Record(opening, revision, state, saved["policy"], saved["seconds"], shape_count(network))
