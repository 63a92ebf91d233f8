"""The sheet in which a workbook of ours keeps what no table holds, such as a forecast.

It is the day's JSON without the tables, in pieces that fit a cell.
"""

import json

from dsvrp.instances.native.problem_json import day_from_json, day_to_json
from dsvrp.instances.parsing.documents import parse_json, require_format
from dsvrp.instances.tables.cells.grid import Grid
from dsvrp.instances.tables.vocabulary.fields import TABLES
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.problem import Problem

WORKBOOK_FORMAT = 1

_IN_TABLES = ("format", *TABLES)
_MID_DAY = ("underway", "depot_room")  # the fields of a vehicle that have no column
_LONGEST_CELL = 32_000


def extra_rows(day: Day) -> list[list[str]]:
    whole = day_to_json(day)
    mid_day = {
        vehicle["id"]: own
        for vehicle in whole["vehicles"]
        if (own := {key: vehicle[key] for key in _MID_DAY if key in vehicle})
    }
    rest = {key: value for key, value in whole.items() if key not in _IN_TABLES}
    text = json.dumps({"format": WORKBOOK_FORMAT, "day": rest, "vehicles": mid_day})
    pieces = (text[first : first + _LONGEST_CELL] for first in range(0, len(text), _LONGEST_CELL))
    # The bars keep a piece's outer blanks.
    return [["What the other sheets do not hold, for dsvrp to read"], *([f"|{p}|"] for p in pieces)]


def with_extras(problem: Problem, grid: Grid) -> Day:
    with located(grid.name):
        extras = parse_json("".join(cells[0][1:-1] for _, cells in grid.rows[1:]))
        require_format(extras, "workbook", WORKBOOK_FORMAT)
        if not all(isinstance(extras.get(key), dict) for key in ("day", "vehicles")):
            raise InputError("it is not as dsvrp wrote it; delete the sheet")
        tables = {key: own for key, own in day_to_json(Day(problem)).items() if key in _IN_TABLES}
        for vehicle in tables["vehicles"]:
            vehicle |= extras["vehicles"].get(vehicle["id"], {})
        return day_from_json(tables | extras["day"])
