"""The analyses of the thesis's section 6.3. Each compares the variants of one setting."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from dsvrp.bench.runner import Run
from dsvrp.bench.tables import tidy_row
from dsvrp.reporting.figures import fleet_load
from dsvrp.reporting.style import apply_style, colour, plain

Variants = Mapping[str, Sequence[Run]]

_MAPS_PER_ROW = 3


def against_share(variants: Variants, column: str, title: str) -> go.Figure:
    """Rejections against the share of orders counted in `column`, with a kernel-smoothed mean."""
    figure = go.Figure()
    for number, (label, runs) in enumerate(variants.items()):
        rows = list(map(tidy_row, runs))
        x = np.array([100 * row[column] / max(row["orders"], 1) for row in rows])
        y = np.array([row["rejected"] for row in rows])
        shared = {"name": plain(label), "legendgroup": str(number)}
        marker = {"color": colour(number), "size": 5, "opacity": 0.3 if len(x) > 30 else 0.8}
        figure.add_scatter(
            x=x, y=y, mode="markers", marker=marker, showlegend=not np.ptp(x), **shared
        )
        if np.ptp(x):
            grid = np.linspace(x.min(), x.max(), 40)
            weights = np.exp(-0.5 * ((grid[:, None] - x) / (np.ptp(x) / 8)) ** 2)
            line = {"color": colour(number), "width": 2.5}
            figure.add_scatter(
                x=grid, y=weights @ y / weights.sum(axis=1), mode="lines", line=line, **shared
            )
    return apply_style(figure, x=title, y="rejected orders")


def rejections_by_place(variants: Variants) -> go.Figure:
    """A map per variant. The area of a circle is the number of rejections there, per run."""
    rows = -(-len(variants) // _MAPS_PER_ROW)
    figure = make_subplots(
        rows,
        min(len(variants), _MAPS_PER_ROW),
        subplot_titles=list(map(plain, variants)),
        horizontal_spacing=0.03,
        vertical_spacing=0.12 / rows,
    )
    rates = [
        {point: count / len(runs) for point, count in _rejected_points(runs).items()}
        for runs in variants.values()
    ]
    largest = max((rate for own in rates for rate in own.values()), default=1)
    for number, (runs, own) in enumerate(zip(variants.values(), rates, strict=True)):
        cell = {"row": number // _MAPS_PER_ROW + 1, "col": number % _MAPS_PER_ROW + 1}
        sites = {place.point for run in runs for place in run.problem.network.locations}
        east, north = np.array([site for site in sites if site]).reshape(-1, 2).T
        dots = {"color": "#c8ced6", "size": 3}
        figure.add_scatter(x=east, y=north, mode="markers", marker=dots, hoverinfo="skip", **cell)
        east, north = np.array(list(own)).reshape(-1, 2).T
        sizes = [26 * (rate / largest) ** 0.5 for rate in own.values()]
        marker = {"color": colour(number), "size": sizes}
        text = [f"{rate:.2f} a day" for rate in own.values()]
        figure.add_scatter(
            x=east, y=north, mode="markers", marker=marker, text=text, hoverinfo="text", **cell
        )
    apply_style(figure, height=330 * rows).update_layout(showlegend=False, margin_t=30)
    bare = {"showticklabels": False, "showgrid": False}
    return figure.update_xaxes(bare).update_yaxes(bare)


def rejections_by_time(variants: Variants) -> go.Figure:
    figure = go.Figure()
    for number, (label, runs) in enumerate(variants.items()):
        decisions = [decision for run in runs for decision in run.result.decisions or ()]
        placed, edges = np.histogram([d.time for d in decisions], bins=16)
        rejected, _ = np.histogram([d.time for d in decisions if not d.accepted], bins=edges)
        share = 100 * rejected / np.maximum(placed, 1)
        middles = (edges[1:] + edges[:-1]) / 2
        figure.add_scatter(
            x=middles, y=share, mode="lines+markers", name=plain(label), line_color=colour(number)
        )
    return apply_style(figure, x="time placed", y="% of orders rejected")


def warehouse_use(variants: Variants, *, detour: bool) -> go.Figure:
    """Visits per day to each warehouse, or the mean detour of a visit."""
    figure = go.Figure()
    for number, (label, runs) in enumerate(variants.items()):
        detours = _detours(runs)
        values = [fmean(own) if detour else len(own) / len(runs) for own in detours.values()]
        figure.add_bar(
            x=list(map(plain, detours)), y=values, name=plain(label), marker_color=colour(number)
        )
    figure.update_xaxes(type="category", categoryorder="category ascending")
    measure = "mean detour of a visit" if detour else "visits per day"
    return apply_style(figure, x="warehouse", y=measure)


def load_over_time(variants: Variants) -> go.Figure:
    figure = go.Figure()
    plans = (run.result.plan for runs in variants.values() for run in runs)
    ends = [route.stops[-1].depart for plan in plans for route in plan.routes]
    grid = np.linspace(0, max(ends, default=1), 120)
    for number, (label, runs) in enumerate(variants.items()):
        loads = []
        for run in runs:
            times, totals = fleet_load(run.problem, run.result.plan)
            fleet = len(run.problem.vehicles)
            loads.append(totals[np.searchsorted(times, grid, "right") - 1] / fleet)
        figure.add_scatter(
            x=grid, y=np.mean(loads, axis=0), name=plain(label), line_color=colour(number)
        )
    return apply_style(figure, x="time", y="mean load of a vehicle")


def _rejected_points(runs: Sequence[Run]) -> Counter[tuple[float, float]]:
    orders = ((run.problem, id_) for run in runs for id_ in run.result.rejected)
    doors = (problem.network[problem.order(id_).location] for problem, id_ in orders)
    return Counter(door.point for door in doors if door.point)


def _detours(runs: Sequence[Run]) -> dict[str, list[float]]:
    detours = defaultdict(list)
    for run in runs:
        distance = run.problem.network.distance
        for stops in (route.stops for route in run.result.plan.routes):
            for before, stop, after in zip(stops, stops[1:], stops[2:], strict=False):
                if stop.warehouse is not None:
                    here, via, there = before.location, stop.location, after.location
                    way = distance(here, via) + distance(via, there)
                    detours[stop.warehouse].append(max(way - distance(here, there), 0))
    return detours
