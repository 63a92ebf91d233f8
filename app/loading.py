"""Reading by path. A file's format is recognised by its content."""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from dsvrp.instances.benchmarks import (
    bent,
    li_lim,
    solomon,
    solutions,
    vienna,
    vrplib,
    vrplib_syntax,
)
from dsvrp.instances.native.problem_json import (
    day_from_json,
    forecast_from_json,
)
from dsvrp.instances.native.result_json import result_from_json
from dsvrp.instances.native.stored_roads import entries_of, roads_of
from dsvrp.instances.parsing.documents import parse_json, require_format
from dsvrp.instances.parsing.text import decode, read_bytes, read_text
from dsvrp.instances.survey import on_server, road_server
from dsvrp.instances.tables import sources
from dsvrp.instances.tables.cells.diagnostics import Diagnostics
from dsvrp.instances.tables.problem import Reading, day_from_tables, sites_of
from dsvrp.instances.tables.rows.places import find_swapped
from dsvrp.instances.tables.vocabulary.mapping import ColumnMap
from dsvrp.instances.tables.vocabulary.settings import TableSettings, split_settings
from dsvrp.instances.vroom.plans import is_response, parse_response
from dsvrp.instances.vroom.problem import parse_request
from dsvrp.instances.vroom.request import is_request
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.base.files import PathLike
from dsvrp.model.base.memory import collector_paused
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.declarations import FLEET_FORMAT
from dsvrp.model.domain.forecast import Forecast
from dsvrp.model.domain.network import Location
from dsvrp.model.domain.problem import Problem
from dsvrp.model.domain.roads import RoadNetwork, RoadServer
from dsvrp.model.result import Result

Tables = Any  # a path, a data frame of orders, or data frames by the names of their tables


class _UnknownFormatError(InputError):
    """A text that may still be a table."""


def read_day(
    path: Tables, *, detour: float | None = None, roads: str | None = None, **settings: Any
) -> Day:
    """Read our JSON, a Bent, Solomon or VRPLIB file, a VROOM request, or tables.

    Tables are a folder, a workbook, one file or data frame of orders, or a mapping of names to
    data frames. Further tables and the settings of docs/reference/tables.md are keywords.
    `speed` and
    `detour` estimate the legs of tables and requests that have no matrix; `roads`, the URL of an
    OSRM server, looks them up.
    """
    server = road_server(roads)
    day = examine(*split_settings(path, settings | {"roads": server}), detour).conclude()
    return on_server(day, server)


def read_problem(path: Tables, **settings: Any) -> Problem:
    """The same without the day's forecast."""
    return read_day(path, **settings).problem


@collector_paused()
def examine(given: Tables, settings: TableSettings, detour: float | None = None) -> Reading:
    """The day with the diagnostics of how it was read, which hold all errors of its tables."""
    is_path = isinstance(given, str | os.PathLike)
    diagnostics, mapping = (
        Diagnostics(str(given) if is_path else "tables"),
        ColumnMap(settings.column),
    )
    if is_path and vienna.is_vienna(given):
        return Reading(vienna.read_vienna_day(given, settings.vehicles), diagnostics)
    with located(diagnostics.source):
        if is_path:
            found = _found_at(Path(given), settings, detour, mapping, diagnostics)
        else:
            found = sources.from_frames(given, mapping, diagnostics)
        if isinstance(found, Day):
            settings.require_unused()
            return Reading(found, diagnostics)
    return day_from_tables(found, replace(settings, detour=detour), mapping, diagnostics)


def _found_at(
    path: Path,
    settings: TableSettings,
    detour: float | None,
    mapping: ColumnMap,
    diagnostics: Diagnostics,
) -> Day | sources.TableSource:
    if path.is_dir():
        return sources.from_folder(path, mapping, diagnostics)
    data = read_bytes(path)
    sources.require_not_old_excel(data)
    if data.startswith(sources.ZIP):
        return sources.from_workbook(data, path.stem, mapping, diagnostics)
    text = decode(data, str(path))
    try:
        return _parse_day(text, path, settings.speed, detour, settings.roads)
    except _UnknownFormatError:
        if (source := sources.from_text(text, path, mapping)) is None:
            raise
        return source


def _parse_day(
    text: str,
    path: Path,
    speed: float | None = None,
    detour: float | None = None,
    roads: RoadServer | None = None,
) -> Day:
    name = path.stem if path.suffix[1:].isalpha() else path.name
    if text.lstrip().startswith(("{", "[")):
        document = parse_json(text)
        if is_request(document):
            return Day(parse_request(document, name, speed, detour, roads))
        day = day_from_json(document, name)
        for location in find_swapped(day.problem.network.locations):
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
    raise _UnknownFormatError(
        "it is not JSON, nor a Bent, Solomon, Li and Lim or VRPLIB file, nor a table with headings "
        "such as id, lat and lon; or it is truncated"
    )


def read_warehouses(path: PathLike) -> list[Location]:
    """The sites in a table with the columns `id`, and `x` and `y` or `lat` and `lon`."""
    diagnostics = Diagnostics(str(path))
    grid = sources.file_grid(Path(path), str(path), ColumnMap(), diagnostics, "warehouses")
    sites = sites_of(grid, diagnostics)
    diagnostics.conclude()
    return sites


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


def day_of(given: Day | Problem | Tables) -> Day:
    """A day, from whichever of these a caller has."""
    if isinstance(given, Day | Problem):
        return given if isinstance(given, Day) else Day(given)
    return read_day(given)


def read_result(path: PathLike, problem: Problem | Day | PathLike) -> Result:
    """Read a result of this problem, from our JSON, a VRPLIB `.sol` file or a VROOM response.

    Its `problem` has the roads that it stores, unless this one has a matrix or roads of its own.
    """
    own = day_of(problem).problem
    result, roads = parse_result(path, own)
    if roads is not None and not isinstance(own.network, RoadNetwork):
        with located(path):
            own = replace(own, network=roads.under(own.network))
    return replace(result, problem=own)


def parse_result(path: PathLike, problem: Problem) -> tuple[Result, RoadNetwork | None]:
    with located(path):
        text = read_text(path)
        if solutions.is_solution(text):
            return Result(solutions.parse_solution(text, problem)), None
        document = parse_json(text)
        if is_response(document):
            return Result(parse_response(document, problem)), None
        result, roads = result_from_json(document), document.get("roads")
        return result, roads_of(entries_of([roads])) if roads else None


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
