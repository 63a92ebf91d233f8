"""The published figures of the wave days and the Vienna days, by the name of the day."""

import csv
from collections.abc import Callable, Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from dsvrp.instances.benchmarks import vienna, waves

Row = Mapping[str, str]


class Method(NamedTuple):
    """A published method: its column, and its seconds a decision or the column of those."""

    label: str
    column: str
    seconds: float | str | None = None


class Benchmark(NamedTuple):
    """`measure` takes a run's tidy row. Ratios are to the first of the `methods`."""

    name: str
    title: str
    measure: Callable[[Mapping[str, Any]], float]
    decimals: int
    methods: tuple[Method, ...]
    note: str


WAVES = Benchmark(
    "waves",
    "Driving time on the wave days",
    lambda row: row["distance"],
    0,
    (
        Method("Kléopatra", "kleopatra", 120),
        Method("ICD at 120 s", "icd_120s", 120),
        Method("ICD at 600 s", "icd_600s", 600),
        Method("greedy", "greedy"),
        Method("hindsight", "hindsight"),
    ),
    "Less is better. A decision is a wave. The published methods serve every order, so a run that "
    "leaves any unserved does not compare.",
)
VIENNA = Benchmark(
    "vienna",
    "Accepted orders on the Vienna days",
    lambda row: row["dynamic_orders"] - row["rejected"],
    1,
    (Method("PbP", "pbp_accepted", "pbp_seconds_per_decision"),),
    "More is better. The rules differ both ways: under PbP an order never changes vehicles and "
    "vehicles never wait, but a vehicle may turn at any crossing.",
)


def figures(benchmark: Benchmark) -> dict[str, Row]:
    rows = read_rows(f"published-{benchmark.name}")
    if benchmark is WAVES:
        return {waves.day_name(row["instance"], int(row["seed"])): row for row in rows}
    return {vienna.day_name(row["day"], int(row["vehicles"])): row for row in rows}


def wave_seed(file: Path) -> int | None:
    """The published seed of one of the competition's towns, or 0 for a practice town."""
    is_practice = file.stem.startswith("ORTEC-") and file.resolve().parent.name == "practice"
    seeds = {row["instance"]: int(row["seed"]) for row in read_rows("published-waves")}
    return seeds.get(file.stem, 0 if is_practice else None)


def vienna_fleets(file: Path) -> list[int]:
    return [
        int(row["vehicles"]) for row in read_rows("published-vienna") if row["day"] == file.stem
    ]


@cache
def read_rows(name: str) -> list[Row]:
    text = files("dsvrp.instances").joinpath(f"data/{name}.csv").read_text()
    return list(csv.DictReader(text.splitlines()))
