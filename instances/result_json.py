"""Results, to and from our JSON. A reader passes over keys it does not know, so others may add."""

from typing import Any

from pydantic import BaseModel

from dsvrp.instances.documents import FORMAT, Count, Id, Json, Number, require_format, validated
from dsvrp.instances.problem_json import slots_of, slots_to_json
from dsvrp.model.errors import InputError
from dsvrp.model.plan import Plan, Reason, Route, Stop, StopKind, Unserved
from dsvrp.model.problem import Problem
from dsvrp.model.result import Decision, Quote, Result
from dsvrp.model.units import Units


class StopEntry(BaseModel):
    kind: StopKind
    location: Id
    arrive: Number
    begin: Number
    depart: Number
    order: Id | None = None
    warehouse: Id | None = None
    orders: tuple[Id, ...] = ()

    def stop(self) -> Stop:
        return Stop(**dict(self))


class RouteEntry(BaseModel):
    vehicle: Id
    stops: list[StopEntry]


class UnservedEntry(BaseModel):
    order: Id
    reason: Reason = Reason.NO_ROOM_FOUND


class DecisionEntry(BaseModel):
    order: Id
    time: Number
    accepted: bool
    seconds: Number = 0.0


class QuoteEntry(BaseModel):
    order: Id
    time: Number
    slots: list[tuple[Number, Number | None]]


class ResultDocument(BaseModel):
    format: Count = FORMAT
    cost: Number
    distance: Number
    vehicles_used: Count | None = None
    method: str = ""
    seconds: Number = 0.0
    iterations: Count | None = None
    bound: Number | None = None
    optimal: bool | None = None
    routes: list[RouteEntry]
    unserved: list[UnservedEntry] = []
    decisions: list[DecisionEntry] | None = None
    quotes: list[QuoteEntry] = []


def result_from_json(document: Any) -> Result:
    require_format(document, "result")
    if "routes" not in document and "locations" in document:
        raise InputError("this is a problem, not a result")
    entry = validated(ResultDocument, document)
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
        decisions=None if decisions is None else tuple(decisions),
        quotes=tuple(Quote(q.order, q.time, tuple(slots_of(q.slots))) for q in entry.quotes),
    )


def result_to_json(result: Result, problem: Problem) -> Json:
    plan = result.plan
    document: Json = {
        "format": FORMAT,
        "cost": plan.cost,
        "distance": plan.distance,
        "vehicles_used": plan.vehicles_used,
        "method": result.method,
        "seconds": result.seconds,
    }
    if result.iterations is not None:
        document["iterations"] = result.iterations
    if result.optimal is not None:
        document |= {"bound": result.bound, "optimal": result.optimal}
    network = problem.network
    measures = {"rounding": network.rounding, "speed": network.speed, "detour": network.detour}
    document |= {name: value for name, value in measures.items() if value not in (None, "none")}
    document["routes"] = [
        {"vehicle": r.vehicle, "stops": [stop_to_json(stop, problem.units) for stop in r.stops]}
        for r in plan.routes
    ]
    document["unserved"] = list(map(unserved_to_json, plan.unserved))
    if result.decisions is not None:
        document["decisions"] = [decision._asdict() for decision in result.decisions]
    if result.quotes:
        document["quotes"] = list(map(quote_to_json, result.quotes))
    return document


def stop_to_json(stop: Stop, units: Units) -> Json:
    times = {"arrive": float(stop.arrive), "begin": float(stop.begin), "depart": float(stop.depart)}
    entry: Json = {"kind": stop.kind, "location": stop.location, **times}
    if stop.kind == "order":
        entry["order"] = stop.order
    elif stop.kind == "warehouse":
        entry |= {"warehouse": stop.warehouse, "orders": list(stop.orders)}
    if units.clock:
        entry["clock"] = {name: units.time_text(time) for name, time in times.items()}
    return entry


def unserved_to_json(left: Unserved) -> Json:
    return {"order": left.order, "reason": left.reason.value, "proven": left.reason.proven}


def quote_to_json(quote: Quote) -> Json:
    slots = slots_to_json(quote.slots)
    return {"order": quote.order, "time": quote.time, "possible": quote.possible, "slots": slots}
