"""The ALNS beside OR-Tools, PyVRP and VROOM: one core each, equal time, every plan checked.

Long runs take every fourth file of the two big sets, and leave out the two weaker solvers beyond
Solomon's set. With --all they do neither, which takes four times as long.
"""

import math
import random
import sys
import time
from collections import defaultdict
from dataclasses import replace
from statistics import fmean

import matplotlib.pyplot as plt
import peers
from common import DATA, DOCS, measured, publish

import dsvrp

SOLVERS = {"alns": "ALNS", "pyvrp": "PyVRP", "ortools": "OR-Tools", "vroom": "VROOM"}
SETS = {
    "solomon": (1, 10),
    "multi-trip": (3, 30),
    "large": (10, 60),
    "prizes": (10,),
    "road": (10,),
    "ten-warehouses": (5,),
}
PLAIN_SETS = ("solomon", "large", "road")  # all that VROOM can express


def names(folder: str) -> list[str]:
    if folder == "ten-warehouses":
        return [f"{folder}/{seed}" for seed in range(6)]
    return sorted(
        f"{folder}/{p.name}" for p in (DATA / folder).iterdir() if p.suffix in (".txt", ".vrp")
    )


def load(name: str) -> dsvrp.Problem:
    config, (folder, stem) = dsvrp.Config(rounding="dimacs"), name.split("/")
    if folder != "ten-warehouses":
        return config.read(DATA / name).problem
    day = dsvrp.generate(int(stem), town_seed=int(stem), size=150, warehouses=10, vehicles=25)
    rng = random.Random(name)
    orders = [
        replace(o, placed=None, release=rng.randint(0, int(o.placed or 0)))
        for o in day.problem.orders
    ]
    vans = [replace(van, capacity=60) for van in day.problem.vehicles]
    return config.applied_to(dsvrp.Day(replace(day.problem, orders=orders, vehicles=vans))).problem


def best_known(name: str) -> float | None:
    solution = (DATA / name).with_suffix(".sol")
    return dsvrp.read_result(solution, load(name)).plan.cost if solution.exists() else None


def run(name: str, solver: str, seconds: float) -> tuple[float | None, float]:
    """The cost, or `None` if the plan is invalid or drops a required order; and the time taken."""
    problem = load(name)
    _ = problem.network.distances
    began = time.perf_counter()
    if solver in ("alns", "ortools"):
        plan = dsvrp.solve(problem, backend=solver, seconds=seconds, seed=1).plan
    else:
        plan = dsvrp.build_plan(problem, getattr(peers, f"by_{solver}")(problem, seconds, 1))
    taken = time.perf_counter() - began
    complete = all(problem.order(order).penalty is not None for order, _ in plan.unserved)
    return plan.cost if complete and not dsvrp.check(problem, plan) else None, taken


def jobs(everything: bool) -> list[tuple[str, str, float]]:
    listed = []
    for folder, limits in SETS.items():
        for seconds in limits:
            files, solvers = names(folder), list(SOLVERS)[: 4 if folder in PLAIN_SETS else 3]
            if seconds != limits[0] and not everything:
                files = files[::4] if len(files) > 10 else files
                solvers = solvers if folder == "solomon" else solvers[:2]
            listed += [(name, solver, seconds) for name in files for solver in solvers]
    return listed


def mean_gap(gaps: list[float | None]) -> float:
    return fmean([gap for gap in gaps if gap is not None] or [math.nan])


def cell(gaps: list[float | None], taken: list[float], seconds: float) -> str:
    remarks = [f"{gaps.count(None)} failed"] if None in gaps else []
    remarks += [f"took {fmean(taken):.1f} s"] if taken and fmean(taken) > 1.25 * seconds else []
    text = "" if math.isnan(mean_gap(gaps)) else f"{mean_gap(gaps):.2f}%"
    return f"{text} ({', '.join(remarks)})".strip() if remarks else text


def plot(gaps: dict) -> None:
    figure, panels = plt.subplots(1, 3, figsize=(10, 3.2), layout="constrained")
    for panel, folder in zip(panels, SETS, strict=False):
        for solver, label in SOLVERS.items():
            means = [mean_gap(gaps[folder, seconds, solver]) for seconds in SETS[folder]]
            panel.loglog(SETS[folder], means, marker="o", label=label)
        panel.set(title=folder, xlabel="seconds")
        panel.set_xticks(SETS[folder], map(str, SETS[folder]))
        panel.minorticks_off()
        low, high = panel.get_ylim()
        ticks = [tick for tick in (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100) if low <= tick <= high]
        panel.set_yticks(ticks, map(str, ticks))
        panel.grid(alpha=0.3)
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("mean gap to the best known, %")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(DOCS / "gap-against-time.png", dpi=110)


def main() -> None:
    outcomes = measured(run, jobs("--all" in sys.argv))
    found = defaultdict(list)
    for (name, _, _), (cost, _) in outcomes.items():
        found[name].append(cost or math.inf)
    best = {name: best_known(name) or min(costs) for name, costs in found.items()}
    gaps, times = defaultdict(list), defaultdict(list)
    for (name, solver, seconds), (cost, taken) in outcomes.items():
        key = (name.split("/")[0], seconds, solver)
        gaps[key].append(cost and 100 * (cost / best[name] - 1))
        times[key].append(taken)
    rows = []
    for folder, seconds in ((f, s) for f, limits in SETS.items() for s in limits):
        keys = [(folder, seconds, solver) for solver in SOLVERS]
        ours, theirs = (mean_gap(gaps[key]) for key in keys[:2])
        cells = [cell(gaps[key], times[key], seconds) for key in keys]
        rows.append(
            [folder, len(gaps[keys[0]]), seconds, *cells, f"{ours / theirs:.2f}" if theirs else ""]
        )
    publish(
        "static-results.md",
        "peers",
        ["set", "files", "seconds", *SOLVERS.values(), "ALNS ÷ PyVRP"],
        rows,
    )
    plot(gaps)


if __name__ == "__main__":
    main()
