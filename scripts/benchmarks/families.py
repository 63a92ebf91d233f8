"""The families of static problems: their files, how they are read, and their reference costs."""

import csv
import random
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import dsvrp
from scripts.common import DATA

LONG_SECONDS, MANY_STOPS = 30, 400
_WAVE_DAYS = 20


class Family(NamedTuple):
    """`seconds` has a limit for each row of the table. With `grows`, large files get longer.

    The `longer` limits and the `weaker` solvers are run only on request.
    """

    folder: str
    seconds: tuple[float, ...]
    solvers: tuple[str, ...] = ("alns", "pyvrp")
    pattern: str = "*.vrp"
    grows: bool = False
    longer: tuple[float, ...] = ()
    weaker: tuple[str, ...] = ()


_BOTH = ("ortools", "vroom")
FAMILIES = {
    "solomon": Family("solomon", (1,), pattern="*.txt", longer=(10,), weaker=_BOTH),
    "multi-trip": Family("multi-trip", (3,), longer=(30,), weaker=("ortools",)),
    "large": Family("large", (10,), longer=(60,), weaker=_BOTH),
    "prizes": Family("prizes", (10,), weaker=("ortools",)),
    "road": Family("road", (10,), pattern="*.txt", weaker=_BOTH),
    "ten-warehouses": Family("ten-warehouses", (5,), weaker=("ortools",)),
    "capacity": Family("capacity", (5,)),
    "capacity-specialists": Family("capacity", (20,), ("alns", "ails", "hgs")),
    "fixed-costs": Family("fleet", (5,), pattern="*-FSMF.vrp"),
    "fleet": Family("fleet", (5,), grows=True),
    "depots": Family("depots", (5,), grows=True),
    "sites": Family("sites", (5,), grows=True),
    "pairs": Family("pairs", (5,), pattern="*.txt", grows=True),
    "waves": Family("waves", (10,)),
}
_READINGS: dict[str, dict[str, Any]] = {  # by folder, as its references have it; else dimacs
    "capacity": {"rounding": "nearest"},
    "fleet": {},
    "depots": {"rounding": "thousandth"},
    "sites": {"rounding": "thousandth"},
    "pairs": {"fixed_cost": 2000},
}


def names(family: str) -> list[str]:
    """Each is a folder and a file, or what stands for one."""
    folder, pattern = FAMILIES[family].folder, FAMILIES[family].pattern
    if folder == "ten-warehouses":
        return [f"{folder}/{seed}" for seed in range(6)]
    if folder == "waves":
        return [f"{folder}/{town}" for town in _wave_days()]
    return sorted(f"{folder}/{path.name}" for path in (DATA / folder).glob(pattern))


def load(name: str) -> dsvrp.Problem:
    folder, stem = name.split("/")
    if folder == "waves":
        town = dsvrp.read_problem(DATA / folder / "final" / f"{stem}.txt")
        return dsvrp.wave_day(town, int(_wave_days()[stem]["seed"])).problem
    config = dsvrp.Config(**_READINGS.get(folder, {"rounding": "dimacs"}))
    if folder == "ten-warehouses":
        return config.applied_to(dsvrp.Day(_ten_warehouses(name, int(stem)))).problem
    return config.read(DATA / name).problem


@cache
def stops(name: str) -> int:
    return sum(1 + (order.pickup is not None) for order in load(name).orders)


@cache
def best_known(name: str) -> float | None:
    folder, stem = name.split("/")
    if folder == "waves":
        return float(_wave_days()[stem]["hindsight"])
    solution = (DATA / name).with_suffix(".sol")
    return dsvrp.read_result(solution, load(name)).plan.cost if solution.exists() else None


@cache
def _wave_days() -> dict[str, dict[str, str]]:
    rows = list(csv.DictReader((DATA / "waves" / "published.csv").read_text().splitlines()))
    return {row["instance"]: row for row in rows[:_WAVE_DAYS]}


def _ten_warehouses(name: str, seed: int) -> dsvrp.Problem:
    problem = dsvrp.generate(seed, town_seed=seed, size=150, warehouses=10, vehicles=25).problem
    rng = random.Random(name)
    orders = [
        replace(order, placed=None, release=rng.randint(0, int(order.placed or 0)))
        for order in problem.orders
    ]
    vans = [replace(van, capacity=60) for van in problem.vehicles]
    return replace(problem, orders=orders, vehicles=vans)
