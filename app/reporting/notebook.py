"""A problem or a result in a notebook: a few figures beside a picture that needs no script.

A result also has the report's map, which only a trusted notebook runs.
"""

from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np

from dsvrp.instances.roads.paths import Paths
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result
from dsvrp.reporting import markup
from dsvrp.reporting.layout import is_sketch, positions, project
from dsvrp.reporting.scenes import scene
from dsvrp.reporting.style import ALARM, GRID, INK, colour

_SIDE, _MARGIN = 360, 12


def summary(problem: Problem, result: Result | None = None) -> str:
    title = problem.name or "problem"
    title += f", by {result.method}" if result and result.method else ""
    rows = "".join(
        f'<tr><th style="text-align:left">{name}</th><td>{escape(text)}</td></tr>'
        for name, text in _figures(problem, result).items()
    )
    explorer = ""
    if result is not None:
        frame = markup.frame(title, markup.widget("map", scene(problem, result)))
        explorer = f"<details><summary>Explore the map</summary>{frame}</details>"
    return (
        '<div style="display:flex;flex-wrap:wrap;gap:16px;align-items:flex-start">'
        f"<div><strong>{escape(title)}</strong><table>{rows}</table></div>"
        f'<svg width="{_SIDE}" height="{_SIDE}" role="img" aria-label="map" '
        f'style="background:#fff;border:1px solid {GRID}">{"".join(_shapes(problem, result))}</svg>'
        f"</div>{explorer}"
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
        "served": f"{len(plan.by_order):,} of {orders:,} orders",
        "vehicles": f"{plan.vehicles_used:,} of {vehicles:,}",
        "distance": f"{plan.distance:,.2f} {problem.units.distance}",
        "cost": f"{plan.cost:,.2f}",
    }


def _shapes(problem: Problem, result: Result | None) -> Iterator[str]:
    network = problem.network
    points = positions(network)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    scale = np.array([1, -1]) * (_SIDE / 2 - _MARGIN) / (np.abs(points - middle).max() or 1)

    def drawn(own: Matrix) -> list[Any]:
        return list((_SIDE / 2 + (own - middle) * scale).round(1).tolist())

    def at(location: str) -> list[float]:
        return drawn(points[network.index(location)])

    paths = Paths(network, result.plan) if result and not is_sketch(network) else None
    colours: dict[str, str] = {}
    for route in result.plan.routes if result else ():
        own = colour(problem.vehicle_index[route.vehicle])
        colours |= dict.fromkeys(route.orders, own)
        corners = [at(stop.location) for stop in route.stops]
        way = drawn(project(network, paths.along(route))) if paths else corners
        line = " ".join(f"{x},{y}" for x, y in way)
        yield f'<polyline points="{line}" fill="none" stroke="{own}" stroke-width="1.3"/>'
    for order in problem.orders:
        (x, y), fill = at(order.location), colours.get(order.id, "none" if result else colour(0))
        look = (
            f'r="2.5" fill="{fill}"' if fill != "none" else f'r="3.5" fill="#fff" stroke="{ALARM}"'
        )
        yield f'<circle cx="{x}" cy="{y}" {look}><title>{escape(order.id)}</title></circle>'
    bases = {v.start: v.start for v in problem.vehicles} | {
        w.location: w.id for w in problem.warehouses
    }
    for location, name in bases.items():
        x, y = at(location)
        square = f'x="{x - 4:.1f}" y="{y - 4:.1f}" width="8" height="8" fill="{INK}"'
        yield f"<rect {square}><title>{escape(name)}</title></rect>"
