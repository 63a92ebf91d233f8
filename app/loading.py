"""Reading by path. A file's format is recognised by its content."""

import gc
import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any, Unpack, cast

from dsvrp.formats import DAY_FORMATS, RESULT_FORMATS, Format, call, parameters, readable
from dsvrp.instances.benchmarks.waves import wave_day
from dsvrp.instances.native.problem_json import forecast_from_json
from dsvrp.instances.native.result_notes import with_notes
from dsvrp.instances.native.stored_roads import entries_of, roads_of
from dsvrp.instances.parsing.documents import is_json, parse_json, require_format
from dsvrp.instances.parsing.text import decode, read_bytes
from dsvrp.instances.survey import geocoder_at, on_server, road_server
from dsvrp.instances.tables import sources
from dsvrp.instances.tables.cells.diagnostics import Diagnostics, listing
from dsvrp.instances.tables.problem import Reading, day_from_tables, sites_of
from dsvrp.instances.tables.rows.places import find_swapped
from dsvrp.instances.tables.vocabulary.fields import TABLES
from dsvrp.instances.tables.vocabulary.settings import ColumnMap, TableSettings
from dsvrp.model.base.errors import InputError, located, unknown_choice
from dsvrp.model.base.files import PathLike
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.declarations import THIRD_FORMAT
from dsvrp.model.domain.forecast import Forecast, OwnForecast, PastDay
from dsvrp.model.domain.network import Location
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem
from dsvrp.model.domain.roads import RoadNetwork, RoadServer
from dsvrp.model.result import Result
from dsvrp.settings import DayKeywords, TableKeywords, Tables

RUN_FORMAT = 1  # of a benchmark's runs
# The settings that a run needs for its check. Its result holds its roads, and their measures.
RUN_READING = ("warehouses", "fixed_cost", "waves", *TableKeywords.__annotations__)

_log = logging.getLogger("dsvrp")


@dataclass
class InputFile:
    """What a format's functions may ask for. `problem` is the one that a result answers."""

    path: Path
    problem: Problem | None = None
    vehicles: int | None = None
    speed: float | None = None
    detour: float | None = None
    roads: RoadServer | None = None
    mapping: ColumnMap = field(default_factory=ColumnMap)
    diagnostics: Diagnostics = field(default_factory=lambda: Diagnostics(""))
    is_start: bool = False  # a result that may name what its problem no longer has

    @property
    def name(self) -> str:
        return self.path.stem if self.path.suffix[1:].isalpha() else self.path.name

    @cached_property
    def data(self) -> bytes:
        return read_bytes(self.path)

    @cached_property
    def text(self) -> str:
        return decode(self.data, str(self.path))

    @cached_property
    def document(self) -> Any:
        """Its JSON, or `None` if it is anything else."""
        is_text = not sources.is_workbook(self.data)
        return parse_json(self.text) if is_text and is_json(self.text) else None

    @property
    def learn(self) -> Callable[[Sequence[PastDay]], Forecast]:
        """For a format that comes with past days."""
        from dsvrp.dynamic.scenarios.learning import learn_forecast

        return learn_forecast

    def format_among(self, formats: Sequence[Format]) -> Format:
        for own in formats:
            if own.recognise and call(own.recognise, self):
                return own
        raise InputError(f"it is not {readable(formats)}; or it is truncated")


def read_day(path: Tables, **settings: Unpack[DayKeywords]) -> Day:
    """Read a day in any format that the commands read.

    Args:
        path: A file or a folder, a data frame of orders, or data frames by their tables' names.
        **settings: How it is read and changed, and further tables.
    """
    path, rest = take_tables(path, dict(settings), are_sites=_holds_no_tables(path, settings))
    require_keywords(rest, DayKeywords)
    return examine(path, cast(DayKeywords, rest)).conclude()


def read_problem(path: Tables, **settings: Unpack[DayKeywords]) -> Problem:
    """Read a day, without its forecast.

    Args:
        path: As for `read_day`.
        **settings: Those of `read_day`.
    """
    return read_day(path, **settings).problem


def _holds_no_tables(given: Tables, settings: DayKeywords) -> bool:
    if settings.get("warehouses") is None or not isinstance(given, str | os.PathLike):
        return False
    with located(given):
        mapping = ColumnMap(settings.get("column"), reads_addresses=bool(settings.get("geocoder")))
        file = InputFile(Path(given), mapping=mapping)
        return not file.format_among(DAY_FORMATS).is_tabular


def require_keywords(keywords: Mapping[str, Any], kind: type) -> None:
    for name in keywords.keys() - kind.__annotations__.keys():
        raise unknown_choice("setting", name, kind.__annotations__)


def take_tables(
    given: Tables, keywords: dict[str, Any], *, are_sites: bool
) -> tuple[Tables, dict[str, Any]]:
    """The tables, with those among the keywords; and the other keywords.

    A number of `vehicles` is a setting, and so is a file of `warehouses` if they `are_sites`.
    """
    tables, rest = {}, {}
    for name, value in keywords.items():
        is_sites = name == "warehouses" and are_sites and isinstance(value, str | os.PathLike)
        if name not in TABLES or isinstance(value, Integral) or is_sites:
            rest[name] = value
        elif value is not None:
            tables[name] = value
    if tables:
        given = {**given, **tables} if isinstance(given, Mapping) else {"orders": given, **tables}
    return given, rest


def table_settings(settings: Mapping[str, Any]) -> TableSettings:
    return TableSettings(**{name: settings.get(name) for name in TableKeywords.__annotations__})


@contextmanager
def collector_paused() -> Iterator[None]:
    """The collector would walk a growing table again and again, and find nothing to free."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@collector_paused()
def examine(given: Tables, settings: DayKeywords) -> Reading:
    """The day as the settings have it, with diagnostics that hold all errors of its tables."""
    own = replace(
        table_settings(settings),
        speed=settings.get("speed"),
        detour=settings.get("detour"),
        roads=road_server(settings.get("roads"), settings.get("roads_timeout")),
        geocoder=geocoder_at(settings.get("geocoder"), settings.get("geocoder_rate")),
    )
    diagnostics = Diagnostics(str(given) if isinstance(given, str | os.PathLike) else "tables")
    mapping = ColumnMap(own.column, reads_addresses=own.geocoder is not None)
    with located(diagnostics.source):
        if isinstance(given, str | os.PathLike):
            found = _read_file(Path(given), own, mapping, diagnostics)
        else:
            found = sources.from_frames(given, mapping, diagnostics)
    if isinstance(found, Day):
        reading = Reading(found, diagnostics)
    else:
        reading = day_from_tables(found, own, mapping, diagnostics)
    if reading.day is None:
        return reading
    with located(diagnostics.source):
        day = change_day(reading.day, settings, own.roads, is_export=bool(diagnostics.tables))
    return reading._replace(day=day)


def _read_file(
    path: Path, settings: TableSettings, mapping: ColumnMap, diagnostics: Diagnostics
) -> Day | sources.TableSource:
    legs = (settings.speed, settings.detour, settings.roads)
    file = InputFile(path, None, settings.vehicles, *legs, mapping, diagnostics)
    chosen = file.format_among(DAY_FORMATS)
    found: Day | Problem | sources.TableSource = call(chosen.read, file)
    if isinstance(found, sources.TableSource):
        return found
    settings.require_unused(but=parameters(chosen.read))
    if settings.geocoder is not None:
        diagnostics.warn(f"{path}: it is no table, so --geocoder looks nothing up")
    day = day_of(found)
    for location in find_swapped(day.problem.network.locations) if file.document else ():
        _log.warning("%s: location %r: lat and lon look swapped", path, location.id)
    return day


def change_day(
    day: Day, settings: DayKeywords, server: RoadServer | None, *, is_export: bool = False
) -> Day:
    """The day as the settings have it, on the server's roads."""
    rounding, speed = settings.get("rounding"), settings.get("speed")
    detour = settings.get("detour")
    if (rounding, speed, detour) != (None, None, None):
        network = day.problem.network.measured(rounding, speed, detour)
        day = replace(day, problem=replace(day.problem, network=network))
    if (waves := settings.get("waves")) is not None:
        day = wave_day(day.problem, waves)
    if (cost := settings.get("fixed_cost")) is not None:
        fleet = [replace(vehicle, fixed_cost=cost) for vehicle in day.problem.vehicles]
        day = replace(day, problem=replace(day.problem, vehicles=fleet))
    if (forecast := settings.get("forecast")) is not None:
        forecast = read_forecast(forecast) if isinstance(forecast, str | os.PathLike) else forecast
        forecast = forecast if isinstance(forecast, Forecast) else OwnForecast(model=forecast)
        day = replace(day, forecast=_for_its_stores(forecast, day) if is_export else forecast)
    if isinstance(path := settings.get("warehouses"), str | os.PathLike):
        sites = read_warehouses(path)
        with located(path):
            day = day.with_warehouses(sites)
    return on_server(day, server)


def _for_its_stores(forecast: Forecast, day: Day) -> Forecast:
    """An export names only the stores that sold that day, and its history names others too."""
    absent = {s.warehouse for s in forecast.sources if s.warehouse} - {*day.problem.warehouse_index}
    kept = [source for source in forecast.sources if source.warehouse not in absent]
    if not absent or not kept:
        return forecast
    _log.warning(
        "The forecast's orders from %s are left out, as the day has no such warehouse",
        listing([repr(name) for name in sorted(absent)]),
    )
    return replace(forecast, sources=kept)


def read_warehouses(path: PathLike) -> list[Location]:
    """The sites in a table with the columns `id`, and `x` and `y` or `lat` and `lon`."""
    diagnostics = Diagnostics(str(path))
    grid = sources.file_grid(Path(path), str(path), ColumnMap(), diagnostics, "warehouses")
    sites = sites_of(grid, diagnostics)
    diagnostics.conclude()
    return sites


def read_forecast(path: PathLike) -> Forecast:
    """Read a forecast.

    Args:
        path: Its own file, or that of a day which carries one.
    """
    file = InputFile(Path(path))
    with located(path):
        if isinstance(file.document, dict) and "vehicles" not in file.document:
            return forecast_from_json(file.document)
        day = call(file.format_among(DAY_FORMATS).read, file)
        if not isinstance(day, Day) or day.forecast is None:
            raise InputError("this problem carries no forecast")
        return day.forecast


def day_of(given: Day | Problem | Tables) -> Day:
    """A day, from whichever of these a caller has."""
    if isinstance(given, Day | Problem):
        return given if isinstance(given, Day) else Day(given)
    return read_day(given)


def read_result(path: PathLike, problem: Problem | Day | PathLike) -> Result:
    """Read a result, in any format that `dsvrp check` reads.

    Args:
        path: Of the file.
        problem: The one that it answers. The result's `problem` is this one on the roads that the
            file stores, unless it has a matrix or roads of its own, and with the file's notes.
    """
    result, roads = parse_result(path, own := day_of(problem).problem)
    own = result.problem or own
    if roads is not None and not isinstance(own.network, RoadNetwork):
        with located(path):
            own = replace(own, network=roads.under(own.network))
    return replace(result, problem=own)


def parse_result(
    path: PathLike, problem: Problem, *, is_start: bool = False
) -> tuple[Result, RoadNetwork | None]:
    file = InputFile(Path(path), problem, is_start=is_start)
    with located(path):
        file.document = _result_in(file.document)[0]
        found = call(file.format_among(RESULT_FORMATS).read, file)
        if not isinstance(found, Result):
            return Result(found), None
        roads = file.document.get("roads")
        found = replace(found, problem=with_notes(problem, file.document))
        return found, roads_of(entries_of([roads])) if roads else None


def read_start(path: PathLike, problem: Problem) -> Plan:
    """A plan to start from, which may name orders and vehicles that the problem no longer has."""
    return parse_result(path, problem, is_start=True)[0].plan


def read_stated_settings(path: PathLike) -> dict[str, Any] | None:
    """How a result says that its day was read; `None` if its cost may hint at its rounding."""
    with located(path):
        document, reading = _result_in((file := InputFile(Path(path))).document)
        if document is None:
            return {} if file.format_among(RESULT_FORMATS).is_tabular else None
        require_format(document, "result", THIRD_FORMAT)
    if "warehouses" in reading:
        reading["warehouses"] = Path(path).parent / str(reading["warehouses"])
    return reading | {name: document.get(name) for name in ("rounding", "speed", "detour")}


def _result_in(document: Any) -> tuple[Any, dict[str, Any]]:
    """A run of a benchmark holds its result, and the settings that its day was read with."""
    if not isinstance(document, dict) or "result" not in document or "routes" in document:
        return document, {}
    require_format(document, "run", RUN_FORMAT)
    reading = document.get("reading", {})
    if not isinstance(reading, dict) or not isinstance(document["result"], dict):
        raise InputError("the `result` and the `reading` of a run must be JSON objects")
    return document["result"], {name: reading[name] for name in RUN_READING if name in reading}
