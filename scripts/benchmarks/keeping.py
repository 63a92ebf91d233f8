"""What it costs to keep a plan and to balance one.

python -m scripts.benchmarks.keeping
"""

from dataclasses import replace
from statistics import fmean

import dsvrp
from dsvrp.model.summary.workloads import Workload, is_even, reassignments, workloads
from scripts.common import measured
from scripts.tables import save_table
from support.vans import KINDS, van_day

SEEDS, STABILITIES, MEASURES = (100, 101, 102), (0, 1, 5, 20), ("orders", "duration")


def keep(kind: str, seed: int) -> list[tuple[int, float]]:
    """For each stability, how many orders moved, and the cost."""
    start, later = dsvrp.solve(van_day(kind, seed)).plan, van_day(kind, seed, orders=160)
    plans = (dsvrp.solve(later, start=start, stability=cost).plan for cost in STABILITIES)
    return [(len(reassignments(later, start, plan).moved), plan.cost) for plan in plans]


def balance(kind: str, seed: int, measure: Workload) -> list[tuple[float, bool, int]]:
    """Of the plain plan, the balanced one and that by hand: the cost, evenness and unserved."""
    problem = van_day(kind, seed)
    plain, even = (dsvrp.solve(problem, balance=own).plan for own in (None, measure))
    limit = {f"max_{measure}": max(workloads(problem, even, measure))}
    fleet = [replace(vehicle, **limit) for vehicle in problem.vehicles]
    by_hand = dsvrp.solve(replace(problem, vehicles=fleet)).plan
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


def main() -> None:
    stability_table()
    balance_table()


if __name__ == "__main__":
    main()
