"""A result as a VROOM response; and a response as a plan, to check it or to start from it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal

from pydantic import BaseModel

from dsvrp.instances.parsing import polylines
from dsvrp.instances.parsing.documents import Count, Json, validate
from dsvrp.instances.roads.paths import Paths
from dsvrp.instances.vroom import request as vroom
from dsvrp.instances.vroom.problem import VroomProblem
from dsvrp.model.base.errors import InputError
from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.building.unserved_reasons import explain
from dsvrp.model.domain.features import FLEET_RULES, require_supported
from dsvrp.model.domain.plan import Plan, Route, Stop
from dsvrp.model.domain.problem import Collection, Problem, Vehicle, Visit
from dsvrp.model.domain.roads import RoadNetwork
from dsvrp.model.result import Result
from dsvrp.model.timing.schedule import timed_route

_HAIR = 1e-3  # VROOM's times are whole hundredths of a second, so less than that is noise
_RULES = FLEET_RULES | {"rules", "pickup_setup", "counts_pickups"}
_TOTALS = ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance")


class _VroomStep(BaseModel, defer_build=True):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Count | None = None


class _VroomRoute(BaseModel, defer_build=True):
    vehicle: Count
    cost: Count
    steps: list[_VroomStep]


class _Response(BaseModel, defer_build=True):
    routes: list[_VroomRoute]


def require_request(problem: Problem) -> VroomProblem:
    if not isinstance(problem, VroomProblem):
        raise InputError("a VROOM response answers a VROOM request, and this problem is none")
    if problem.warehouses:
        raise InputError("a VROOM response cannot hold the stops at warehouses")
    require_supported(problem, _RULES, "a VROOM response")
    return problem


def is_response(document: Any) -> bool:
    return isinstance(document, dict) and "code" in document and "format" not in document


def parse_response(document: dict[str, Any], problem: Problem) -> Plan:
    """The response's tasks in its order, with our own times and breaks.

    Where its cost is further from ours than VROOM's rounding explains, the plan has that cost, for
    `check` to find.
    """
    if document["code"] != 0:
        raise InputError(
            f"this response holds an error, not a plan: {document.get('error')!r:.200}"
        )
    problem = require_request(problem)
    request, legs = problem.request, problem.legs
    fleet = {vehicle.id: vehicle for vehicle in request.vehicles}
    visits: dict[tuple[str, int | None], Visit] = {
        (kind, task.id): Collection(problem.order(id_)) if kind == "pickup" else problem.order(id_)
        for id_, work in request.work.items()
        for kind, task in vroom.tasks_of(work).items()
    }
    routes, stated, rounding, unrounded = [], 0, 0.0, 0.0
    for route in validate(_Response, document).routes:
        if route.vehicle not in fleet:
            raise InputError(f"the request has no vehicle {route.vehicle}")
        tasks = [(s.type, s.id) for s in route.steps if s.type not in ("start", "break", "end")]
        for kind, id_ in tasks:
            if (kind, id_) not in visits:
                raise InputError(f"vehicle {route.vehicle}: the request has no {kind} {id_}")
        vehicle, entry = problem.vehicle(str(route.vehicle)), fleet[route.vehicle]
        routes.append(timed_route(problem, vehicle, [visits[task] for task in tasks]))
        stated += route.cost
        # Two parts of the cost are rounded, and with a speed factor each leg may lose a second.
        rounding += 1 + (len(route.steps) * entry.costs.per_hour / 3600 if entry.pace % 1 else 0)
        # In a request without windows or breaks, it prices a speed factor without rounding it.
        if entry.speed_factor != 1 and "costs" not in legs.matrices:
            seconds = legs.along("durations", [stop.location for stop in routes[-1].stops])
            unrounded += (
                seconds * (1 / entry.speed_factor - entry.pace) * entry.costs.per_hour / 3600
            )
    plan = priced_plan(problem, routes, explain(problem, routes))
    excess = stated - priced_plan(problem, routes, ()).cost
    is_explained = min(abs(excess), abs(excess - unrounded)) <= rounding
    return plan if is_explained else replace(plan, cost=plan.cost + excess)


def response_of(problem: Problem, result: Result) -> Json:
    problem = require_request(problem)
    request, work = problem.request, problem.request.work
    fleet = {str(vehicle.id): vehicle for vehicle in request.vehicles}
    routes = [
        _RouteWriter(problem, work, fleet[route.vehicle], route).entry()
        for route in result.plan.routes
    ]
    if request.options.g and isinstance(problem.network, RoadNetwork):
        paths = Paths(problem.network, result.plan)
        for entry, route in zip(routes, result.plan.routes, strict=True):
            entry["geometry"] = polylines.encode(paths.along(route), digits=5)
    unassigned = [
        {"id": task.id, "type": kind, **_echo(task.place, task.description)}
        for left in result.plan.unserved
        for kind, task in vroom.tasks_of(work[left.order]).items()
    ]
    keys = _TOTALS if "distances" in problem.legs.matrices else _TOTALS[:-1]
    summary: Json = {key: sum(route[key] for route in routes) for key in keys}
    if size := len(request.vehicles[0].capacity):
        for key in ("delivery", "amount", "pickup"):
            summary[key] = _total([route[key] for route in routes], size)
    summary |= {
        "routes": len(routes),
        "unassigned": len(unassigned),
        "violations": [],
        "computing_times": {"loading": 0, "solving": round(1000 * result.seconds), "routing": 0},
    }
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


class _RouteWriter:
    """Drives a route as VROOM does: from our departure, each step as early as it can be."""

    def __init__(
        self,
        problem: VroomProblem,
        work: dict[str, vroom.VroomJob | vroom.Shipment],
        entry: vroom.VroomVehicle,
        route: Route,
    ) -> None:
        self._legs, self._entry, self._vehicle = problem.legs, entry, problem.vehicle(route.vehicle)
        self._problem, self._work = problem, work
        self._stops = [stop for stop in route.stops if stop.kind in ("order", "pickup", "break")]
        self._tasks = [stop for stop in self._stops if stop.order]
        self._nothing = [0] * len(entry.capacity)
        jobs = [s for s in self._tasks if isinstance(work[s.order or ""], vroom.VroomJob)]
        self._load = _total([self._goods(stop)[0] for stop in jobs], len(entry.capacity))
        self._time = _departure(self._vehicle, route)
        self._places = [self._vehicle.start]
        self._driven = 0  # in whole seconds, as reported
        self._metres = 0.0
        self._breaks = iter(entry.breaks)

    def entry(self) -> Json:
        steps = list(self._steps())
        totals = {key: sum(step[key] for step in steps) for key in ("setup", "service")}
        route: Json = {
            "vehicle": self._entry.id,
            "cost": self._cost(sum(totals.values())),
            **_echo((None, None), self._entry.description),
            **totals,
            "duration": self._driven,
            "waiting_time": sum(step["waiting_time"] for step in steps),
            "priority": sum(self._work[stop.order or ""].priority for stop in self._tasks),
        }
        if self._nothing:
            delivered, collected = (
                _total(amounts, len(self._nothing))
                for amounts in zip(*map(self._goods, self._tasks), strict=True)
            )
            route |= {"delivery": delivered, "amount": delivered, "pickup": collected}
        if "distances" in self._legs.matrices:
            route["distance"] = steps[-1]["distance"]
        return route | {"steps": steps, "violations": []}

    def _steps(self) -> Iterator[Json]:
        first, last = (self._task(self._tasks[n])[1] for n in (0, -1))
        yield self._step("start", _echo(self._entry.origin or first.place))
        rests = 0
        for stop in self._stops:
            if stop.kind == "break":
                rests += 1
            else:
                yield from self._drive(stop.location, rests)
                yield self._serve(stop)
                rests = 0
        yield from self._drive(self._vehicle.end or self._places[-1], rests)
        yield self._step("end", _echo(self._entry.destination or last.place))

    def _drive(self, place: str, rests: int) -> Iterator[Json]:
        """The breaks on the leg to a place. The vehicle drives on until each one opens."""
        leg = [self._places[-1], place]
        whole = left = self._legs.along("durations", leg) * self._entry.pace
        metres = self._legs.along("distances", leg) if "distances" in self._legs.matrices else 0
        reached = self._metres + metres
        for _ in range(rests):
            rest = next(self._breaks)
            stretch = min(self._wait(rest.time_windows), left)
            self._advance(stretch)
            left -= stretch
            self._metres += metres * stretch / whole if whole else 0
            fields = {"id": rest.id, **_echo((None, None), rest.description)}
            yield self._step("break", fields, rest.time_windows, service=rest.service)
        self._advance(left)
        self._metres = reached
        self._places.append(place)

    def _serve(self, stop: Stop) -> Json:
        kind, task = self._task(stop)
        order = self._problem.order(stop.order or "")
        setup, service = order.setup if self._places[-2] != stop.location else 0, order.service
        if order.pickup is not None and kind == "pickup":
            setup = task.setup_per_type.get(self._entry.type or "", task.setup)
            service = order.pickup.setup + order.pickup.service - setup
            setup = 0 if order.pickup.setup and self._places[-2] == stop.location else setup
        delivered, collected = self._goods(stop)
        self._load = [a - b + c for a, b, c in zip(self._load, delivered, collected, strict=True)]
        fields = {"id": task.id, "job": task.id, **_echo(task.place, task.description)}
        return self._step(kind, fields, task.time_windows, round(setup), round(service))

    def _step(
        self,
        kind: str,
        fields: Json,
        windows: Sequence[Sequence[int]] | None = None,
        setup: int = 0,
        service: int = 0,
    ) -> Json:
        arrival = _seconds(self._time)
        begin = self._time + self._wait(windows)
        self._time = begin + setup + service
        return {
            "type": kind,
            **fields,
            "arrival": arrival,
            "waiting_time": _seconds(begin) - arrival,
            "setup": setup,
            "service": service,
            "duration": self._driven,
            **({"distance": round(self._metres)} if "distances" in self._legs.matrices else {}),
            **({"load": self._load} if self._nothing else {}),
            "violations": [],
        }

    def _wait(self, windows: Sequence[Sequence[int]] | None) -> float:
        opens = (open_ for open_, close in windows or () if self._time <= close + _HAIR)
        return max(min(opens, default=0) - self._time, 0)

    def _advance(self, driving: float) -> None:
        self._driven += _seconds(self._time + driving) - _seconds(self._time)
        self._time += driving

    def _task(self, stop: Stop) -> tuple[str, vroom.VroomTask]:
        tasks = list(vroom.tasks_of(self._work[stop.order or ""]).items())
        return tasks[0 if stop.kind == "pickup" else -1]

    def _goods(self, stop: Stop) -> tuple[list[int], list[int]]:
        """What a task delivers, and what it collects."""
        work, nothing = self._work[stop.order or ""], self._nothing
        if isinstance(work, vroom.VroomJob):
            return work.delivery or work.amount or nothing, work.pickup or nothing
        amount = work.amount or nothing
        return (nothing, amount) if stop.kind == "pickup" else (amount, nothing)

    def _cost(self, working: int) -> int:
        """As VROOM reports it: from the whole seconds that the response states."""
        costs = self._entry.costs
        if "costs" in self._legs.matrices:
            driving = self._legs.along("costs", self._places)
        else:
            driving = self._driven * costs.per_hour / 3600 + self._metres * costs.per_km / 1000
        parts = (self._vehicle.fixed_cost, driving, working * costs.per_task_hour / 3600)
        return sum(int(part + 0.5) for part in parts)


def _departure(vehicle: Vehicle, route: Route) -> float:
    """VROOM takes every break after the start, so one that we take before brings it forward."""
    time = route.stops[0].depart
    early = sum(stop.kind == "break" and stop.depart <= time + SLACK for stop in route.stops)
    for rest in reversed(vehicle.breaks[:early]):
        time = min(time - rest.duration, rest.close)
    return time


def _seconds(time: float) -> int:
    return math.floor(time + _HAIR)


def _total(amounts: Sequence[Sequence[int]], size: int) -> list[int]:
    return [sum(amount[position] for amount in amounts) for position in range(size)]


def _echo(place: vroom.Place, description: str | None = None) -> Json:
    fields = {"description": description, "location": place[1], "location_index": place[0]}
    return {key: value for key, value in fields.items() if value not in (None, "")}
