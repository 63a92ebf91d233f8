"""The figures of a plan or a day."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from dsvrp.instances.roads.paths import Paths
from dsvrp.model.domain.plan import Plan, Route, Stop
from dsvrp.model.domain.problem import Problem
from dsvrp.model.summary.stop_details import Detail, details
from dsvrp.reporting.directions import isolate
from dsvrp.reporting.incidents import Incidents
from dsvrp.reporting.layout import is_sketch, positions, project
from dsvrp.reporting.sheets.wording import Wording
from dsvrp.reporting.style import ALARM, INK, apply_style, colour, plain, with_time_axis

MAX_TIMELINES = 200  # vehicles
_A_DAY = 24 * 60  # minutes for which windows and shifts may go on after the last stop

# In the order of drawing: each one's colour, and an outline that keeps instant work visible.
_ACTIVITIES = {
    "driving": ("#9dbfe3", 0.0),
    "waiting": ("#e9ecf0", 0.0),
    "serving": ("#1f7a5c", 0.5),
    "loading": ("#e08a1e", 2.0),
    "collecting": ("#8b5fbf", 1.0),
    "late": (ALARM, 0.5),
    "break": ("#5a6b85", 0.0),
    "broken down": ("rgba(211, 47, 60, 0.3)", 0.0),
}
_ALWAYS_LISTED = ("driving", "waiting", "serving", "loading")
_WORK = {"order": "serving", "warehouse": "loading", "pickup": "collecting", "break": "break"}
_DASHES = ("solid", "dash", "dot", "dashdot")

Span = tuple[float, float]


class _Activity(NamedTuple):
    kind: str
    begin: float
    end: float
    subject: str


def span_of(plans: Iterable[Plan], times: Iterable[float] = ()) -> Span:
    """From the first start to the last stop, widened to hold these other times."""
    routes = [route for plan in plans for route in plan.routes]
    moments = [
        *(r.stops[0].arrive for r in routes),
        *(s.depart for r in routes for s in r.stops),
        *times,
    ]
    first, last = min(moments, default=0.0), max(moments, default=0.0)
    return first, last if last > first else first + 1


def slider(problem: Problem, span: Span, now: float) -> dict[str, object]:
    """What `Clock` in clock.js spans, where it opens, and how it spells a time."""
    first, last, by_clock = min(span[0], now), max(span[1], now), problem.units.clock
    changes = Wording(problem).clock_changes(first, last + _A_DAY) if by_clock else []
    return {"first": first, "last": last, "now": now, "byClock": by_clock, "changes": changes}


def route_map(problem: Problem, plan: Plan) -> go.Figure:
    points, index, figure = positions(problem.network), problem.network.index, go.Figure()

    def draw(name: str, places: list[tuple[str, str]], **look: object) -> None:
        east, north = points[[index(location) for location, _ in places]].T
        text = [plain(label) for _, label in places]
        figure.add_scatter(x=east, y=north, text=text, hoverinfo="text", name=plain(name), **look)

    paths = Paths(problem.network, plan)
    for route in plan.routes:
        name = route.vehicle
        stops = [(s.location, f"{name}: {s.order or s.warehouse or s.kind}") for s in route.stops]
        line = {"color": colour(problem.vehicle_index[name]), "width": 1.5}
        mode, group = "lines+markers", {"legendgroup": name, "line": line}
        if paths.has_streets and not is_sketch(problem.network):
            east, north = project(problem.network, paths.along(route)).T
            figure.add_scatter(x=east, y=north, mode="lines", showlegend=False, **group)
            mode = "markers"
        draw(name, stops, mode=mode, **group)
    sites = [(warehouse.location, warehouse.id) for warehouse in problem.warehouses]
    draw("warehouses", sites, mode="markers", marker={"symbol": "square", "size": 10, "color": INK})
    lost = [(problem.order(id_).location, f"{id_}: {why.text}") for id_, why in plan.unserved]
    draw("unserved", lost, mode="markers", marker={"symbol": "x", "size": 9, "color": ALARM})
    apply_style(figure, height=560).update_xaxes(visible=False)
    return figure.update_yaxes(visible=False, scaleanchor="x")


def timeline(day: Incidents, span: Span) -> go.Figure:
    """A row per vehicle, coloured by what it is doing."""
    problem, plan, clock = day.problem, day.result.plan, day.words.time
    unused = (Route(id_, ()) for id_ in day.breakdowns if id_ not in plan.by_vehicle)
    routes = (*plan.routes, *unused)[:MAX_TIMELINES]
    by_kind = defaultdict(list)
    for row, route in enumerate(routes):
        for activity in _activities(day, route) if route.stops else ():
            by_kind[activity.kind].append((row, activity))
        if (since := day.breakdowns.get(route.vehicle)) is not None:
            idle = _Activity("broken down", since, max(since, span[1]), "")
            by_kind[idle.kind].append((row, idle))
    figure = go.Figure()
    for kind, (tint, outline) in _ACTIVITIES.items():
        bars = by_kind[kind]
        if not bars and kind not in _ALWAYS_LISTED:
            continue
        figure.add_bar(
            name=kind,
            orientation="h",
            y=[row for row, _ in bars],
            base=[a.begin for _, a in bars],
            x=[a.end - a.begin for _, a in bars],
            width=0.7,  # of a row; plotly would widen a kind whose rows lie far apart
            hovertext=[
                plain(f"{kind} {a.subject}".rstrip() + f", {clock(a.begin)} to {clock(a.end)}")
                for _, a in bars
            ],
            hoverinfo="text",
            marker={"color": tint, "line": {"color": tint, "width": outline}},
        )
    apply_style(figure, x="time", height=140 + len(routes) * (20 if len(routes) <= 30 else 12))
    figure.update_layout(barmode="overlay")
    figure.update_yaxes(
        tickvals=list(range(len(routes))),
        ticktext=[plain(route.vehicle) + " " for route in routes],
        tickfont_size=12 if len(routes) <= 30 else 9,
        range=[len(routes) - 0.4, -0.6],
        showgrid=False,
    )
    return with_time_axis(figure, problem.units, span)


def load_over_time(days: Mapping[str, Incidents], span: Span) -> go.Figure:
    """Several amounts share the axis as shares of their own peaks, since their units differ."""
    problem = next(iter(days.values())).problem
    figure, names = go.Figure(), problem.dimensions
    for dimension, name in enumerate(names):
        loads = {key: fleet_load(d.problem, d.result.plan, dimension) for key, d in days.items()}
        peak = max(totals.max() for _, totals in loads.values())
        scale, suffix = (100 / (peak or 1), f": {name}, peak {peak:g}") if names[1:] else (1, "")
        for number, (label, (times, totals)) in enumerate(loads.items()):
            line = {"color": colour(number), "shape": "hv", "dash": _DASHES[dimension % 4]}
            x, y = np.append(times, span[1]), np.append(totals, totals[-1]) * scale
            figure.add_scatter(x=x, y=y, name=plain(label + suffix), mode="lines", line=line)
    title = "% of the peak" if names[1:] else plain(f"{names[0] or 'goods'} aboard the fleet")
    apply_style(figure, x="time", y=title, height=260).update_yaxes(rangemode="tozero")
    return with_time_axis(figure, problem.units, span)


def fleet_load(
    problem: Problem, plan: Plan, dimension: int = 0
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The times, from 0, at which the fleet's load changes, and the load from each on."""
    changes: dict[float, float] = defaultdict(float, {0.0: 0.0})
    for route in plan.routes:
        loads = [detail.load[dimension] for detail in details(problem, route)]
        for stop, step in zip(route.stops, np.diff(loads, prepend=0).tolist(), strict=True):
            changes[stop.begin] += step
    times = sorted(changes)
    return np.array(times), np.cumsum([changes[time] for time in times]).round(9)


def _activities(day: Incidents, route: Route) -> Iterator[_Activity]:
    """A break is drawn over the drive or the wait that it interrupts."""
    halts = [stop for stop in route.stops if stop.kind != "break"]

    def place(stop: Stop) -> str:
        return day.words.place_name(stop.location) or isolate(stop.order or f"its {stop.kind}")

    for stop, following in pairwise(halts):
        if following.arrive > stop.depart:
            yield _Activity("driving", stop.depart, following.arrive, f"to {place(following)}")
    for stop in halts:
        if stop.depart > stop.arrive:
            yield _Activity("waiting", stop.arrive, stop.depart, f"at {place(stop)}")
    tracking = day.result.tracking
    late = {*tracking.late, *tracking.at_risk} if tracking else ()
    for detail in details(day.problem, route):
        if detail.stop.kind in _WORK:
            is_late = detail.late or (detail.stop.kind == "order" and detail.stop.order in late)
            kind = "late" if is_late else _WORK[detail.stop.kind]
            yield _Activity(kind, detail.stop.begin, detail.finish, _subject(detail))


def _subject(detail: Detail) -> str:
    stop = detail.stop
    if stop.kind == "warehouse":
        return f"{len(stop.orders)} at {isolate(stop.warehouse or '')}"
    return isolate(stop.order or "")
