"""What the benchmark scripts share: the public files, some days, and runs that resume."""

import hashlib
import json
import multiprocessing
import os
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import dsvrp
from dsvrp.config import cores
from dsvrp.heuristics.alns.compilation import compile_kernels
from dsvrp.instances.generate import bent_day, town_of
from dsvrp.loading import read_warehouses
from dsvrp.model.base.files import write_atomically

ROOT = Path(__file__).parents[1]
DOCS, RUNS = ROOT / "docs", ROOT / "runs"
DATA = Path(os.environ.get("DSVRP_DATA", ROOT.parent / "shared" / "data"))
WAREHOUSES = ROOT / "instances" / "data" / "warehouses.csv"
_FLEETS = {"RC101": 16, "RC102": 15, "RC104": 13}  # about those of Bent's class 4


def generated_day(seed: int, *, warehouses: bool = True) -> dsvrp.Day:
    """A day like those of Bent's class 4, on the sites of his three towns in turn."""
    name = list(_FLEETS)[seed % len(_FLEETS)]
    town = town_of(dsvrp.read_problem(DATA / "solomon" / f"{name}.txt"))
    day = bent_day(town, 4, _FLEETS[name], seed)
    return day.with_warehouses(read_warehouses(WAREHOUSES)) if warehouses else day


def large_day() -> dsvrp.Day:
    """About 1,000 orders, 100 vehicles and ten warehouses."""
    return dsvrp.generate(0, size=1000, vehicles=100, warehouses=10)


def measured(
    task: Callable[..., Any], jobs: Iterable[tuple], *, workers: int = 0
) -> dict[tuple, Any]:
    """`task(*job)` for each job, a process per core. Finished runs are kept in `runs/`."""
    paths = _run_files(task, jobs)
    if todo := [job for job, path in paths.items() if not path.exists()]:
        compile_kernels()
        context = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(workers or cores(), context, compile_kernels) as pool:
            for job, outcome in zip(todo, pool.map(task, *zip(*todo, strict=True)), strict=True):
                write_atomically(paths[job], json.dumps(outcome))
                print(*job, outcome, file=sys.stderr)
    return stored(task, paths)


def stored(task: Callable[..., Any], jobs: Iterable[tuple]) -> dict[tuple, Any]:
    """The outcomes of those jobs that have been measured."""
    paths = _run_files(task, jobs).items()
    return {job: json.loads(path.read_text()) for job, path in paths if path.exists()}


def forget(task: Callable[..., Any], jobs: Iterable[tuple]) -> None:
    for path in _run_files(task, jobs).values():
        path.unlink(missing_ok=True)


def _run_files(task: Callable[..., Any], jobs: Iterable[tuple]) -> dict[tuple, Path]:
    folder = RUNS / Path(sys.argv[0]).stem
    names = {job: repr((dsvrp.__version__, task.__name__, job)).encode() for job in jobs}
    return {job: folder / f"{hashlib.sha256(n).hexdigest()[:20]}.json" for job, n in names.items()}
