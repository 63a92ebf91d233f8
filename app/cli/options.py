"""The arguments and options that commands share. Flags win over the config file.

A setting is a field of `Config`. One line in a group below gives it its flag, in every command
that `takes` the group.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

import dsvrp
from dsvrp.formats import DAY_FORMATS, RESULT_FORMATS, either, endings, has_other_ending, readable
from dsvrp.model.base.errors import InputError
from dsvrp.model.base.files import require_writable

File = Annotated[Path, Argument(help=f"A problem: {readable(DAY_FORMATS)}.")]
Outputs = Annotated[
    list[Path] | None,
    Option("--out", help=f"Write a {endings(RESULT_FORMATS)} file; - prints JSON. Repeatable."),
]
ReportFile = Annotated[Path | None, Option("--report", help="Write an HTML report.")]


Command = Callable[..., None]
Flags = dict[str, Any]


def flag(kind: Any, text: str, *spellings: str, **details: Any) -> Any:
    """An option that is `None` unless it is given, so that the config file's value stands."""
    return Annotated[kind | None, Option(*spellings, help=text, **details)]


SEARCH: Flags = {
    "backend": flag(str, "The static solver: alns (default), ortools, milp or bcp."),
    "seconds": flag(float, "Time limit of the search, without start-up."),
    "iterations": flag(int, "Of each search. With --seed, the result repeats."),
}
STEERING: Flags = {
    "stability": flag(float, "With --start: what each order that changes vehicles weighs."),
    "balance": flag(str, "Even out the vehicles' orders or duration.", metavar="orders|duration"),
}
BOUND: Flags = {
    "bound": flag(
        float, "Then spend this long on proving how good the plan is.", metavar="SECONDS"
    ),
}
REFERENCE: Flags = {
    "reference": flag(str, "Gives the optimum. Default: milp up to 10 orders, and bcp beyond."),
    "expected": flag(
        bool,
        "Measure policies against the optimal one, on all that a toy day may bring.",
        "--expected",
    ),
}
DISPATCH: Flags = {
    "policy": flag(
        str, "A policy's name, or module:Class. Default: pool with a forecast, else greedy."
    ),
    "waiting": flag(str, "For greedy and scs: drive-first, wait-first, scenario or relocation."),
    "accept": flag(
        str, "all: reject only what cannot be served. selective (default): may also keep room."
    ),
    "scenarios": flag(int, "How many futures a policy weighs."),
    "stability": flag(float, "The cost of changing a stop told to a driver."),
    "promise": flag(float, "Give each accepted order a window this wide, and keep it."),
    "wait_cost": flag(float, "The cost of each unit of time that a customer waits."),
    "forecast": flag(Path, "A forecast's file or module:name, in place of the file's own."),
    **SEARCH,
    "seconds": flag(float, "Time limit of each decision."),
}
NETWORK: Flags = {
    "warehouses": flag(
        Path, "A CSV file of id,x,y. Adds warehouses, and makes every order theirs."
    ),
    "rounding": flag(str, "Of each leg: none, dimacs (truncate to 0.1), nearest or thousandth."),
    "speed": flag(float, "In km/h with lat and lon (default 30)."),
    "detour": flag(float, "Road distance per straight line (lat and lon: 1.3)."),
    "roads": flag(str, "Take legs and their shapes from the OSRM server there.", metavar="URL"),
    "roads_timeout": flag(float, "Seconds for one of its replies, with retries. Default: 30."),
    "geocoder": flag(str, "Look addresses up at the Nominatim server there.", metavar="URL"),
    "geocoder_rate": flag(float, "The most requests that it gets in a second. Default: 1."),
    "fixed_cost": flag(float, "Of using a vehicle, in place of each one's own."),
    "waves": flag(int, "Draw a day of hourly waves from the file's town, with this seed."),
}
TABLES: Flags = {
    "date": flag(str, "Which day of the tables to plan, such as 2026-03-30."),
    "timezone": flag(str, "Of the tables' plain clock times, such as Europe/Prague."),
    "depot": flag(
        str, "Where the fleet starts and ends; with --geocoder, an address too.", metavar="LAT,LON"
    ),
    "vehicles": flag(int, "The size of the fleet, for a file that has none."),
    "capacity": flag(str, "Of each of those vehicles: 800, or '800 kg, 6 m3'."),
    "shift": flag(str, "Of each of those vehicles, such as 08:00-17:00."),
    "column": flag(list[str], "Read a heading as a field. Repeatable.", metavar="FIELD=HEADING"),
}
MAP: Flags = {
    "tiles": flag(str, "Draw maps on these tiles, with {z}, {x} and {y}.", metavar="URL"),
}
SEED: Flags = {"seed": flag(int, "Of all randomness. Default: 0.")}
RUN: Flags = {**SEED, "workers": flag(int, "How many cores to use.")}
_CONFIG: Flags = {"config_file": flag(Path, "Settings in TOML; flags win over them.", "--config")}


def takes(*groups: Flags, but: Sequence[str] = ()) -> Callable[[Command], Command]:
    """Give a command `--config` and the groups' flags. It gets their values from `settings`.

    A parameter of the command's own stands in for the flag of its name, as does a later group's.
    """

    def extend(command: Command) -> Command:
        own = inspect.signature(command).parameters
        flags = {name: kind for group in (*groups, _CONFIG) for name, kind in group.items()}
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in flags.items()
            if name not in own and name not in but
        ]

        @functools.wraps(command)
        def run(**values: Any) -> None:
            command(**{name: values[name] for name in own})

        # Typer finds a command's options in its signature.
        signature = inspect.Signature([*own.values(), *added])
        vars(run)["__signature__"] = signature
        run.__annotations__ = {p.name: p.annotation for p in signature.parameters.values()}
        return run

    return extend


def given_settings(context: Context, *others: str) -> dict[str, Any]:
    """The flags that are settings. `others` name those that mean something else in this command."""
    names = {field.name for field in fields(dsvrp.Config)}.difference(others)
    given = {name: value for name, value in context.params.items() if name in names}
    return {name: None if value in ((), []) else value for name, value in given.items()}


def settings(context: Context, *others: str) -> dsvrp.Config:
    """The config file with the command's flags on top."""
    file, given = context.params["config_file"], given_settings(context, *others)
    config = (dsvrp.Config.load(file) if file else dsvrp.Config()).overridden(**given)
    # A budget given as a flag replaces the file's, or --iterations would not repeat.
    timed, counted = (given.get(name) is not None for name in ("seconds", "iterations"))
    if counted and not timed:
        return replace(config, seconds=None)
    if timed and not counted and context.info_name == "solve":
        return replace(config, iterations=None)
    return config


def load(config: dsvrp.Config, path: Path) -> tuple[dsvrp.Day, dsvrp.Config]:
    """The day as the settings have it, and the settings that are left to apply."""
    from dsvrp.cli.readings import tell_gist

    reading = config.examine(path)
    day = reading.conclude()
    tell_gist(reading)
    return day, config.for_solving()


def require_ending(path: Path | None, known: Sequence[str]) -> None:
    """Refuse a name that promises another kind of file than would be written."""
    if path is not None and has_other_ending(path, known):
        hint = "; for a PDF, print a page from a browser" if path.suffix.lower() == ".pdf" else ""
        raise InputError(f"{path}: this ending is unknown here; use {either(known)}{hint}")


def require_distinct(inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """Refuse an output that cannot be written, or that would replace an input."""
    from dsvrp.instances.tables.sources import table_files

    tables = (table_files(path).values() if path.is_dir() else [path] for path in inputs)
    read = {file.resolve() for files in tables for file in files}
    for path in outputs:
        require_writable(path)
        if path.resolve() in read:
            raise InputError(f"{path}: that is an input, and would be overwritten")
