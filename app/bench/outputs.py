"""What a benchmark leaves beside its runs: runs.csv, tables.md and report.html."""

from collections.abc import Sequence
from pathlib import Path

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
from dsvrp.reporting import markup

_FEW_VARIANTS = 4  # the legend of more would crowd a narrow chart out


def finished_runs(jobs: Sequence[Job], folder: Path) -> list[Run]:
    """These jobs' runs, and no others that the folder may hold."""
    return [run for job in jobs if (run := load(job, folder))]


def by_setting(runs: Sequence[Run]) -> dict[str, list[Run]]:
    return group_runs(
        runs, lambda run: f"with{'' if run.job.case.day.problem.warehouses else 'out'} warehouses"
    )


def write_all(jobs: Sequence[Job], folder: Path) -> list[ResultTable]:
    """Write the three files, and return the summaries."""
    runs = finished_runs(jobs, folder)
    rows = list(map(tidy_row, runs))
    summaries, tables, sections = [], [], []
    for summary, days in comparisons(runs):
        summaries.append(summary)
        tables += [summary, days]
        sections += [_html(summary), markup.fold(days.title, _html(days))]
    for setting, own in by_setting(runs).items():
        summary, days = summary_table(own, setting), day_table(own, setting)
        summaries.append(summary)
        tables += [summary, days]
        sections += [
            markup.heading(setting.capitalize()),
            _html(summary),
            *_figures(own),
            markup.fold(days.title, _html(days)),
        ]
    write_atomically(folder / "runs.csv", format_csv(rows, list(rows[0]) if rows else ["day"]))
    write_atomically(folder / "tables.md", "\n".join(table.markdown() for table in tables))
    subtitle = f"{len(runs)} of {len(jobs)} runs, each checked. Hindsight knows the whole day."
    write_atomically(folder / "report.html", markup.page("Benchmark", subtitle, "".join(sections)))
    return summaries


def _html(table: ResultTable) -> str:
    return markup.card(table.title, markup.table(table.header, table.rows), table.note)


def _figures(runs: Sequence[Run]) -> list[str]:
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
    if runs[0].job.case.day.problem.warehouses:
        figures["Visits per warehouse"] = analyses.warehouse_use(variants, detour=False)
        figures["Detour per warehouse"] = analyses.warehouse_use(variants, detour=True)
    wide = len(variants) > _FEW_VARIANTS
    for figure in figures.values() if wide else ():
        figure.update_layout(legend={"orientation": "v", "x": 1.01, "yanchor": "top"})
    cards = [markup.card(title, markup.plot(figure)) for title, figure in figures.items()]
    places = markup.plot(analyses.rejections_by_place(variants))
    charts = cards if wide else [markup.columns(cards)]
    return [*charts, markup.card("Where orders are rejected", places)]
