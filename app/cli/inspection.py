"""The inspect command, and the gist of it that other commands print."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Exit, Option

from dsvrp.cli import options as o
from dsvrp.cli.terminal import emit, fail, say, say_table
from dsvrp.formats import DAY_FORMATS, endings

if TYPE_CHECKING:
    from dsvrp.instances.tables.cells.table import Column, Table
    from dsvrp.instances.tables.problem import Reading
    from dsvrp.model.domain.problem import Problem

_LONGEST_SAMPLE = 40


@o.takes(o.TABLES, o.NETWORK)
def inspect(
    context: Context,
    file: o.File,
    out: Annotated[
        Path | None, Option(help=f"Convert it: to {endings(DAY_FORMATS)}; - prints JSON.")
    ] = None,
) -> None:
    """Show how a file is read, all of its problems, and whether its day is plausible."""
    from dsvrp.instances.native.problem_json import day_to_json
    from dsvrp.instances.parsing.documents import format_json
    from dsvrp.instances.tables.cells.diagnostics import format_count
    from dsvrp.saving import write_day

    config = o.settings(context)
    if out == Path("-"):
        emit(format_json(day_to_json(config.read(file))))
        return
    o.require_distinct([file], [out] if out else [])
    reading = config.examine(file)
    _say_reading(reading)
    if reading.day is None:
        count, errors = reading.diagnostics.error_count, reading.diagnostics.errors
        more = [f"and {left:,} more"] if (left := count - len(errors)) else []
        say()
        fail("\n  ".join([f"{file}: {format_count(count, 'problem')}", *errors, *more]))
        raise Exit(2)
    _say_plausibility(reading.day.problem, reading)
    if out is not None:
        write_day(out, reading.day)
        say(f"\nWrote {out}")


def _say_reading(reading: "Reading") -> None:
    from dsvrp.cli import plausibility
    from dsvrp.instances.tables.cells.diagnostics import listing

    diagnostics = reading.diagnostics
    for table in diagnostics.tables:
        if any(column.heading for column in table.columns):
            _say_table(table)
    for line in diagnostics.matrices:
        say(f"{line}\n")
    if reading.day is not None:
        problem, forecast = reading.day.problem, reading.day.forecast
        dynamic = sum(order.placed is not None for order in problem.orders)
        size = plausibility.size_of(problem)
        say(f"{problem.name}: {size}, at {len(problem.network):,} locations")
        say(f"  placed during the day: {dynamic:,}; forecast: {'yes' if forecast else 'none'}")
        clock = problem.units.time_text
        first, last = min(v.open for v in problem.vehicles), max(v.close for v in problem.vehicles)
        say(
            f"  the fleet works from {clock(first)}" + (f" to {clock(last)}" if last < 1e12 else "")
        )
        if speeds := [f"{speed:.0%} from {clock(time)}" for time, speed in problem.traffic]:
            say(f"  traffic: {listing(speeds)}")
    if diagnostics.tables:
        say(f"  day: {diagnostics.day or 'no date or zone is given'}")
    _say_list("Assumed", diagnostics.assumptions)
    _say_list("Warnings", diagnostics.warnings)


def _say_table(table: "Table") -> None:
    from dsvrp.instances.tables.cells.diagnostics import format_count

    say(f"{table.name}: {table.kind}, {format_count(len(table), 'row')}")
    rows = [
        (f"  {c.heading}", _field(c), c.reading, _short(c.sample))
        for c in table.columns
        if c.heading
    ]
    say_table(("  heading", "field", "unit", "sample"), rows, left=4)
    if table.ignored:
        say(f"  ignored: {', '.join(table.ignored)}")
    say()


def _field(column: "Column") -> str:
    number = column.meaning.number
    return column.field if number == 1 else f"{column.field} {number}"


def _short(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _LONGEST_SAMPLE else f"{line[: _LONGEST_SAMPLE - 3]}..."


def _say_plausibility(problem: "Problem", reading: "Reading") -> None:
    from dsvrp.cli import plausibility

    rows = reading.rows or {}
    findings = [
        *plausibility.loads(problem),
        *plausibility.obstacles(problem, rows),
        *plausibility.outliers(problem, rows),
    ]
    _say_list("Is it plausible?", findings)


def _say_list(title: str, lines: list[str]) -> None:
    if lines:
        say("\n  ".join([f"\n{title}", *lines]))
