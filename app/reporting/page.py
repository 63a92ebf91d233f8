"""The report: one page on one or more results of a problem."""

from collections.abc import Iterator, Mapping

import plotly.graph_objects as go

from dsvrp.instances.parsing.documents import Json
from dsvrp.instances.roads.address import require_tiles
from dsvrp.instances.tables.cells.diagnostics import listing
from dsvrp.loading import day_of, read_result
from dsvrp.model.base.errors import InputError, unknown_choice
from dsvrp.model.base.files import PathLike, write_atomically
from dsvrp.model.checker import check_as_known
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result, on_roads
from dsvrp.model.summary.addresses import doubtful_addresses
from dsvrp.model.summary.service_metrics import customer_waits, speculation
from dsvrp.model.summary.stop_details import cost_parts, late_orders
from dsvrp.reporting import figures, fleet, templating
from dsvrp.reporting.headline import headline
from dsvrp.reporting.incidents import Incidents
from dsvrp.reporting.proof_lines import proof_lines
from dsvrp.reporting.scenes import scene_of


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
            if violations := check_as_known(on_roads(self._problem, result), result):
                name = "the result" if single else f"the result {label!r}"
                raise InputError(f"{name} does not hold for this problem: {violations[0]}")
        decided = (d for result in self._results.values() for d in result.decisions or ())
        times = [d.time for d in decided if self._problem.order(d.order).placed is not None]
        self._last_order = max(times, default=None)
        self._days = {key: Incidents(self._problem, own) for key, own in self._results.items()}
        times += [time for day in self._days.values() for time in day.breakdowns.values()]
        self._span = figures.span_of((result.plan for result in self._results.values()), times)

    @property
    def headline(self) -> str:
        """One sentence on the result; or on how the best of the others compares with the first."""
        return headline(self._problem, self._results)

    def map(self, label: str | None = None) -> go.Figure:
        """The routes, the warehouses and the unserved orders."""
        day = self._pick(label)
        return figures.route_map(day.problem, day.result.plan)

    def timeline(self, label: str | None = None) -> go.Figure:
        """When each vehicle drives, waits, loads and serves."""
        return figures.timeline(self._pick(label), self._span)

    def load(self) -> go.Figure:
        """The goods aboard the fleet over time, for every result."""
        return figures.load_over_time(self._days, self._span)

    def write(self, path: PathLike) -> None:
        """Write the page as one HTML file that works offline."""
        write_atomically(path, render(self))

    def _repr_html_(self) -> str:
        own = scene_of(self._pick(None), self._tiles)
        return templating.render("frame.html", title=self.headline, scene=own)

    def _pick(self, label: str | None) -> Incidents:
        if label is not None and label not in self._results:
            raise unknown_choice("result", label, self._results)
        return self._days[next(reversed(self._results)) if label is None else label]


def render(report: Report) -> str:
    return templating.render(
        "report.html",
        title=report._problem.name or "dsvrp",
        subtitle=report.headline,
        clock=_clock(report),
        panels=[_panel(report, label) for label in report._results],
        load=report.load(),
        addresses=[
            (own.address, listing(own.users), own.doubt)
            for own in doubtful_addresses(report._problem)
        ],
    )


def _clock(report: Report) -> dict[str, object] | None:
    """A static plan has no slider."""
    results = report._results.values()
    if all(result.decisions is None for result in results):
        return None
    tracked = (result.tracking.time for result in results if result.tracking)
    now = max(tracked, default=report._last_order or report._span[1])
    return figures.slider(report._problem, report._span, now)


def _panel(report: Report, label: str) -> dict[str, object]:
    """All that the page shows of one result."""
    day = report._days[label]
    problem, result, tracking = day.problem, day.result, day.result.tracking
    scene = scene_of(day, report._tiles)
    costs = cost_parts(problem, result.plan).items()
    return {
        "label": label,
        "figures": _headline_figures(problem, result),
        "costs": [f"{name} {_format_rounded(cost)}" for name, cost in costs],
        "proof": proof_lines(problem, result),
        "scene": scene,
        "at_risk": tracking and list(fleet.risk_rows(day, tracking)),
        "fleet": tracking and list(fleet.fleet_rows(day)),
        "timeline": report.timeline(label),
        "cut_at": figures.MAX_TIMELINES if len(result.plan.routes) > figures.MAX_TIMELINES else 0,
        "unserved": list(_unserved_rows(scene["unserved"])),
    }


def _headline_figures(problem: Problem, result: Result) -> dict[str, str]:
    plan, tracking, unit = result.plan, result.tracking, problem.units.distance
    shown = {"served": f"{len(plan.by_order):,}"}
    if tracking is not None:
        reported = (s for r in plan.routes for s in r.stops[: tracking.reported[r.vehicle]])
        made = sum(stop.kind == "order" for stop in reported) - len(tracking.implied)
        shown = {
            "delivered": f"{made:,} of {len(plan.by_order) + len(plan.unserved):,}",
            **({"unconfirmed": f"{len(tracking.implied):,}"} if tracking.implied else {}),
            "late": f"{len(tracking.late):,}",
            "at risk": f"{len(tracking.at_risk):,}",
        }
    shown["unserved"] = f"{len(plan.unserved):,}"
    shown["vehicles"] = f"{plan.vehicles_used:,} of {len(problem.vehicles):,}"
    shown["distance"] = f"{_format_rounded(plan.distance)} {unit}"
    if tracking is None and (late := late_orders(problem, plan)):
        shown["late"] = f"{len(late):,}"
    if result.decisions is not None:
        if waits := customer_waits(problem, plan):
            minutes = " min" if problem.units.clock else ""
            shown["customers' mean wait"] = _format_rounded(sum(waits) / len(waits)) + minutes
            shown["longest wait"] = _format_rounded(max(waits)) + minutes
        if tracking is None:  # a tracked day's waits are mostly calls that were missed
            driven = speculation(problem, plan).distance
            shown["on speculation"] = f"{_format_rounded(driven)} {unit}"
    if plan.cost != plan.distance:
        shown["cost"] = _format_rounded(plan.cost)
    if result.bound:
        shown["proven optimum" if result.optimal else "bound"] = _format_rounded(result.bound)
    return shown


def _format_rounded(number: float) -> str:
    return f"{number:,.{0 if number >= 1000 else 1}f}"


def _unserved_rows(marks: list[Json]) -> Iterator[tuple[str, ...]]:
    for mark in marks:
        facts = {"placed": "before the day"} | mark["facts"]
        names = ("at", "window", "goods", "placed", "reason", "notes")
        yield mark["order"], *(facts.get(name, "") for name in names)
