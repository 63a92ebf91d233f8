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
    return "".join(map(_line, [columns, *(map(row.get, columns) for row in rows)]))


def _line(cells: Iterable[object]) -> str:
    """The writer quotes a carriage return only if its lines end in one, so that is cut after."""
    csv.writer(file := io.StringIO(), lineterminator="\r\n").writerow(map(_inert, cells))
    return file.getvalue().removesuffix("\r\n") + "\n"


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
