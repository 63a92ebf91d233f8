"""Reading and writing by path. A file's format is recognised by its content."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dsvrp.dynamic.day.timeline import Day
from dsvrp.dynamic.forecast.sources import Forecast
from dsvrp.instances import bent, li_lim, solomon, solutions, vienna, vrplib, vrplib_syntax
from dsvrp.instances.documents import FLEET_FORMAT, format_json, parse_json, require_format
from dsvrp.instances.problem_json import (
    day_from_json,
    day_to_json,
    forecast_from_json,
    forecast_to_json,
)
from dsvrp.instances.result_json import result_from_json, result_to_json
from dsvrp.instances.tables import export
from dsvrp.instances.tables.cells import Grid, csv_grid, table_name, workbook_grids
from dsvrp.instances.tables.columns import LOCATIONS, ORDERS, VEHICLES, WAREHOUSES, Columns
from dsvrp.instances.tables.places import swapped
from dsvrp.instances.tables.problem import TABLES, problem_from_tables, sites_of
from dsvrp.instances.text import decode, read_bytes, read_text
from dsvrp.instances.vroom import response
from dsvrp.instances.vroom.plans import is_response, parse_response
from dsvrp.instances.vroom.problem import parse_request
from dsvrp.instances.vroom.request import is_request
from dsvrp.model.errors import InputError, located
from dsvrp.model.network import Location
from dsvrp.model.problem import Problem
from dsvrp.model.result import Result
from dsvrp.system.files import PathLike, write_atomically

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_COLUMNS = {
    "orders": ORDERS,
    "vehicles": VEHICLES,
    "warehouses": WAREHOUSES,
    "locations": LOCATIONS,
}
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


def read_day(path: PathLike, *, speed: float | None = None, detour: float | None = None) -> Day:
    """Read our JSON, a Bent, Solomon or VRPLIB file, a workbook, or a folder of tables.

    It reads a VROOM request too. `speed` and `detour` estimate the legs of one without a matrix.
    """
    path = Path(path)
    if vienna.is_vienna(path):
        return vienna.read_vienna_day(path)
    with located(path):
        if path.is_dir():
            return Day(_read_folder(path))
        data = read_bytes(path)
        if data.startswith(_ZIP):
            return Day(problem_from_tables(workbook_grids(data, TABLES), path.stem))
        if data.startswith(_OLD_EXCEL):
            raise InputError("this is an xls or a protected workbook; save it as plain xlsx")
        return _parse_day(decode(data, str(path)), path, speed, detour)


def read_problem(path: PathLike) -> Problem:
    """The same without the day's forecast."""
    return read_day(path).problem


def _parse_day(
    text: str, path: Path, speed: float | None = None, detour: float | None = None
) -> Day:
    name = path.stem if path.suffix[1:].isalpha() else path.name
    if text.lstrip().startswith(("{", "[")):
        document = parse_json(text)
        if is_request(document):
            return Day(parse_request(document, name, speed, detour))
        day = day_from_json(document, name)
        for location in swapped(day.problem.network.locations):
            logging.getLogger("dsvrp").warning(
                "%s: location %r: lat and lon look swapped", path, location.id
            )
        return day
    if bent.is_bent(text):
        return bent.parse_bent(text, name)
    if solomon.is_solomon(text):
        return Day(solomon.parse_solomon(text, name))
    if li_lim.is_li_lim(text):
        return Day(li_lim.parse_li_lim(text, name))
    if vrplib_syntax.is_vrplib(text):
        return Day(vrplib.parse_vrplib(text, name))
    raise InputError(
        "it is not JSON, nor a Bent, Solomon, Li and Lim or VRPLIB file, or it is truncated; "
        "for CSV tables, name the folder that holds orders.csv and vehicles.csv"
    )


def table_files(folder: Path) -> dict[str, Path]:
    """The files in a folder that are named for one of our tables."""
    found: dict[str, Path] = {}
    for file in sorted(folder.iterdir()):
        name = table_name(file.stem)
        named = (
            file.suffix.lower() in TABLE_SUFFIXES and name in TABLES and file.name[0] not in ".~"
        )
        if named and found.setdefault(name, file) != file:
            raise InputError(f"it has both {found[name].name} and {file.name}; keep one")
    return found


def _read_folder(folder: Path) -> Problem:
    grids = {
        name: read_grid(file, _COLUMNS.get(name), file.name)
        for name, file in table_files(folder).items()
    }
    osrm = None
    if (folder / "osrm.json").exists():
        with located("osrm.json"):
            osrm = parse_json(read_text(folder / "osrm.json"))
    return problem_from_tables(grids, folder.resolve().name, osrm)


def read_grid(path: Path, columns: Columns | None, name: str, sheet: str = "") -> Grid:
    """The cells of a CSV file; or of a workbook's only sheet, or the one with this name."""
    with located(name):
        data = read_bytes(path)
        if data.startswith(_ZIP):
            grids = workbook_grids(data, (sheet,))
            if not grids:
                raise InputError(f"the workbook has several sheets, and none is named {sheet!r}")
            grid = grids.get(sheet) or grids[""]
            return Grid(f"{name}, {grid.name}", grid.rows)
        text = decode(data, name)
    return csv_grid(text, name, columns)


def read_warehouses(path: PathLike) -> list[Location]:
    """The sites in a table with the columns `id`, and `x` and `y` or `lat` and `lon`."""
    return sites_of(read_grid(Path(path), LOCATIONS, str(path), "warehouses"))


def read_forecast(path: PathLike) -> Forecast:
    """Read a forecast file, or the forecast that a day's file carries."""
    with located(path):
        text = read_text(path)
        document = parse_json(text) if text.lstrip().startswith("{") else None
        if document is not None and "vehicles" not in document:
            return forecast_from_json(document)
        if (forecast := _parse_day(text, Path(path)).forecast) is None:
            raise InputError("this problem carries no forecast")
        return forecast


def read_result(path: PathLike, problem: Problem) -> Result:
    """Read a result of this problem, from our JSON, a VRPLIB `.sol` file or a VROOM response."""
    with located(path):
        text = read_text(path)
        if solutions.is_solution(text):
            return Result(solutions.parse_solution(text, problem))
        document = parse_json(text)
        if is_response(document):
            return Result(parse_response(document, problem))
        return result_from_json(document)


def read_measures(path: PathLike) -> dict[str, Any] | None:
    """The rounding, speed and detour that a result states; `None` for a `.sol`, which cannot."""
    with located(path):
        text = read_text(path)
        if solutions.is_solution(text):
            return None
        document = parse_json(text)
        if is_response(document):
            return {}
        require_format(document, "result", FLEET_FORMAT)
    return {name: document.get(name) for name in ("rounding", "speed", "detour")}


def write_day(path: PathLike, day: Day | Problem) -> None:
    """Write a day or a problem as JSON. A problem's own rules are code, and are not written."""
    write_atomically(path, format_json(day_to_json(day if isinstance(day, Day) else Day(day))))


def write_forecast(path: PathLike, forecast: Forecast, fit: dict[str, Any] | None = None) -> None:
    write_atomically(path, format_json(forecast_to_json(forecast) | ({"fit": fit} if fit else {})))


def format_result(suffix: str, problem: Problem, result: Result) -> str:
    """The result as the text of a file with this ending; JSON unless it names another format."""
    formats: dict[str, Callable[[], str]] = {
        ".sol": lambda: solutions.format_solution(problem, result.plan),
        ".csv": lambda: (
            "\ufeff" + export.format_stops(problem, result.plan)
        ),  # the mark tells Excel
        response.SUFFIX: lambda: format_json(response.response_of(problem, result)),
        ".geojson": lambda: format_json(export.to_geojson(problem, result.plan)),
    }
    return formats.get(suffix.lower(), lambda: format_json(result_to_json(result, problem)))()


def _result_suffix(path: PathLike) -> str:
    is_vroom = f".{Path(path).name.lower()}".endswith(response.SUFFIX)
    return response.SUFFIX if is_vroom else Path(path).suffix.lower()


def require_result_format(path: PathLike, problem: Problem, *, driven: bool) -> None:
    """Refuse a format that could not hold a result of this problem."""
    suffix = _result_suffix(path)
    with located(path):
        if suffix == response.SUFFIX:
            response.require_request(problem)
        if suffix == ".sol" and driven:
            raise InputError("a .sol file cannot hold a day as driven; use a JSON result")
        if suffix == ".sol":
            solutions.visits_by_node(problem)
        unmapped = [place.id for place in problem.network.locations if place.point is None]
        if suffix == ".geojson" and unmapped:
            raise InputError(f"location {unmapped[0]!r} has no coordinates, so there is no map")
        if suffix in (".xlsx", ".xls", ".html"):
            raise InputError("a result is written as .json, .csv, .geojson or .sol")


def write_result(path: PathLike, problem: Problem, result: Result) -> None:
    """Write a result as JSON; or by the path's ending as `.sol`, `.csv` of stops or `.geojson`."""
    require_result_format(path, problem, driven=result.decisions is not None)
    write_atomically(path, format_result(_result_suffix(path), problem, result))
