"""What a benchmark leaves beside its runs: runs.csv, tables.md and report.html."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import plotly.graph_objects as go

from dsvrp.bench import analyses
from dsvrp.bench.comparisons import comparisons
from dsvrp.bench.design import Job
from dsvrp.bench.runner import Run, load
from dsvrp.bench.tables import (
    ResultTable,
    by_variant,
    day_table,
    group_runs,
    summary_table,
    tidy_row,
)
from dsvrp.instances.tables.export import format_csv
from dsvrp.model.base.files import write_atomically
from dsvrp.reporting.templating import render

_FEW_VARIANTS = 4  # the legend of more would crowd a narrow chart out


class _Section(NamedTuple):
    heading: str
    summary: ResultTable
    days: ResultTable
    charts: list[dict[str, go.Figure]]  # in rows, by title


def finished_runs(jobs: Sequence[Job], folder: Path) -> list[Run]:
    """These jobs' runs, and no others that the folder may hold."""
    return [run for job in jobs if (run := load(job, folder))]


def by_setting(runs: Sequence[Run]) -> dict[str, list[Run]]:
    return group_runs(runs, lambda run: f"with{'' if run.problem.warehouses else 'out'} warehouses")


def write_all(jobs: Sequence[Job], folder: Path) -> list[ResultTable]:
    """Write the three files, and return the summaries."""
    runs = finished_runs(jobs, folder)
    rows = list(map(tidy_row, runs))
    sections = [_Section("", summary, days, []) for summary, days in comparisons(runs)]
    for setting, own in by_setting(runs).items():
        summary, days = summary_table(own, setting), day_table(own, setting)
        sections.append(_Section(setting.capitalize(), summary, days, _charts(own)))
    tables = (table for section in sections for table in (section.summary, section.days))
    write_atomically(folder / "runs.csv", format_csv(rows, list(rows[0]) if rows else ["day"]))
    write_atomically(folder / "tables.md", "\n".join(table.markdown() for table in tables))
    subtitle = f"{len(runs)} of {len(jobs)} runs, each checked. Hindsight knows the whole day."
    page = render("bench.html", title="Benchmark", subtitle=subtitle, sections=sections)
    write_atomically(folder / "report.html", page)
    return [section.summary for section in sections]


def _charts(runs: Sequence[Run]) -> list[dict[str, go.Figure]]:
    variants = by_variant(run for run in runs if not run.job.is_hindsight)
    if not variants:
        return []
    figures = {
        "Rejections against dynamism": analyses.against_share(
            variants, "dynamic_orders", "% of orders placed during the day"
        ),
        "Rejections against late orders": analyses.against_share(
            variants, "late_orders", "% of orders placed after the first third"
        ),
        "When orders are rejected": analyses.rejections_by_time(variants),
        "Load over time": analyses.load_over_time(variants),
    }
    if runs[0].problem.warehouses:
        figures["Visits per warehouse"] = analyses.warehouse_use(variants, detour=False)
        figures["Detour per warehouse"] = analyses.warehouse_use(variants, detour=True)
    wide = len(variants) > _FEW_VARIANTS
    for figure in figures.values() if wide else ():
        figure.update_layout(legend={"orientation": "v", "x": 1.01, "yanchor": "top"})
    rows = [{title: figure} for title, figure in figures.items()] if wide else [figures]
    return [*rows, {"Where orders are rejected": analyses.rejections_by_place(variants)}]
