"""What a benchmark leaves beside its runs: runs.csv, tables.md, report.html and paper/."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import plotly.graph_objects as go

from dsvrp.bench import analyses
from dsvrp.bench.comparisons import comparisons
from dsvrp.bench.design import Job
from dsvrp.bench.differences import (
    COLUMNS,
    HEADINGS,
    Difference,
    difference_table,
    differences,
    measures,
)
from dsvrp.bench.inputs import place_of
from dsvrp.bench.runner import Run, load
from dsvrp.bench.tables import (
    by_variant,
    daily_means,
    day_table,
    gap_table,
    group_runs,
    problem_table,
    summary_table,
    tidy_row,
)
from dsvrp.bench.typesetting import LATEX_PREAMBLE, ResultTable, printable
from dsvrp.instances.parsing.documents import format_json
from dsvrp.instances.tables.export import format_csv
from dsvrp.model.base.files import write_atomically
from dsvrp.reporting.templating import render

_STATIC = "on static problems"
_FEW_VARIANTS = 4  # the legend of more would crowd a narrow chart out


class _Section(NamedTuple):
    heading: str
    summaries: list[ResultTable]
    days: ResultTable
    charts: list[dict[str, go.Figure]]  # in rows, by title


def finished_runs(jobs: Sequence[Job], folder: Path) -> list[Run]:
    """These jobs' runs, and no others that the folder may hold."""
    return [run for job in jobs if (run := load(job, folder))]


def by_setting(runs: Sequence[Run]) -> dict[str, list[Run]]:
    def setting(run: Run) -> str:
        has_any = run.problem.warehouses
        return _STATIC if run.job.case.is_static else f"with{'' if has_any else 'out'} warehouses"

    return group_runs(runs, setting)


def write_all(jobs: Sequence[Job], folder: Path) -> list[ResultTable]:
    """Write every table, page and figure, and return the summaries."""
    runs = finished_runs(jobs, folder)
    settings = by_setting(runs)
    found = {setting: list(differences(own)) for setting, own in settings.items()}
    sections = [_Section("", [summary], days, []) for summary, days in comparisons(runs)]
    sections += [_section(setting, own, found[setting]) for setting, own in settings.items()]
    tables = (table for section in sections for table in (*section.summaries, section.days))
    _write_runs(runs, folder)
    write_atomically(folder / "tables.md", "\n".join(table.markdown() for table in tables))
    subtitle = f"{len(runs)} of {len(jobs)} runs, each checked. Hindsight knows the whole day."
    page = render("bench.html", title="Benchmark", subtitle=subtitle, sections=sections)
    write_atomically(folder / "report.html", page)
    summaries = [table for section in sections for table in section.summaries]
    latex = [table.latex(is_long=False) for table in summaries]
    latex += [section.days.latex(is_long=True) for section in sections]
    write_atomically(folder / "paper" / "tables.tex", "\n".join([LATEX_PREAMBLE, *latex]))
    rows = (own.row(setting) for setting in found for own in found[setting])
    write_atomically(folder / "paper" / "differences.csv", format_csv(rows, COLUMNS))
    _write_figures(settings, found, folder / "paper")
    return summaries


def _section(setting: str, runs: Sequence[Run], found: Sequence[Difference]) -> _Section:
    pairs = [difference_table(found, setting)] if found else []
    if setting == _STATIC:
        return _Section("Static problems", [gap_table(runs), *pairs], problem_table(runs), [])
    summaries = [summary_table(runs, setting), *pairs]
    return _Section(setting.capitalize(), summaries, day_table(runs, setting), _charts(runs))


def _write_runs(runs: Sequence[Run], folder: Path) -> None:
    places = {file: place_of(file, folder) for file in {run.job.case.file for run in runs}}
    rows = [
        tidy_row(run)
        | {"day_file": places[run.job.case.file], "run_file": f"runs/{run.job.file_name}"}
        for run in runs
    ]
    write_atomically(folder / "runs.csv", format_csv(rows, list(rows[0]) if rows else ["day"]))
    alike = group_runs(runs, lambda run: (run.job.version, repr(run.versions))).values()
    entries = [{"runs": len(own), "dsvrp": own[0].job.version, **own[0].versions} for own in alike]
    write_atomically(folder / "versions.json", format_json({"format": 1, "versions": entries}))


def _write_figures(
    settings: Mapping[str, Sequence[Run]], found: Mapping[str, Sequence[Difference]], folder: Path
) -> None:
    from dsvrp.bench.drawings import FORMATS, Panel, draw  # matplotlib takes a while to import

    means, pairs = [], []
    for setting, runs in settings.items():
        title, variants, columns = setting.capitalize(), by_variant(runs), measures(runs)
        daily = {c: {name: daily_means(own, c) for name, own in variants.items()} for c in columns}
        means.append([Panel(title, HEADINGS[column], daily[column]) for column in columns])
        if own := found[setting]:
            title = f"{title}: difference from {printable(own[0].baseline)[:60]}"
            own = [pair for pair in own if pair.baseline == own[0].baseline]
            daily = {
                c: {pair.variant: pair.values for pair in own if pair.column == c} for c in columns
            }
            pairs.append([Panel(title, HEADINGS[column], daily[column]) for column in columns])
    for name, rows in (("means", means), ("differences", pairs)):
        for ending, content in draw(rows, marks_zero=rows is pairs).items() if rows else ():
            write_atomically(folder / f"{name}.{ending}", content)
        for ending in () if rows else FORMATS:  # it would be that of another command
            (folder / f"{name}.{ending}").unlink(missing_ok=True)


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
