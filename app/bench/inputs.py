"""Copies of all that a benchmark reads, and the config that repeats it from them."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import tomli_w

from dsvrp.bench.best_known import solution_file
from dsvrp.bench.cases import REPEAT, Case, day_files
from dsvrp.bench.design import Contender, Design, plug_ins
from dsvrp.config import Config
from dsvrp.instances.benchmarks import same_day, vienna
from dsvrp.instances.parsing.documents import Json
from dsvrp.instances.parsing.text import read_bytes
from dsvrp.instances.roads.address import address_of, geocoder_address
from dsvrp.loading import RUN_READING
from dsvrp.model.base.errors import located
from dsvrp.model.base.files import PathLike, write_atomically
from dsvrp.model.base.registry import is_reference

_LEFT_OUT = ("parameters", "workers", "tiles")  # the last two change no result


def save_inputs(design: Design, config: Config, flags: Mapping[str, Any], folder: Path) -> None:
    """Copy the days, the settings' files and the plug-ins' modules, and write `REPEAT`."""
    copies: dict[Path, Path] = {}

    def keep(path: PathLike) -> str:
        place, files = _places(Path(path), folder)
        copies.update(files)
        return place.as_posix()

    def plain(name: str, value: Any) -> Any:
        if name == "roads":  # without its password or key
            address = address_of(value)
            return f"{address.name}/route/v1/{address.profile}"
        if name == "geocoder":
            return geocoder_address(value).name
        is_file = name in ("warehouses", "forecast") and not is_reference(value)
        return keep(value) if is_file else _plain(value)

    def table_of(variant: Contender) -> Json:
        final = vars(variant.config) | {"columns": variant.config.column}  # with the flags on top
        table = {key: final.get(key, value) for key, value in variant.table.items()}
        if variant.own.paths is not None:
            table["paths"] = [keep(file) for path in variant.paths for file in day_files(path)]
        return {name: plain(name, value) for name, value in table.items() if value is not None}

    variants, default = list(design.contenders(config, flags)), Config()
    names = (own.name for own in fields(config) if own.name not in _LEFT_OUT)
    given = {n: plain(n, v) for n in names if (v := getattr(config, n)) != getattr(default, n)}
    is_used = any(variant.own.paths is None for variant in variants)
    days = [keep(file) for path in design.paths if is_used for file in day_files(path)]
    bench = {"paths": days or ["inputs"], "out": ".", "seeds": design.seeds}
    bench |= {"variants": list(map(table_of, variants))} if design.variants else {}
    modules = {name: keep(file) for own in variants for name, file in plug_ins(own.config).items()}
    for source, place in copies.items():
        with located(source):
            content, target = read_bytes(source), folder / place
        if not target.is_file() or target.read_bytes() != content:
            write_atomically(target, content)
    notes = "".join(f"# The module of {name!r} is {place!r}.\n" for name, place in modules.items())
    document = {"format": 1, **given, **config.parameters, "bench": bench}
    write_atomically(folder / REPEAT, notes + tomli_w.dumps(document))


def place_of(path: PathLike, folder: Path) -> str:
    """Where the folder keeps this input."""
    return _places(Path(path), folder)[0].as_posix()


def reading_of(case: Case, folder: Path) -> Json:
    """What a run's file says of how its day was read."""
    reading = {name: _plain(value) for name, value in case.reading.items() if name in RUN_READING}
    if "warehouses" in reading:
        reading["warehouses"] = f"../{place_of(reading['warehouses'], folder)}"
    return reading


def _places(path: Path, folder: Path) -> tuple[Path, dict[Path, Path]]:
    """Of an input, and of each file that is read with it, unless they are in the folder already.

    They keep their names, and that of their folder, which is a day's class. A digest of its path
    tells two such folders apart.
    """
    path, home = _real(path), folder.resolve()
    beside = [path, solution_file(path), *same_day.sampled_files(path)]
    beside += vienna.street_files(path).values() if vienna.is_vienna(path) else ()
    beside += path.glob("[!.]*") if path.is_dir() else ()
    files = [_real(file) for file in beside if file.is_file()]
    root = Path(os.path.commonpath([file.parent for file in (path, *files)]))
    if root.is_relative_to(home):
        return path.relative_to(home), {}
    copy = Path("inputs", hashlib.sha256(os.fsencode(root)).hexdigest()[:8], root.name)
    return copy / path.relative_to(root), {file: copy / file.relative_to(root) for file in files}


def _real(path: Path) -> Path:
    """A link to a file stays a link, as what is read with it lies beside that."""
    return path.resolve() if path.is_dir() else path.absolute().parent.resolve() / path.name


def _plain(value: Any) -> Any:
    """As both TOML and JSON can hold it. A date becomes text."""
    return value if isinstance(value, str | int | float | list | tuple | dict) else str(value)
