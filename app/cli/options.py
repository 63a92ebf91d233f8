"""The arguments and options that commands share. Flags win over the config file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from dsvrp.model.errors import InputError
from dsvrp.system.files import require_writable

if TYPE_CHECKING:
    from dsvrp.config import Config
    from dsvrp.dynamic.day.timeline import Day

File = Annotated[
    Path,
    Argument(help="A problem: JSON, Bent, Solomon, VRPLIB, a workbook or a folder of CSV files."),
]
ConfigFile = Annotated[
    Path | None, Option("--config", help="Settings in TOML; flags win over them.")
]
Backend = Annotated[str | None, Option(help="The static solver: alns (default), ortools or milp.")]
Policy = Annotated[
    str | None,
    Option(help="greedy, scs, msa, gsa or pool. Default: pool with a forecast, else greedy."),
]
Waiting = Annotated[
    str | None, Option(help="For greedy and scs: drive-first, wait-first, scenario or relocation.")
]
Scenarios = Annotated[int | None, Option(help="How many futures a policy weighs.")]
Iterations = Annotated[int | None, Option(help="Of each search. With --seed, the result repeats.")]
SearchSeconds = Annotated[float | None, Option(help="Time limit of the search, without start-up.")]
DecisionSeconds = Annotated[float | None, Option(help="Time limit of each decision.")]
Stability = Annotated[float | None, Option(help="The cost of changing a stop told to a driver.")]
Seed = Annotated[int | None, Option(help="Of all randomness. Default: 0.")]
Workers = Annotated[int | None, Option(help="How many cores to use.")]
Rounding = Annotated[
    str | None, Option(help="Of each leg: none, dimacs (truncate to 0.1) or nearest.")
]
Speed = Annotated[float | None, Option(help="In km/h with lat and lon (default 30).")]
Detour = Annotated[float | None, Option(help="Road distance per straight line (lat and lon: 1.3).")]
Warehouses = Annotated[
    Path | None, Option(help="A CSV file of id,x,y. Adds warehouses, and makes every order theirs.")
]
ForecastFile = Annotated[Path | None, Option(help="A forecast, in place of the file's own.")]
Outputs = Annotated[
    list[Path] | None,
    Option(
        "--out", help="Write the result: .json, .csv, .geojson or .sol; - prints JSON. Repeatable."
    ),
]
ReportFile = Annotated[Path | None, Option("--report", help="Write an HTML report.")]


def given_settings(context: Context, *others: str) -> dict[str, Any]:
    """The flags that are settings. `others` name those that mean something else in this command."""
    from dsvrp.config import Config

    names = {field.name for field in fields(Config)}.difference(others)
    return {name: value for name, value in context.params.items() if name in names}


def settings(context: Context, *others: str) -> Config:
    """The config file with the command's flags on top."""
    from dsvrp.config import Config

    file, given = context.params["config_file"], given_settings(context, *others)
    config = (Config.load(file) if file else Config()).overridden(**given)
    # A budget given as a flag replaces the file's, or --iterations would not repeat.
    if given.get("iterations") is not None and given.get("seconds") is None:
        return replace(config, seconds=None)
    if (
        given.get("seconds") is not None
        and given.get("iterations") is None
        and context.info_name == "solve"
    ):
        return replace(config, iterations=None)
    return config


def load(config: Config, path: Path) -> tuple[Day, Config]:
    """The day as the settings have it, and the settings that are left to apply."""
    return config.read(path), config.for_solving()


def require_distinct(inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    """Refuse an output that cannot be written, or that would replace an input."""
    from dsvrp.instances.files import table_files

    tables = (table_files(path).values() if path.is_dir() else [path] for path in inputs)
    read = {file.resolve() for files in tables for file in files}
    for path in outputs:
        require_writable(path)
        if path.resolve() in read:
            raise InputError(f"{path}: that is an input, and would be overwritten")
