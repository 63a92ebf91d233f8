"""Writing by path. A file's format is chosen by its ending, and is JSON if that names none."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from dsvrp.formats import (
    DAY_FORMATS,
    RESULT_FORMATS,
    Format,
    by_ending,
    call,
    endings,
    has_other_ending,
)
from dsvrp.instances.native.problem_json import forecast_to_json
from dsvrp.instances.parsing.documents import format_json
from dsvrp.loading import day_of
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.base.files import PathLike, write_atomically
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.forecast import Forecast
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result, as_changed, on_roads

# JSON under one of these would be a trap.
_NO_DAY, _NO_RESULT = (".csv", ".tsv", ".xls", ".ods"), (".xls", ".html")

_log = logging.getLogger("dsvrp")


def write_day(path: PathLike, day: Day | Problem | PathLike) -> None:
    """Write a day or a problem. A problem's own rules are code, and are left out with a warning.

    Args:
        path: It gets a workbook if it ends in `.xlsx`, and otherwise JSON.
        day: It may be a file, to convert that.
    """
    day = day_of(day)
    with located(path):
        chosen = _choose(DAY_FORMATS, path, _NO_DAY, f"a day is written as {endings(DAY_FORMATS)}")
        content = _content(chosen, day=day, problem=day.problem)
    write_atomically(path, content)
    for rule in day.problem.rules:
        _log.warning("%s: the rule %r is code, and left out", path, rule.name)


def write_forecast(
    path: PathLike, forecast: Forecast, fit: Mapping[str, float | None] | None = None
) -> None:
    """Write a forecast as JSON.

    Args:
        path: Of the file.
        forecast: What to write.
        fit: Figures on how well it fitted past days, which the file keeps as a record.
    """
    record = {"fit": dict(fit)} if fit else {}
    write_atomically(path, format_json(forecast_to_json(forecast) | record))


def write_result(path: PathLike, problem: Problem | Day | PathLike, result: Result) -> None:
    """Write a result.

    Args:
        path: Its ending names the format, as for `dsvrp solve --out`. By default that is JSON.
        problem: The one that the result answers.
        result: What to write.
    """
    problem = as_changed(on_roads(day_of(problem).problem, result), result)
    chosen = result_format(path, problem, driven=result.decisions is not None)
    write_atomically(path, _content(chosen, problem=problem, result=result, plan=result.plan))


def result_format(path: PathLike, problem: Problem, *, driven: bool) -> Format:
    """Refuses a format that could not hold a result of this problem."""
    refusal = (
        f"a result is written as {endings(RESULT_FORMATS)}; --report writes the page with the map"
    )
    with located(path):
        chosen = _choose(RESULT_FORMATS, path, _NO_RESULT, refusal)
        if chosen.require:
            call(chosen.require, SimpleNamespace(problem=problem, driven=driven))
    return chosen


def _choose(
    formats: Sequence[Format], path: PathLike, refused: Sequence[str], refusal: str
) -> Format:
    chosen = by_ending(formats, Path(path).name)
    if chosen is None and Path(path).suffix.lower() in refused:
        raise InputError(refusal)
    if chosen is None and has_other_ending(Path(path), ()):
        _log.warning("%s: this ending is unknown, so it is written as JSON", path)
    return chosen or next(own for own in formats if own.ending == ".json")


def _content(chosen: Format, **arguments: Any) -> str | bytes:
    content: str | bytes | dict[str, Any] = call(chosen.write, SimpleNamespace(**arguments))
    return format_json(content) if isinstance(content, dict) else content
