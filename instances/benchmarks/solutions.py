"""Published solutions: `.sol` files of routes, and TSPLIB's tours.

In a `.sol` file a number is a node's position, from 0, and a depot in a route is a reload.
"""

import math
import re
from dataclasses import replace
from decimal import Decimal

from dsvrp.instances.benchmarks.solomon import puts_vehicles_first
from dsvrp.instances.benchmarks.vrplib_syntax import cut
from dsvrp.instances.parsing.text import numbered_lines, to_count, to_number, words
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.building.unserved_reasons import explain
from dsvrp.model.domain.features import FLEET_RULES, require_supported
from dsvrp.model.domain.plan import Plan, Route
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Visit, Warehouse
from dsvrp.model.timing.schedule import earliest_route, timed_route

_ROUTE = re.compile(r"(?i)route\s*#?\s*(\d+)\s*:(.*)")
_COST = re.compile(r"(?i)cost\s*:?\s*(\S+)")
_TOUR = re.compile(r"(?im)^\W*tour_section\b")
_SCALES = (1, 10, 1000)  # solvers that work in integers publish scaled costs
# The mixed fleets of PyVRP's instances have their costs in hundredths of the published unit.
_HUNDREDTHS, _SCALES_OF_HUNDREDTHS = 100, (1, 100_000)


def is_solution(text: str) -> bool:
    return not text.lstrip().startswith("{") and bool(
        _ROUTE.search(text) or _COST.match(text.strip()) or _TOUR.search(text)
    )


def parse_solution(text: str, problem: Problem) -> Plan:
    """The plan of these routes. Its `cost` is the file's if that is wrong, for `check` to find."""
    routes = _tour(text, problem) if _TOUR.search(text) else _routes(text, problem)
    plan = priced_plan(problem, routes, explain(problem, routes))
    stated = _stated_cost(text)
    if stated is None or (puts_vehicles_first(problem) and _agrees(stated, plan.distance)):
        return plan
    readings = [(1, scale) for scale in _SCALES]
    if any(vehicle.distance_cost != 1 for vehicle in problem.vehicles):
        readings += [(_HUNDREDTHS, scale) for scale in _SCALES_OF_HUNDREDTHS]
    for unit, scale in readings:
        is_exact = _agrees(stated, plan.cost / unit * scale)
        if is_exact or (unit > 1 and _agrees(stated / scale, plan.cost / unit)):
            return plan
    meant = (stated * unit / scale for unit, scale in readings)
    return replace(plan, cost=min(meant, key=lambda cost: abs(cost - plan.cost)))


def remark_on_scale(text: str, plan: Plan) -> str | None:
    """How a solution's cost, which is known to be right, follows from one on another scale."""
    stated = _stated_cost(text)
    if not stated or _agrees(stated, plan.cost) or _agrees(stated, plan.distance):
        return None
    scale = 10.0 ** round(math.log10(stated / plan.cost))
    return f"The file's cost, {stated:.15g}, is that cost times {scale:g}."


def _stated_cost(text: str) -> float | None:
    """The cost as the file gives it, on whatever scale."""
    for number, line in reversed(numbered_lines(text)):
        if cost := _COST.fullmatch(line):
            with located(f"line {number}"):
                return to_number(cost[1])
    return None


def _routes(text: str, problem: Problem) -> list[Route]:
    nodes, routes = visits_by_node(problem), []
    first_number = 0 if any(int(route[1]) == 0 for route in _ROUTE.finditer(text)) else 1
    for number, line in numbered_lines(text):
        with located(f"line {number}"):
            if (route := _ROUTE.fullmatch(line)) and route[2].strip():
                if int(route[1]) - first_number >= len(problem.vehicles):
                    raise InputError(f"the problem has no vehicle for route {route[1]}")
                vehicle = problem.vehicles[int(route[1]) - first_number]
                visits = [_visit(nodes, to_count(word)) for word in words(route[2])]
                first = nodes.get(problem.network.index(vehicle.start))
                if isinstance(first, Warehouse) and _needs_goods(visits):
                    visits.insert(0, first)
                routes.append(_time_route(problem, vehicle, visits))
            elif not route and line[0].isdigit():
                raise InputError("expected `Route #k:` before these numbers")
    return routes


def _needs_goods(visits: list[Visit]) -> bool:
    """Whether a warehouse order comes before any warehouse, as the first loading is not listed."""
    for visit in visits:
        if isinstance(visit, Warehouse):
            return False
        if isinstance(visit, Order) and visit.supply == "warehouse":
            return True
    return False


def _tour(text: str, problem: Problem) -> list[Route]:
    """A tour lists the nodes' own numbers, and may begin at any of them."""
    nodes, network, vehicle = visits_by_node(problem), problem.network, problem.vehicles[0]
    with located("TOUR_SECTION"):
        tour = [f"{node:.0f}" for node in cut(text).numbers("TOUR") if node != -1]
        if tour.count(vehicle.start) != 1:
            raise InputError(f"node {vehicle.start} must be in it once")
        home = tour.index(vehicle.start)
        visits = [_visit(nodes, network.index(node)) for node in tour[home + 1 :] + tour[:home]]
    return [_time_route(problem, vehicle, visits)]


def _time_route(problem: Problem, vehicle: Vehicle, visits: list[Visit]) -> Route:
    """As early as can be, unless a later departure or break may be cheaper."""
    timing = timed_route if vehicle.time_cost or vehicle.breaks else earliest_route
    return timing(problem, vehicle, visits)


def require_static(problem: Problem, driven: bool) -> None:
    if driven:
        raise InputError("a .sol file cannot hold a day as driven; use a JSON result")
    visits_by_node(problem)


def format_solution(problem: Problem, plan: Plan) -> str:
    """The plan as a `.sol` file. Route k is the k-th vehicle's, so an unused one may be empty."""
    lines = []
    for number, vehicle in enumerate(problem.vehicles, start=1):
        stops = plan.by_vehicle[vehicle.id].stops if vehicle.id in plan.by_vehicle else ()
        calls = [stop for stop in stops if stop.kind in ("order", "pickup", "warehouse")]
        if calls and calls[0].kind == "warehouse" and calls[0].location == vehicle.start:
            is_implied = len(calls) > 1 and calls[1].kind != "warehouse"
            calls = calls[is_implied:]
        nodes = (str(problem.network.index(stop.location)) for stop in calls)
        lines.append(" ".join([f"Route #{number}:", *nodes]))
    while lines and lines[-1].endswith(":"):
        lines.pop()
    cost = plan.distance if puts_vehicles_first(problem) else plan.cost
    return "\n".join([*lines, f"Cost {cost:.12g}", ""])


def _agrees(stated: float, actual: float) -> bool:
    """Whether they are equal to as many decimals as a published cost has: two, or more."""
    decimals = max(-int(Decimal(f"{stated:.15g}").as_tuple().exponent), 2)
    return math.isclose(stated, actual, rel_tol=1e-10, abs_tol=0.5 * 10**-decimals)


def visits_by_node(problem: Problem) -> dict[int, Visit]:
    require_supported(problem, FLEET_RULES | {"traffic", "rules"}, "a .sol file")
    nodes: dict[int, Visit] = {}
    collections = (Collection(order) for order in problem.orders if order.pickup)
    visits: tuple[Visit, ...] = (*problem.warehouses, *problem.orders, *collections)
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
