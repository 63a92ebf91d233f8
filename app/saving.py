"""Writing by path. A file's format is chosen by its ending."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from dsvrp.instances.benchmarks import solutions
from dsvrp.instances.geojson import to_geojson
from dsvrp.instances.native.problem_json import day_to_json, forecast_to_json
from dsvrp.instances.native.result_json import result_to_json
from dsvrp.instances.parsing.documents import format_json
from dsvrp.instances.tables import export, writing, xlsx
from dsvrp.instances.vroom import response
from dsvrp.loading import day_of
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.base.files import PathLike, write_atomically
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.forecast import Forecast
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result, as_changed, on_roads
from dsvrp.reporting.sheets import page, workbook


def write_day(path: PathLike, day: Day | Problem | PathLike) -> None:
    """Write a day or a problem as JSON, or as a workbook if the path ends in `.xlsx`.

    A problem's own rules are code, and are not written.
    """
    day, suffix = day_of(day), Path(path).suffix.lower()
    with located(path):
        if suffix in (".csv", ".tsv", ".xls", ".ods"):
            raise InputError("a day is written as .json, or as a workbook of tables in .xlsx")
        is_workbook = suffix == ".xlsx"
        sheets = writing.workbook_bytes(writing.day_sheets(day)) if is_workbook else None
    write_atomically(path, sheets or format_json(day_to_json(day)))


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
        ".geojson": lambda: format_json(to_geojson(problem, result.plan)),
        page.SUFFIX: lambda: page.sheets_page(problem, result.plan),
    }
    return formats.get(suffix.lower(), lambda: format_json(result_to_json(result, problem)))()


def result_suffix(path: PathLike) -> str:
    name = f".{Path(path).name.lower()}"
    double = (suffix for suffix in (response.SUFFIX, page.SUFFIX) if name.endswith(suffix))
    return next(double, Path(path).suffix.lower())


def require_result_format(path: PathLike, problem: Problem, *, driven: bool) -> None:
    """Refuse a format that could not hold a result of this problem."""
    suffix = result_suffix(path)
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
        if suffix == workbook.SUFFIX:
            xlsx.require_openpyxl()
        if suffix in (".xls", ".html"):
            raise InputError(
                "a result is written as .json, .csv, .geojson, .xlsx, .sheets.html or .sol; "
                "--report writes the page with the map"
            )


def write_result(path: PathLike, problem: Problem | Day | PathLike, result: Result) -> None:
    """Write a result as JSON, or in the format that the path's ending names.

    Those are `.csv`, `.geojson`, `.xlsx`, `.sheets.html`, `.vroom.json` and `.sol`.
    """
    problem, suffix = on_roads(day_of(problem).problem, result), result_suffix(path)
    problem = as_changed(problem, result)
    require_result_format(path, problem, driven=result.decisions is not None)
    if suffix == workbook.SUFFIX:
        write_atomically(path, workbook.plan_workbook(problem, result))
    else:
        write_atomically(path, format_result(suffix, problem, result))
