"""What it costs to keep a plan, to balance one and to run it steadily; and a large one's memory.

python -m scripts.benchmarks.keeping
"""

import random
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean

import dsvrp
from dsvrp.model.summary.workloads import Workload, is_even, reassignments, workloads
from dsvrp.service.days.options import DayOptions
from scripts.common import measured
from scripts.tables import save_table
from support.vans import KINDS, MOVES_APART, play_changes, van_day

SEEDS, STABILITIES, MEASURES = (100, 101), (0, 1, 5, 20), ("orders", "duration")
UNITS = {"km, minutes": (1, 1), "metres, seconds": (1000, 60)}
solve = partial(dsvrp.solve, iterations=50_000)

ORDERS, PER_VAN = 10_000, 25
COMMANDS = {
    "check a result": "check {} plan.json",
    "check a CSV plan": "check {} plan.csv",
    "sheets": "report {} plan.json --out again.sheets.html",
}
# A child's `ru_maxrss` starts at its parent's, so each command reads its own peak from Linux.
PEAK = """
import atexit, sys
from dsvrp.cli import main
atexit.register(lambda: print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
main(sys.argv[1:])
"""


def keep(kind: str, seed: int) -> list[tuple[int, float]]:
    """For each stability, how many orders moved, and the cost."""
    start, later = solve(van_day(kind, seed)).plan, van_day(kind, seed, orders=160)
    plans = (solve(later, start=start, stability=cost).plan for cost in STABILITIES)
    return [(len(reassignments(later, start, plan).moved), plan.cost) for plan in plans]


def balance(kind: str, seed: int, measure: Workload) -> list[tuple[float, bool, int]]:
    """Of the plain plan, the balanced one and that by hand: the cost, evenness and unserved."""
    problem = van_day(kind, seed)
    plain, even = (solve(problem, balance=own).plan for own in (None, measure))
    limit = {f"max_{measure}": max(workloads(problem, even, measure))}
    fleet = [replace(vehicle, **limit) for vehicle in problem.vehicles]
    by_hand = solve(replace(problem, vehicles=fleet)).plan
    return [
        (plan.cost, is_even(workloads(problem, plan, measure), measure), len(plan.unserved))
        for plan in (plain, even, by_hand)
    ]


def dearer(ratios: list[float]) -> str:
    return f"{fmean(ratios) - 1:+.1%}"


def stability_table() -> None:
    days, rows = measured(keep, ((kind, seed) for kind in KINDS for seed in SEEDS)).values(), []
    for n, cost in enumerate(STABILITIES):
        moved, ratios = [day[n][0] for day in days], [day[n][1] / day[0][1] for day in days]
        rows.append([cost, f"{fmean(moved):.1f}", max(moved), dearer(ratios)])
    save_table("keeping-stability", ["stability", "moved of 150", "at most", "cost"], rows)


def balance_table() -> None:
    found = measured(balance, ((k, seed, m) for m in MEASURES for k in KINDS for seed in SEEDS))
    rows = []
    for measure in MEASURES:
        days = [day for job, day in found.items() if job[2] == measure]
        for n, name in ((1, "balance"), (2, "by hand")):
            evens = f"{sum(day[n][1] for day in days)} of {len(days)}"
            lost = sum(day[n][2] - day[0][2] for day in days)
            rows.append([measure, name, evens, lost, dearer([d[n][0] / d[0][0] for d in days])])
    header = ["measure", "plan", "even", "more unserved", "cost against the plain plan"]
    save_table("keeping-balance", header, rows)


def track(kind: str, seed: int, units: str) -> list[tuple[list[int], float, int]]:
    """Free and steady: how many other orders each change moved, the day's cost and its unserved."""
    scale, minute = UNITS[units]
    whole = van_day(kind, seed, orders=162, scale=scale, minute=minute)
    plan, outcomes = solve(replace(whole, orders=whole.orders[:150])).plan, []
    for is_steady in (False, True):
        settings = DayOptions({}, steady=is_steady).strategy(dsvrp.Config(workers=1))
        last, moved = play_changes(whole, plan, settings, minute)
        lost = sum(own.reason is not dsvrp.Reason.CANCELLED for own in last.unserved)
        outcomes.append((moved, last.cost, lost))
    return outcomes


def steady_table() -> None:
    found = measured(track, ((k, seed, units) for units in UNITS for k in KINDS for seed in SEEDS))
    rows = []
    for units in UNITS:
        days = [day for job, day in found.items() if job[2] == units]
        for n, name in enumerate(("0", "default")):
            moved = [count for day in days for count in day[n][0]]
            ratios = [day[n][1] / day[0][1] for day in days]
            costs = dearer(ratios), dearer([max(ratios)]), sum(day[n][2] for day in days)
            by_move = max(count for day in days for count in day[n][0][::MOVES_APART])
            rows.append([units, name, f"{fmean(moved):.1f}", max(moved), by_move, *costs])
    header = ["units", "stability", "moved", "at most", "by a move", "cost", "at most", "unserved"]
    save_table("keeping-steady", header, rows)


def write_large_day(folder: Path, axes: str) -> None:
    """As tables and as JSON, with a plan. One order in a hundred cannot be served."""
    rng, span = random.Random(0), 0.1 if axes == "lat,lon" else 10
    orders, plan = [f"id,{axes},demand,service,close"], ["vehicle,order"]
    for n in range(ORDERS):
        east, north = (round(50 + rng.uniform(-span, span), 6) for _ in range(2))
        orders.append(f"o{n},{east},{north},1,5,{2000 if n % 100 else 0}")
        plan += [f"v{n // PER_VAN},o{n}"] if n % 100 else []
    vans = [f"id,{axes},capacity", *(f"v{n},50,50,{PER_VAN}" for n in range(ORDERS // PER_VAN))]
    (folder / "tables").mkdir()
    for name, rows in (("tables/orders", orders), ("tables/vehicles", vans), ("plan", plan)):
        (folder / f"{name}.csv").write_text("\n".join(rows))
    day = dsvrp.read_day(folder / "tables")
    dsvrp.write_day(folder / "day.json", day)
    dsvrp.write_result(folder / "plan.json", day, dsvrp.read_result(folder / "plan.csv", day))


def peaks(day: str, axes: str) -> list[int]:
    """Of each command, in MB."""
    with tempfile.TemporaryDirectory() as folder:
        write_large_day(Path(folder), axes)
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True, text=True)
        runs = (
            run([sys.executable, "-c", PEAK, *c.format(day).split()]) for c in COMMANDS.values()
        )
        return [round(int(own.stdout.split()[-1]) * 1024 / 1e6) for own in runs]


def memory_table() -> None:
    found = measured(peaks, [("day.json", "x,y"), ("tables", "lat,lon")])
    rows = [[f"{day}, with {axes.replace(',', ' and ')}", *mb] for (day, axes), mb in found.items()]
    save_table("keeping-memory", ["problem", *COMMANDS], rows)


def main() -> None:
    stability_table()
    balance_table()
    steady_table()
    memory_table()


if __name__ == "__main__":
    main()
