"""Every file format, as one row. Recognising, help texts and errors follow from the rows.

A row names its functions as `module:function` within dsvrp, so that none is imported before it is
needed. A function gets whatever its parameters are named for: a reader, the attributes of
`loading.InputFile`; a writer, the `problem` and its `day`, or its `result`, `plan` and whether that
was `driven`. A reader gives a `Day`, `Problem` or `TableSource`, or a `Result` or `Plan`. A writer
gives text, bytes or a JSON document.
"""

import inspect
import pkgutil
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

PAGE_ENDINGS = (".htm", ".html")
_ENDING = re.compile(r"\.[a-z]{1,7}$")  # `run.2` has none, nor has a temporary file's random name


class Format(NamedTuple):
    """A file is read as the first format that recognises it, and written as its ending says.

    `require` refuses a problem whose result the format could not hold, before any search.
    """

    name: str
    recognise: str = ""
    read: str = ""
    ending: str = ""
    write: str = ""
    require: str = ""
    is_tabular: bool = False


DAY_FORMATS = (
    Format(
        "a Vienna day",
        "instances.benchmarks.vienna:is_vienna",
        "instances.benchmarks.vienna:parse_vienna",
    ),
    Format(
        "a folder of tables",
        "instances.tables.sources:is_folder",
        "instances.tables.sources:from_folder",
        is_tabular=True,
    ),
    Format(
        "a workbook",
        "instances.tables.sources:is_workbook",
        "instances.tables.sources:from_workbook",
        ".xlsx",
        "instances.tables.writing:day_workbook",
        is_tabular=True,
    ),
    Format(
        "a VROOM request",
        "instances.vroom.request:is_request",
        "instances.vroom.problem:parse_request",
    ),
    Format(
        "JSON",
        "instances.parsing.documents:is_json",
        "instances.native.problem_json:day_from_json",
        ".json",
        "instances.native.problem_json:day_to_json",
    ),
    Format(
        "a Bent day", "instances.benchmarks.bent:is_bent", "instances.benchmarks.bent:parse_bent"
    ),
    Format(
        "one of Voccia's same-day days",
        "instances.benchmarks.same_day:is_same_day",
        "instances.benchmarks.same_day:parse_same_day",
    ),
    Format(
        "a Solomon file",
        "instances.benchmarks.solomon:is_solomon",
        "instances.benchmarks.solomon:parse_solomon",
    ),
    Format(
        "a Li and Lim file",
        "instances.benchmarks.solomon:is_li_lim",
        "instances.benchmarks.solomon:parse_li_lim",
    ),
    Format(
        "a VRPLIB file",
        "instances.benchmarks.vrplib_syntax:is_vrplib",
        "instances.benchmarks.vrplib:parse_vrplib",
    ),
    Format(
        "a table with headings such as id, lat and lon",
        "instances.tables.sources:is_table",
        "instances.tables.sources:from_text",
        is_tabular=True,
    ),
)
RESULT_FORMATS = (
    Format(
        "the drivers' workbook",
        "instances.tables.sources:is_workbook",
        "instances.tables.edited_plan:parse_plan_workbook",
        ".xlsx",
        "reporting.sheets.workbook:plan_workbook",
        "instances.tables.xlsx:require_openpyxl",
        is_tabular=True,
    ),
    Format(
        "a table of stops with the headings vehicle and order",
        "instances.tables.edited_plan:is_stop_table",
        "instances.tables.edited_plan:parse_stop_table",
        ".csv",
        "instances.tables.export:format_stops",
        is_tabular=True,
    ),
    Format(
        "a .sol file or TSPLIB tour",
        "instances.benchmarks.solutions:is_solution",
        "instances.benchmarks.solutions:parse_solution",
        ".sol",
        "instances.benchmarks.solutions:format_solution",
        "instances.benchmarks.solutions:require_static",
    ),
    Format(
        "a VROOM response",
        "instances.vroom.response:is_response",
        "instances.vroom.response:parse_response",
        ".vroom.json",
        "instances.vroom.response:response_of",
        "instances.vroom.response:require_request",
    ),
    Format(
        "JSON",
        "instances.parsing.documents:is_json",
        "instances.native.result_json:result_from_json",
        ".json",
        "instances.native.result_json:result_to_json",
    ),
    Format(
        "a map",
        ending=".geojson",
        write="instances.geojson:to_geojson",
        require="instances.geojson:require_coordinates",
    ),
    Format("the drivers' sheets", ending=".sheets.html", write="reporting.sheets.page:sheets_page"),
)


def call(function: str, arguments: object) -> Any:
    """A row's function, with those attributes of `arguments` that it has parameters for."""
    known = (name for name in parameters(function) if name in dir(arguments))
    return _resolve(function)(**{name: getattr(arguments, name) for name in known})


def parameters(function: str) -> list[str]:
    return list(inspect.signature(_resolve(function)).parameters)


def _resolve(function: str) -> Any:
    return pkgutil.resolve_name(f"dsvrp.{function}")


def by_ending(formats: Sequence[Format], name: str) -> Format | None:
    """The format with the longest ending that this file's name has."""
    fitting = [own for own in formats if own.ending and f".{name.lower()}".endswith(own.ending)]
    return max(fitting, key=lambda own: len(own.ending), default=None)


def has_other_ending(path: Path, known: Iterable[str]) -> bool:
    name = path.name.lower()
    return _ENDING.search(name) is not None and not f".{name}".endswith(tuple(known))


def written_as(formats: Iterable[Format]) -> list[str]:
    return sorted(own.ending for own in formats if own.write)


def readable(formats: Iterable[Format]) -> str:
    return either([own.name for own in formats if own.read])


def endings(formats: Iterable[Format]) -> str:
    return either(written_as(formats))


def either(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} or {words[-1]}"
