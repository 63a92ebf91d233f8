"""Time and memory by size, a second worker, and start-up.

Run it with nothing else on the machine.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from statistics import fmean, median

import dsvrp
from scripts.benchmarks.families import best_known, load, names
from scripts.common import DATA, measured
from scripts.tables import save_table

SIZES = {100: 2, 1000: 5, 10_000: 30}  # orders, and seconds of search


def by_size(size: int) -> dict[str, float]:
    """Sizes run from small to large in one process, so its peak memory is that of the last."""
    day = dsvrp.generate(0, size=int(1.2 * size), vehicles=size // 4, warehouses=10)
    orders = [replace(order, placed=None) for order in day.problem.orders[:size]]
    needed = {"D", *(o.location for o in orders), *(w.location for w in day.problem.warehouses)}
    network = dsvrp.Network(place for place in day.problem.network.locations if place.id in needed)
    began, heard = time.perf_counter(), []
    problem = replace(day.problem, network=network, orders=orders)
    result = dsvrp.solve(problem, seconds=SIZES[size], listeners=[heard.append])
    return {
        "locations": len(network),
        "unserved": sum(not reason.proven for _, reason in result.plan.unserved),
        "first": heard[0].seconds,
        "total": time.perf_counter() - began,
        "pace": (result.seconds - heard[0].seconds) / result.iterations,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def with_workers(name: str, workers: int, seconds: float) -> float:
    cost = dsvrp.solve(load(name), seconds=seconds, workers=workers, seed=1).plan.cost
    return cost / best_known(name) - 1


def overhead(cold: bool) -> float:
    """The wall time of `dsvrp solve` beyond its search."""
    command = [
        sys.executable,
        "-m",
        "dsvrp",
        "solve",
        DATA / "solomon/C101.txt",
        "--seconds",
        "0.2",
    ]
    extra = []
    for _ in range(1 if cold else 5):
        with tempfile.TemporaryDirectory() as empty:
            began, cache = time.perf_counter(), {"NUMBA_CACHE_DIR": empty} if cold else {}
            output = subprocess.check_output([*command, "--out", "-"], env=os.environ | cache)
            extra.append(time.perf_counter() - began - json.loads(output)["seconds"])
    return median(extra)


def main() -> None:
    sizes = measured(by_size, ((size,) for size in SIZES), workers=1)
    header = [
        "orders",
        "first plan",
        "whole call",
        "unserved",
        "per iteration",
        "peak memory",
        "one matrix",
    ]
    rows = (
        [f"{size:,}", f"{m['first']:.2f} s", f"{m['total']:.0f} s", m["unserved"],
         f"{1e6 * m['pace']:.0f} µs",
         f"{m['megabytes']:,.0f} MB", f"{8 * m['locations'] ** 2 / 2**20:,.1f} MB"]
        for (size,), m in sizes.items()
    )  # fmt: skip
    save_table("sizes", header, rows)

    sets = {"multi-trip": (names("multi-trip")[::3], 2), "large": (names("large"), 5)}
    gaps = measured(
        with_workers,
        ((n, w, s) for own, s in sets.values() for n in own for w in (1, 2)),
        workers=1,
    )
    rows = (
        [folder, len(own), s, *(f"{fmean(gaps[n, w, s] for n in own):.2%}" for w in (1, 2))]
        for folder, (own, s) in sets.items()
    )
    save_table(
        "workers",
        ["set", "files", "seconds", "one worker", "two workers"],
        rows,
    )

    extra = measured(overhead, [(False,), (True,)], workers=1)
    save_table(
        "start-up",
        ["warm cache", "first run, with compilation"],
        [[f"{s:.1f} s" for s in extra.values()]],
    )


if __name__ == "__main__":
    main()
