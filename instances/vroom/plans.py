"""A VROOM response as a plan, to check it or to start from it."""

from dataclasses import replace
from typing import Any, Literal

from pydantic import BaseModel

from dsvrp.instances.parsing.documents import Count, validate
from dsvrp.instances.vroom import request as vroom
from dsvrp.instances.vroom.response import require_request
from dsvrp.model.base.errors import InputError
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.building.unserved_reasons import explain
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Collection, Problem, Visit
from dsvrp.model.timing.schedule import timed_route


class _VroomStep(BaseModel, defer_build=True):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Count | None = None


class _VroomRoute(BaseModel, defer_build=True):
    vehicle: Count
    cost: Count
    steps: list[_VroomStep]


class _Response(BaseModel, defer_build=True):
    routes: list[_VroomRoute]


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
    request = require_request(problem).request
    fleet = {vehicle.id: vehicle for vehicle in request.vehicles}
    visits: dict[tuple[str, int | None], Visit] = {
        (kind, task.id): Collection(problem.order(id_)) if kind == "pickup" else problem.order(id_)
        for id_, work in request.work.items()
        for kind, task in vroom.tasks_of(work).items()
    }
    routes, stated, rounding = [], 0, 0.0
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
        lost = len(route.steps) if entry.pace % 1 else 0
        rounding += 1 + lost * entry.costs.per_hour / 3600
    plan = priced_plan(problem, routes, explain(problem, routes))
    excess = stated - priced_plan(problem, routes, ()).cost
    return plan if abs(excess) <= rounding else replace(plan, cost=plan.cost + excess)
