"""The report: one page on one or more results of a problem."""

from collections.abc import Mapping
from typing import NamedTuple

import plotly.graph_objects as go

from dsvrp.instances.roads.address import require_tiles
from dsvrp.loading import day_of, read_result
from dsvrp.model.base.errors import InputError, unknown_choice
from dsvrp.model.base.files import PathLike, write_atomically
from dsvrp.model.checker import check
from dsvrp.model.domain.amounts import amount_text
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.events import Position
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result, as_changed, on_roads
from dsvrp.model.summary.rows import notes_text
from dsvrp.model.summary.service_metrics import customer_waits, speculation
from dsvrp.model.summary.stop_details import cost_parts, late_orders
from dsvrp.reporting import figures, fleet, markup
from dsvrp.reporting.scenes import scene


class Live(NamedTuple):
    """A day in progress. Its page is renewed once `status_url` tells of another revision.

    With tracking it has, by vehicle, the last `positions` and the `links` to the drivers' pages.
    """

    now: float
    revision: int
    status_url: str
    plotly_url: str
    positions: Mapping[str, Position] = {}
    links: Mapping[str, str] = {}


class Report:
    """Results of one problem, side by side. `results` is one result, or several by label.

    In a notebook it shows the map of the last result. The figures are plotly's, and show
    themselves there too; `label` picks one of the results, by default the last. `tiles` is the URL
    of a background for the map, with `{z}`, `{x}` and `{y}`.
    """

    def __init__(
        self,
        problem: Problem | Day | PathLike,
        results: Result | PathLike | Mapping[str, Result | PathLike],
        *,
        tiles: str | None = None,
    ) -> None:
        self._problem, self._tiles = day_of(problem).problem, tiles
        if tiles is not None:
            require_tiles(tiles)
        single = not isinstance(results, Mapping)
        given = results if isinstance(results, Mapping) else {"": results}
        self._results = {
            label: own if isinstance(own, Result) else read_result(own, self._problem)
            for label, own in given.items()
        }
        if single:
            self._results = {self._results[""].method or "plan": self._results[""]}
        if not self._results:
            raise InputError("a report needs at least one result")
        for label, result in self._results.items():
            if violations := check(on_roads(self._problem, result), result):
                name = "the result" if single else f"the result {label!r}"
                raise InputError(f"{name} does not hold for this problem: {violations[0]}")
        decided = (d for result in self._results.values() for d in result.decisions or ())
        times = [d.time for d in decided if self._problem.order(d.order).placed is not None]
        self._last_order = max(times, default=None)
        self._span = figures.span_of((result.plan for result in self._results.values()), times)

    @property
    def headline(self) -> str:
        """One sentence on the result; or on how the best of the others compares with the first."""
        served = {label: len(result.plan.by_order) for label, result in self._results.items()}
        (first, base), *others = served.items()
        total = len(self._problem.orders)
        if not others:
            return f"{first} served {base:,} of {total:,} orders."
        label, most = max(others, key=lambda entry: entry[1])
        if most < base:
            (label, most), (first, base) = (first, base), (label, most)
        if most == base:
            return f"{first} and {label} each served {base:,} of {total:,} orders."
        more = f"{100 * (most - base) / base:.1f}% more" if base else "more"
        return (
            f"{label} served {more} orders than {first}: {most:,} against {base:,}, of {total:,}."
        )

    def map(self, label: str | None = None) -> go.Figure:
        """The routes, the warehouses and the unserved orders."""
        result = self._pick(label)
        return figures.route_map(on_roads(self._problem, result), result.plan)

    def timeline(self, label: str | None = None) -> go.Figure:
        """When each vehicle drives, waits, loads and serves."""
        return figures.timeline(self._problem, self._pick(label).plan, self._span)

    def load(self) -> go.Figure:
        """The goods aboard the fleet over time, for every result."""
        plans = {label: result.plan for label, result in self._results.items()}
        return figures.load_over_time(self._problem, plans, self._span)

    def write(self, path: PathLike) -> None:
        """Write the page as one HTML file that works offline."""
        write_atomically(path, render(self))

    def _repr_html_(self) -> str:
        return markup.frame(self.headline, self._map(self._pick(None)))

    def _map(self, result: Result, live: Live | None = None) -> str:
        problem = as_changed(on_roads(self._problem, result), result)
        seen = live.positions.values() if live else ()
        return markup.widget("map", scene(problem, result, self._tiles, seen))

    def _pick(self, label: str | None) -> Result:
        if label is not None and label not in self._results:
            raise unknown_choice("result", label, self._results)
        return self._results[next(reversed(self._results)) if label is None else label]


def render(report: Report, live: Live | None = None) -> str:
    problem, results = report._problem, report._results
    first, last = report._span
    parts = [
        markup.columns(
            markup.card(label, _headline_figures(problem, result) + report._map(result, live))
            for label, result in results.items()
        ),
        *(_tracking_section(problem, result, live) for result in results.values()),
        markup.columns(_timeline(report, label, result) for label, result in results.items()),
        markup.card("Load over time", markup.plot(report.load(), follows_clock=True)),
        markup.columns(
            _unserved_table(problem, label, result) for label, result in results.items()
        ),
    ]
    if any(result.decisions is not None for result in results.values()):
        tracked = (result.tracking.time for result in results.values() if result.tracking)
        now = live.now if live else max(tracked, default=report._last_order or last)
        clock = {"first": min(first, now), "last": max(last, now), "now": now}
        clock |= {"clock": problem.units.clock}
        news = live and {"revision": live.revision, "status_url": live.status_url}
        parts.insert(0, markup.widget("clock", {**clock, "live": news}))
    subtitle = report.headline
    if live:
        subtitle = (
            f"The day up to {problem.units.time_text(live.now)}, and then the plan for the rest."
        )
    return markup.page(
        problem.name or "dsvrp", subtitle, "".join(parts), live.plotly_url if live else None
    )


def _tracking_section(problem: Problem, result: Result, live: Live | None) -> str:
    if result.tracking is None:
        return ""
    problem, (positions, links) = as_changed(problem, result), live[-2:] if live else ({}, {})
    risks = fleet.risk_card(problem, result, result.tracking)
    return markup.columns([risks, fleet.fleet_card(problem, result, positions, links)])


def _headline_figures(problem: Problem, result: Result) -> str:
    problem = as_changed(on_roads(problem, result), result)
    plan, unit = result.plan, problem.units.distance
    figures_ = [
        ("served", f"{len(plan.by_order):,}"),
        ("unserved", f"{len(plan.unserved):,}"),
        ("vehicles", f"{plan.vehicles_used:,} of {len(problem.vehicles):,}"),
        ("distance", f"{_format_rounded(plan.distance)} {unit}"),
    ]
    if (tracking := result.tracking) is not None:
        reported = (s for r in plan.routes for s in r.stops[: tracking.reported[r.vehicle]])
        made = sum(stop.kind == "order" for stop in reported)
        figures_[0] = ("delivered", f"{made:,} of {len(plan.by_order):,}")
        figures_[1:1] = [
            ("late", f"{len(tracking.late):,}"),
            ("at risk", f"{len(tracking.at_risk):,}"),
        ]
    elif late := late_orders(problem, plan):
        figures_.append(("late", f"{len(late):,}"))
    if result.decisions is not None:
        figures_ += _figures_of_a_day(problem, result)
    if plan.cost != plan.distance:
        figures_.append(("cost", _format_rounded(plan.cost)))
    if result.bound is not None:
        figures_.append(
            ("proven optimum" if result.optimal else "bound", _format_rounded(result.bound))
        )
    costs = cost_parts(problem, plan)
    parts = ", ".join(f"{name} {_format_rounded(cost)}" for name, cost in costs.items())
    remark = markup.remark(f"Cost: {parts}." * (len(costs) > 1))
    return f"<div>{markup.figures(figures_)}{remark}</div>"


def _figures_of_a_day(problem: Problem, result: Result) -> list[tuple[str, str]]:
    found, minutes = [], " min" * problem.units.clock
    if waits := customer_waits(problem, result.plan):
        found.append(("customers' mean wait", _format_rounded(sum(waits) / len(waits)) + minutes))
        found.append(("longest wait", _format_rounded(max(waits)) + minutes))
    if result.tracking is not None:  # whose waits are mostly calls that were missed
        return found
    driven = speculation(problem, result.plan).distance
    return [*found, ("on speculation", f"{_format_rounded(driven)} {problem.units.distance}")]


def _format_rounded(number: float) -> str:
    return f"{number:,.{0 if number >= 1000 else 1}f}"


def _timeline(report: Report, label: str, result: Result) -> str:
    cut = len(result.plan.routes) > figures.MAX_TIMELINES
    note = f"The first {figures.MAX_TIMELINES} vehicles are shown." * cut
    return markup.card(
        f"Vehicles: {label}", markup.plot(report.timeline(label), follows_clock=True), note
    )


def _unserved_table(problem: Problem, label: str, result: Result) -> str:
    clock, rows = problem.units.time_text, []
    for id_, reason in result.plan.unserved:
        order = problem.order(id_)
        placed = "before the day" if order.placed is None else clock(order.placed)
        why = reason.text + " (proven)" * reason.proven
        rows.append((id_, placed, amount_text(order.demand), why, notes_text(order.notes)))
    width = 5 if any(row[-1] for row in rows) else 4
    header = ("order", "placed", "demand", "reason", "notes")[:width]
    table = markup.table(header, (row[:width] for row in rows), numeric=False)
    return markup.card(f"Unserved orders: {label}", table if rows else markup.remark("None."))
