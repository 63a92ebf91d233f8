"""Results, to and from our JSON. A reader passes over keys it does not know, so others may add."""

from dataclasses import asdict
from typing import Any

from pydantic import BaseModel, Field

from dsvrp.instances.native.problem_json import slots_of, slots_to_json
from dsvrp.instances.native.stored_roads import RoadsEntry, plan_shapes, roads_to_json
from dsvrp.instances.parsing.documents import (
    Count,
    Id,
    Json,
    Number,
    require_format,
    validate,
)
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.declarations import FIRST_FORMAT, FLEET_FORMAT, THIRD_FORMAT
from dsvrp.model.domain.plan import Plan, Reason, Route, Stop, StopKind, Unserved
from dsvrp.model.domain.problem import Problem
from dsvrp.model.domain.roads import RoadNetwork
from dsvrp.model.result import Decision, Quote, Result, Tracking

_NEW_REASONS = (Reason.BEYOND_LIMITS, Reason.KEEPING_ROOM, Reason.FAILED_BY_SHIFT)  # to format 1
_THIRD_REASONS = (Reason.ADDRESS_NOT_FOUND, Reason.PREDECESSOR_UNSERVED)


class StopEntry(BaseModel):
    kind: StopKind
    location: Id
    arrive: Number
    begin: Number
    depart: Number
    order: Id | None = None
    warehouse: Id | None = None
    orders: tuple[Id, ...] = ()
    notes: Any = Field(None, description="those of its order")

    def stop(self) -> Stop:
        return Stop._make(getattr(self, name) for name in Stop._fields)


class RouteEntry(BaseModel):
    vehicle: Id
    notes: Any = Field(None, description="those of its vehicle")
    stops: list[StopEntry]


class UnservedEntry(BaseModel):
    order: Id
    reason: Reason = Reason.NO_ROOM_FOUND


class DecisionEntry(BaseModel):
    order: Id
    time: Number
    accepted: bool
    seconds: Number = 0.0
    promised: tuple[Number, Number] | None = None
    policy: str | None = None
    reason: str | None = Field(None, description="why a change was refused")


class QuoteAnswerEntry(BaseModel):
    order: Id
    time: Number
    slots: list[tuple[Number, Number | None]]


class TrackingEntry(BaseModel):
    time: Number
    reported: dict[Id, Count] = Field(description="how many stops of each route rest on reports")
    implied: tuple[Id, ...] = Field((), description="served, as a later stop was reported")
    late: dict[Id, Number] = Field({}, description="by how much each order was served late")
    at_risk: dict[Id, Number] = Field({}, description="by how much each order will be late")
    overrun: tuple[Id, ...] = Field((), description="vehicles that pass a limit of their own")


class ResultDocument(BaseModel):
    format: Count = FIRST_FORMAT
    cost: Number
    distance: Number
    vehicles_used: Count | None = None
    method: str = ""
    seconds: Number = 0.0
    iterations: Count | None = None
    bound: Number | None = None
    optimal: bool | None = None
    least_unserved: Count | None = Field(
        None, description="no plan leaves out fewer orders that have no penalty"
    )
    relaxed: tuple[str, ...] = Field((), description="the rules that the bounds ignore")
    routes: list[RouteEntry]
    unserved: list[UnservedEntry] = []
    decisions: list[DecisionEntry] | None = None
    quotes: list[QuoteAnswerEntry] = []
    promise: Number | None = Field(None, description="the width of the promised windows")
    fallbacks: Count = Field(0, description="searches in which insertion stood in for the backend")
    changes: list[DecisionEntry] = []
    tracking: TrackingEntry | None = None
    time: Number | None = Field(None, description="until when a live day was known")
    roads: RoadsEntry | None = None


def result_from_json(document: Any) -> Result:
    require_format(document, "result", THIRD_FORMAT)
    if "routes" not in document and "locations" in document:
        raise InputError("this is a problem, not a result")
    entry = validate(ResultDocument, document)
    routes = tuple(Route(r.vehicle, tuple(stop.stop() for stop in r.stops)) for r in entry.routes)
    unserved = tuple(Unserved(left.order, left.reason) for left in entry.unserved)
    decisions = None if entry.decisions is None else [Decision(**dict(d)) for d in entry.decisions]
    used = len(routes) if entry.vehicles_used is None else entry.vehicles_used
    return Result(
        Plan(routes, unserved, entry.cost, entry.distance, used),
        method=entry.method,
        seconds=entry.seconds,
        iterations=entry.iterations,
        bound=entry.bound,
        optimal=entry.optimal,
        least_unserved=entry.least_unserved,
        relaxed=entry.relaxed,
        decisions=None if decisions is None else tuple(decisions),
        quotes=tuple(Quote(q.order, q.time, tuple(slots_of(q.slots))) for q in entry.quotes),
        promise=entry.promise,
        fallbacks=entry.fallbacks,
        changes=tuple(Decision(**dict(answer)) for answer in entry.changes),
        tracking=None if entry.tracking is None else Tracking(**dict(entry.tracking)),
        time=entry.time,
    )


def result_to_json(result: Result, problem: Problem, *, legs: bool = True) -> Json:
    """On real roads it holds the shapes that are driven and, with `legs`, the whole matrix."""
    plan = result.plan
    document: Json = {
        "format": FIRST_FORMAT,
        "cost": plan.cost,
        "distance": plan.distance,
        "vehicles_used": plan.vehicles_used,
        "method": result.method,
        "seconds": result.seconds,
    }
    given = {"iterations": result.iterations, "time": result.time}
    document |= {name: value for name, value in given.items() if value is not None}
    if result.optimal is not None:
        document |= {"bound": result.bound, "optimal": result.optimal}
    if result.least_unserved is not None:
        document |= {"least_unserved": result.least_unserved, "relaxed": list(result.relaxed)}
    network = problem.network
    measures = {"rounding": network.rounding, "speed": network.speed, "detour": network.detour}
    document |= {name: value for name, value in measures.items() if value not in (None, "none")}
    document["routes"] = [_route_to_json(route, problem) for route in plan.routes]
    document["unserved"] = [
        unserved_to_json(left) | _order_notes(problem, left.order) for left in plan.unserved
    ]
    if _needs_fleet_format(document):
        document["format"] = FLEET_FORMAT
    if result.promise is not None:
        document |= {"format": FLEET_FORMAT, "promise": result.promise}
    if result.decisions is not None:
        document["decisions"] = [decision._asdict() for decision in result.decisions]
    if result.fallbacks:
        document["fallbacks"] = result.fallbacks
    if result.changes:
        changes = [answer._asdict() for answer in result.changes]
        document |= {"format": FLEET_FORMAT, "changes": changes}
    if result.tracking is not None:
        document |= {"format": FLEET_FORMAT, "tracking": asdict(result.tracking)}
    if result.quotes:
        document["quotes"] = list(map(quote_to_json, result.quotes))
    if isinstance(network, RoadNetwork):
        roads = roads_to_json(network, plan_shapes(network, plan), 0 if legs else None)
        document |= {"format": FLEET_FORMAT, "roads": roads}
    if _needs_third_format(document):
        document["format"] = THIRD_FORMAT
    return document


def _needs_third_format(document: Json) -> bool:
    return any(left["reason"] in _THIRD_REASONS for left in document["unserved"]) or any(
        "doubt" in place for place in document.get("roads", {}).get("locations", ())
    )


def _needs_fleet_format(document: Json) -> bool:
    stops = [stop for route in document["routes"] for stop in route["stops"]]
    return (
        any(stop["kind"] in ("pickup", "break") for stop in stops)
        or document.get("rounding") == "thousandth"
        or any(left["reason"] in _NEW_REASONS for left in document["unserved"])
        or any("notes" in entry for entry in (*stops, *document["routes"], *document["unserved"]))
    )


def _route_to_json(route: Route, problem: Problem) -> Json:
    notes = problem.vehicle(route.vehicle).notes if route.vehicle in problem.vehicle_index else None
    stops = [stop_to_json(stop, problem) for stop in route.stops]
    return {"vehicle": route.vehicle, **({} if notes is None else {"notes": notes}), "stops": stops}


def _order_notes(problem: Problem, order: str | None) -> Json:
    notes = problem.order(order).notes if order and order in problem.order_index else None
    return {} if notes is None else {"notes": notes}


def stop_to_json(stop: Stop, problem: Problem) -> Json:
    times = {"arrive": float(stop.arrive), "begin": float(stop.begin), "depart": float(stop.depart)}
    entry: Json = {"kind": stop.kind, "location": stop.location, **times}
    if stop.kind in ("order", "pickup"):
        entry["order"] = stop.order
    elif stop.kind == "warehouse":
        entry |= {"warehouse": stop.warehouse, "orders": list(stop.orders)}
    if problem.units.clock:
        entry["clock"] = {name: problem.units.time_text(time) for name, time in times.items()}
    return entry | _order_notes(problem, stop.order)


def unserved_to_json(left: Unserved) -> Json:
    return {"order": left.order, "reason": left.reason.value, "proven": left.reason.proven}


def quote_to_json(quote: Quote) -> Json:
    slots = slots_to_json(quote.slots)
    return {"order": quote.order, "time": quote.time, "possible": quote.possible, "slots": slots}
