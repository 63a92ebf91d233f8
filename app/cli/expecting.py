"""`gap --expected`."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from statistics import fmean

from typer import Exit

from dsvrp.bench.expectations import Expectation, measure_expected
from dsvrp.cli.terminal import fail, progress_bar, say, say_table
from dsvrp.config import Config
from dsvrp.instances.tables.export import format_csv
from dsvrp.model.base.errors import located
from dsvrp.model.base.files import write_atomically
from dsvrp.model.domain.day import Day


def measure(
    days: Sequence[Day],
    files: Sequence[Path] | None,
    config: Config,
    policies: Sequence[str],
    out: Path | None,
) -> None:
    rows: list[Expectation] = []
    with progress_bar("measuring", len(days)) as update:
        for number, day in enumerate(days):
            update(number, day.problem.name)
            with located(files[number] if files else day.problem.name):
                rows += measure_expected(day, config, policies)
            if out is not None:
                header = [field.name for field in fields(Expectation)]
                write_atomically(out, format_csv(map(asdict, rows), header))
    say_table(
        ("problem", "policy", "verdict", "expected lost", "expected cost", "seconds"),
        (
            (r.problem, r.method, r.verdict, f"{r.lost:.4f}", f"{r.cost:.2f}", f"{r.seconds:.2f}")
            for r in rows
        ),
        left=3,
    )
    say("\nOver all problems:")
    say_table(
        ("policy", "optimal", "mean lost", "above the optimum", "mean cost"),
        (
            _summary([row for row in rows if row.method == name])
            for name in dict.fromkeys(row.method for row in rows)
        ),
    )
    for row in (errors := [row for row in rows if row.verdict.startswith("ERROR")]):
        fail(f"{row.problem}: {row.method} beats the computed optimum, so one of them is wrong")
    if errors:
        raise Exit(1)


def _summary(rows: Sequence[Expectation]) -> Sequence[str]:
    return (
        rows[0].method,
        f"{sum(row.verdict == 'optimal' for row in rows)} of {len(rows)}",
        f"{fmean(row.lost for row in rows):.4f}",
        f"{fmean(row.lost - row.reference_lost for row in rows):z.4f}",
        f"{fmean(row.cost for row in rows):.2f}",
    )
