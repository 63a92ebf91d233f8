"""The sheet in which a workbook of ours keeps what no table holds, such as a forecast.

It is the day's JSON without the tables, in pieces that fit a cell.
"""

import json

from dsvrp.instances.native.problem_json import day_from_json, day_to_json
from dsvrp.instances.native.schema import NEWEST_FORMAT
from dsvrp.instances.parsing.documents import Json, parse_json, require_format
from dsvrp.instances.tables.cells.grid import Grid
from dsvrp.instances.tables.vocabulary.fields import TABLES
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.problem import Problem

_IN_TABLES = ("format", *TABLES)
_WITH_IDS = ("vehicles", "orders", "warehouses")
_LONGEST_CELL = 32_000


def _workbook_format(of_day: int) -> int:
    """The first holds days of formats 1 and 2. Its readers would ignore a later format's column."""
    return max(of_day - 1, 1)


def _without_column(table: str, entry: Json) -> Json:
    """Such as a vehicle's `underway`. A record's columns begin with its name."""
    columns = TABLES[table].fields
    if entry.get("unlocated"):  # it names its addresses, and the table of locations lists those
        entry = {key: value for key, value in entry.items() if key != "unlocated"}
    return {
        key: value
        for key, value in entry.items()
        if key not in columns and not any(name.startswith(f"{key}_") for name in columns)
    }


def extra_rows(day: Day) -> list[list[str]]:
    whole = day_to_json(day)
    rest = {key: value for key, value in whole.items() if key not in _IN_TABLES}
    others = {
        table: {
            entry["id"]: own for entry in whole[table] if (own := _without_column(table, entry))
        }
        for table in _WITH_IDS
    }
    text = json.dumps({"format": _workbook_format(whole["format"]), "day": rest, **others})
    pieces = (text[first : first + _LONGEST_CELL] for first in range(0, len(text), _LONGEST_CELL))
    # The bars keep a piece's outer blanks.
    return [["What the other sheets do not hold, for dsvrp to read"], *([f"|{p}|"] for p in pieces)]


def with_extras(problem: Problem, grid: Grid) -> Day:
    with located(grid.name):
        extras = parse_json("".join(cells[0][1:-1] for _, cells in grid.rows[1:]))
        require_format(extras, "workbook", _workbook_format(NEWEST_FORMAT))
        extras = {"orders": {}, "warehouses": {}} | extras  # 0.2.0 wrote neither
        if not all(isinstance(extras.get(key), dict) for key in ("day", *_WITH_IDS)):
            raise InputError("it is not as dsvrp wrote it; delete the sheet")
        tables = {key: own for key, own in day_to_json(Day(problem)).items() if key in _IN_TABLES}
        for table in _WITH_IDS:
            for entry in tables[table]:
                entry |= extras[table].get(entry["id"], {})
        return day_from_json(tables | extras["day"])
