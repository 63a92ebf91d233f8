"""The published figures of the wave, Vienna and same-day days, by the name of the day."""

import csv
from collections.abc import Callable, Mapping
from functools import cache
from importlib.resources import files
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from dsvrp.instances.benchmarks import same_day, vienna, waves
from dsvrp.model.domain.problem import Order

Row = Mapping[str, str]


class Method(NamedTuple):
    """A published method: its column, and its seconds or the column of those."""

    label: str
    column: str
    seconds: float | str | None = None


class Benchmark(NamedTuple):
    """`measure` takes a run's tidy row. Ratios are to the first of the `methods`.

    Their seconds are for a decision, or for a day if it is `timed_by_day`. `is_required` tells the
    orders that the published methods all serve, if there are any.
    """

    name: str
    title: str
    measure: Callable[[Mapping[str, Any]], float]
    decimals: int
    methods: tuple[Method, ...]
    note: str
    is_required: Callable[[Order], bool] | None = None
    timed_by_day: bool = False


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
    lambda order: True,
)
VIENNA = Benchmark(
    "vienna",
    "Accepted orders on the Vienna days",
    lambda row: row["dynamic_orders"] - row["rejected"],
    1,
    (Method("PbP", "pbp_accepted", "pbp_seconds_per_decision"),),
    "More is better. The rules differ both ways: under PbP an order never changes vehicles and "
    "vehicles never wait, but a vehicle may turn at any crossing.",
    lambda order: order.placed is None,
)
SAME_DAY = tuple(
    Benchmark(
        "same-day",
        f"{title} on the same-day days",
        itemgetter(column),
        decimals,
        (
            Method("Branch-and-Regret", f"regret_{column}", "regret_seconds"),
            Method("branch and bound", f"bound_{column}", "bound_seconds"),
        ),
        "Less is better, and unserved orders come before distance. The rules differ both ways: the "
        "published methods need not answer an order at once, but their vehicles always finish a "
        "trip before they return. Their runs and seconds are those of the authors of the "
        "repository that the days come from, and not a paper's.",
        timed_by_day=True,
    )
    for title, column, decimals in (("Unserved orders", "unserved", 2), ("Distance", "distance", 1))
)
BENCHMARKS = (WAVES, VIENNA, *SAME_DAY)


def figures(benchmark: Benchmark) -> dict[str, Row]:
    rows = read_rows(f"published-{benchmark.name}")
    if benchmark is WAVES:
        return {waves.day_name(row["instance"], int(row["seed"])): row for row in rows}
    if benchmark is VIENNA:
        return {vienna.day_name(row["day"], int(row["vehicles"])): row for row in rows}
    return {same_day.day_name(row["family"], int(row["day"])): row for row in rows}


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
