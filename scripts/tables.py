"""Measured tables: CSV files in docs/results/data/, of which `make docs` makes the pages."""

import csv
import io
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import dsvrp
from dsvrp.config import cores
from dsvrp.model.base.files import write_atomically

FOLDER = Path(__file__).parents[1] / "docs" / "results" / "data"


class Measured(NamedTuple):
    """A row of a table, with what measured it."""

    cells: list[str]
    version: str
    machine: str

    @classmethod
    def now(cls, cells: Iterable[object]) -> "Measured":
        return cls(list(map(str, cells)), dsvrp.__version__, machine())


def save_table(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print what has just been measured, and store it in place of the table of that name."""
    measured = list(map(Measured.now, rows))
    print(markdown(header, [row.cells for row in measured]), end="\n\n")
    write_table(name, header, measured)


def write_table(name: str, header: Sequence[str], rows: Iterable[Measured]) -> None:
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow([*header, "version", "machine"])
    writer.writerows([*row.cells, row.version, row.machine] for row in rows)
    write_atomically(FOLDER / f"{name}.csv", text.getvalue())


def read_table(name: str) -> tuple[list[str], list[Measured]]:
    """The header and the rows. A table that has not been measured has neither."""
    if not (path := FOLDER / f"{name}.csv").exists():
        return [], []
    header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    return header[:-2], [Measured(row[:-2], *row[-2:]) for row in rows]


def markdown(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Columns of numbers are aligned to the right."""
    cells = [list(map(str, row)) for row in rows]
    rule = [
        "--:" if all(re.match(r"\**[-+]?\d|$", row[column]) for row in cells) else "---"
        for column in range(len(header))
    ]
    head, *body = (f"| {' | '.join(line)} |" for line in (header, *cells))
    return "\n".join([head, f"|{'|'.join(rule)}|", *body])


def machine() -> str:
    """A virtual processor has one name for all its generations, so its family is given too."""
    info, name = Path("/proc/cpuinfo"), platform.machine()
    text = info.read_text() if info.exists() else ""
    if model := re.search(r"cpu family\s*: (\d+).*?model name\s*: ([^\n]*)", text, re.DOTALL):
        name = re.sub(r"\((R|TM)\)| Processor", "", f"{model[2]} (family {model[1]})")
    return f"{name}, {cores()} cores, Python {platform.python_version()}"
