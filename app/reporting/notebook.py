"""A problem or a result in a notebook: a few figures beside a picture that needs no script.

A result also has the report's map, which only a trusted notebook runs.
"""

from typing import Any

import numpy as np

from dsvrp.instances.roads.paths import Paths
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result, served_text
from dsvrp.reporting import style
from dsvrp.reporting.layout import is_sketch, positions, project
from dsvrp.reporting.scenes import scene
from dsvrp.reporting.templating import render

_SIDE, _MARGIN = 360, 12


def summary(problem: Problem, result: Result | None = None) -> str:
    title = problem.name or "problem"
    title += f", by {result.method}" if result and result.method else ""
    return render(
        "notebook.html",
        title=title,
        figures=_figures(problem, result),
        scene=result and scene(problem, result),
        side=_SIDE,
        style=style,
        **_shapes(problem, result),
    )


def _figures(problem: Problem, result: Result | None) -> dict[str, str]:
    orders, vehicles = len(problem.orders), len(problem.vehicles)
    if result is None:
        return {
            "orders": f"{orders:,}",
            "placed during the day": f"{sum(o.placed is not None for o in problem.orders):,}",
            "vehicles": f"{vehicles:,}",
            "warehouses": f"{len(problem.warehouses):,}",
        }
    plan = result.plan
    return {
        "served": served_text(result, orders),
        "vehicles": f"{plan.vehicles_used:,} of {vehicles:,}",
        "distance": f"{plan.distance:,.2f} {problem.units.distance}",
        "cost": f"{plan.cost:,.2f}",
    }


def _shapes(problem: Problem, result: Result | None) -> dict[str, Any]:
    network = problem.network
    points = positions(network)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    scale = np.array([1, -1]) * (_SIDE / 2 - _MARGIN) / (np.abs(points - middle).max() or 1)

    def drawn(own: Matrix) -> list[Any]:
        return list((_SIDE / 2 + (own - middle) * scale).round(1).tolist())

    def at(location: str) -> list[float]:
        return drawn(points[network.index(location)])

    paths = Paths(network, result.plan) if result and not is_sketch(network) else None
    routes, colours = [], {} if result else dict.fromkeys(problem.order_index, style.colour(0))
    for route in result.plan.routes if result else ():
        own = style.colour(problem.vehicle_index[route.vehicle])
        colours |= dict.fromkeys(route.orders, own)
        corners = [at(stop.location) for stop in route.stops]
        routes.append((drawn(project(network, paths.along(route))) if paths else corners, own))
    bases = {v.start: v.start for v in problem.vehicles}
    bases |= {w.location: w.id for w in problem.warehouses}
    return {
        "routes": routes,
        "orders": [(o.id, at(o.location), colours.get(o.id)) for o in problem.orders],
        "bases": [(name, at(location)) for location, name in bases.items()],
    }
