"""Results for spreadsheets, in the user's own units and clock."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem
from dsvrp.model.summary.rows import axes_of, load_columns, notes_text, plan_rows

_FORMULA_STARTS = ("=", "+", "-", "@")


def format_csv(rows: Iterable[Mapping[str, object]], columns: Sequence[str]) -> str:
    """A CSV file in which no text can be taken for a formula."""
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_inert(row.get(column)) for column in columns] for row in rows)
    return file.getvalue()


def _inert(cell: object) -> object:
    if isinstance(cell, str) and (
        cell.lstrip().startswith(_FORMULA_STARTS) or cell[:1] in ("\t", "\r")
    ):
        return f"'{cell}"
    return cell


def format_stops(problem: Problem, plan: Plan) -> str:
    """One row per stop, driver by driver, and then one per unserved order."""
    axes = axes_of(problem)
    rows = plan_rows(problem, plan)
    columns = ["vehicle", "stop", "kind", "order", "warehouse", "loads", "location", *axes]
    columns += ["arrive", "begin", "depart", "distance", *load_columns(problem), "reason"]
    columns += [name for name in ("late", "notes") if any(name in row for row in rows)]
    for row in rows:
        row |= {axis: getattr(problem.network[row["location"]], axis) for axis in axes}
        row["notes"] = notes_text(row.get("notes"))
    return "\ufeff" + format_csv(rows, columns)  # the mark tells Excel that it is UTF-8
