"""VRPLIB's `.sol` files. A number is a node's position, from 0; a depot in a route is a reload."""

import math
import re
from dataclasses import replace

from dsvrp.instances.text import numbered_lines, to_count, to_number, words
from dsvrp.model.assemble import priced_plan
from dsvrp.model.errors import InputError, located
from dsvrp.model.plan import Plan
from dsvrp.model.problem import Order, Problem, Visit, Warehouse
from dsvrp.model.reasons import explain
from dsvrp.model.schedule import earliest_route

_ROUTE = re.compile(r"(?i)route\s*#?\s*(\d+)\s*:(.*)")
_COST = re.compile(r"(?i)cost\s*:?\s*(\S+)")
_COST_SCALES = (1, 10, 1000)  # solvers that work in integers publish scaled costs


def is_solution(text: str) -> bool:
    return not text.lstrip().startswith("{") and bool(
        _ROUTE.search(text) or _COST.match(text.strip())
    )


def parse_solution(text: str, problem: Problem) -> Plan:
    """The plan with its visits at their earliest. Its `cost` is the file's, for `check` to test."""
    nodes, routes, stated = visits_by_node(problem), [], None
    for number, line in numbered_lines(text):
        with located(f"line {number}"):
            if cost := _COST.fullmatch(line):
                stated = to_number(cost[1])
            elif (route := _ROUTE.fullmatch(line)) and route[2].strip():
                if not 1 <= int(route[1]) <= len(problem.vehicles):
                    raise InputError(f"the problem has no vehicle for route {route[1]}")
                vehicle = problem.vehicles[int(route[1]) - 1]
                visits = [_visit(nodes, to_count(word)) for word in words(route[2])]
                first = nodes.get(problem.network.index(vehicle.start))
                if isinstance(first, Warehouse) and isinstance(visits[0], Order):
                    visits.insert(0, first)
                routes.append(earliest_route(problem, vehicle, visits))
            elif not route and line[0].isdigit():
                raise InputError("expected `Route #k:` before these numbers")
    plan = priced_plan(problem, routes, explain(problem, routes))
    if stated is None or any(_agrees(stated, plan.cost * scale) for scale in _COST_SCALES):
        return plan
    return replace(plan, cost=stated)


def format_solution(problem: Problem, plan: Plan) -> str:
    """The plan as a `.sol` file. Route k is the k-th vehicle's, so an unused one may be empty."""
    lines = []
    for number, vehicle in enumerate(problem.vehicles, start=1):
        stops = plan.by_vehicle[vehicle.id].stops if vehicle.id in plan.by_vehicle else ()
        places = [stop.location for stop in stops if stop.kind in ("order", "warehouse")]
        if places and places[0] == vehicle.start and stops[1].kind == "warehouse":
            places.pop(0)
        lines.append(
            " ".join([f"Route #{number}:", *(str(problem.network.index(p)) for p in places)])
        )
    while lines and lines[-1].endswith(":"):
        lines.pop()
    return "\n".join([*lines, f"Cost {plan.cost:.12g}", ""])


def _agrees(stated: float, actual: float) -> bool:
    """Whether they are equal to as many decimals as a published cost has: two, or more."""
    return math.isclose(stated, actual, rel_tol=1e-9, abs_tol=0.005 * (round(stated, 2) == stated))


def visits_by_node(problem: Problem) -> dict[int, Visit]:
    nodes: dict[int, Visit] = {}
    visits: tuple[Visit, ...] = (*problem.warehouses, *problem.orders)
    for visit in visits:
        if nodes.setdefault(problem.network.index(visit.location), visit) is not visit:
            raise InputError(
                f"a .sol file names visits by location, but {visit.location!r} has several; "
                "use a JSON result"
            )
    return nodes


def _visit(nodes: dict[int, Visit], node: int) -> Visit:
    if node not in nodes:
        raise InputError(f"node {node} is neither a customer nor a reload depot")
    return nodes[node]
