"""What the bcp backend proves in a minute, held against every published optimum.

python -m scripts.benchmarks.proofs --workers 2       # all sets; then `make docs`
python -m scripts.benchmarks.proofs solomon-25 --seconds 10     # only prints
"""

import argparse
import csv
import re
import sys
from dataclasses import replace
from statistics import fmean, median

import matplotlib.pyplot as plt

import dsvrp
from dsvrp.heuristics.warm_bcp import WarmBcp
from dsvrp.instances.generate import toy_problem
from dsvrp.model.bcp.backend import compile_kernels
from dsvrp.model.building.build_plan import rank
from dsvrp.model.solving.backend import Budget
from scripts.common import DATA, DOCS, measured
from scripts.tables import Measured, markdown, save_table, write_table

SECONDS = 60.0
SETS = {
    "solomon-25": "Solomon, 25 customers",
    "solomon-50": "Solomon, 50",
    "solomon-100": "Solomon, 100",
    "generated-50": "3 warehouses, about 50 orders",
    "generated-100": "3 warehouses, about 100 orders",
    "toy-25": "toy problems, 25 orders",
    "trips-100": "multi-trip, 100",
}
_SEEDS = {"generated-50": 30, "generated-100": 10, "toy-25": 20}
_HEADER = ["problems", "proven", "count proven", "mean gap", "worst gap", "median seconds"]


def names(group: str) -> list[str]:
    if group in _SEEDS:
        return [str(seed) for seed in range(_SEEDS[group])]
    folder, pattern = ("multi-trip", "*.vrp") if group == "trips-100" else ("solomon", "*.txt")
    return sorted(path.stem for path in (DATA / folder).glob(pattern))


def load(group: str, name: str) -> dsvrp.Problem:
    family, size = group.split("-")
    if family == "generated":
        return dsvrp.generate(int(name), size=int(size), warehouses=3).problem
    if family == "toy":
        return toy_problem(int(name), int(size))
    path = f"solomon/{name}.txt" if family == "solomon" else f"multi-trip/{name}.vrp"
    whole = dsvrp.read_problem(DATA / path)
    return replace(
        whole, orders=whole.orders[: int(size)], network=whole.network.measured("dimacs")
    )


def published(group: str, name: str) -> float | None:
    """The optimum. It is read only after the runs."""
    family, size = group.split("-")
    if family == "trips":
        solution = (DATA / "multi-trip" / f"{name}.sol").read_text()
        return int(re.findall(r"Cost:? (\d+)", solution)[0]) / 10
    if family != "solomon":
        return None
    with (DATA / "solomon" / "published.csv").open() as file:
        optima = {(row["name"], row["size"]): row["optimum"] for row in csv.DictReader(file)}
    return float(optima[name, size])


def prove(group: str, name: str, seconds: float) -> dict:
    problem = load(group, name)
    proof = WarmBcp().prove(problem, budget=Budget(seconds))
    return {
        "optimal": proof.optimal,
        "seconds": round(proof.seconds, 2),
        "nodes": proof.nodes,
        "least_unserved": proof.least_unserved,
        "unserved": rank(problem, proof.plan)[0],
        "bound": round(proof.bound, 4),
        "cost": round(proof.plan.cost, 4),
    }


def verdict(run: dict, optimum: float | None) -> str:
    if optimum is None:
        return ""
    if run["least_unserved"] or (not run["unserved"] and run["bound"] > optimum + 1e-3):
        return "BOUND ABOVE"
    return "PLAN BELOW" if not run["unserved"] and run["cost"] < optimum - 1e-3 else "agrees"


def summary(group: str, runs: list[dict]) -> list[str]:
    """Gaps are those of the problems whose count is proven."""
    counted = [run for run in runs if run["least_unserved"] == run["unserved"]]
    gaps = [100 * (1 - run["bound"] / run["cost"]) for run in counted]
    times = [run["seconds"] for run in runs if run["optimal"]]
    return [
        SETS[group],
        f"{len(times)} of {len(runs)}",
        str(len(counted)),
        *([f"{fmean(gaps):.2f}%", f"{max(gaps):.2f}%"] if gaps else ["", ""]),
        f"{median(times):.1f}" if times else "",
    ]


def plot(by_group: dict[str, list[dict]]) -> None:
    figure, axes = plt.subplots(figsize=(8, 4), layout="constrained")
    for group, runs in by_group.items():
        times = sorted(max(run["seconds"], 0.1) for run in runs if run["optimal"])
        shares = [100 * count / len(runs) for count in (*range(len(times) + 1), len(times))]
        axes.step([0.1, *times, SECONDS], shares, where="post", label=SETS[group])
    axes.set(xscale="log", xlim=(0.1, SECONDS), ylim=(0, 102))
    axes.set(xlabel="seconds on one core", ylabel="problems proven optimal, %")
    axes.set_xticks([0.1, 1, 10, SECONDS], ["0.1", "1", "10", f"{SECONDS:g}"])
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(DOCS / "images" / "proven-against-time.png", dpi=120)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sets", nargs="*", help=f"of {', '.join(SETS)}; by default, all")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="for each problem")
    parser.add_argument("--workers", type=int, default=1, help="problems at a time")
    arguments = parser.parse_args()
    if unknown := set(arguments.sets) - set(SETS):
        parser.error(f"no set is called {', '.join(sorted(unknown))}")
    groups = arguments.sets or list(SETS)
    compile_kernels()
    jobs = [(group, name, arguments.seconds) for group in groups for name in names(group)]
    rows = []
    for (group, name, _), run in measured(prove, jobs, workers=arguments.workers).items():
        optimum = published(group, name)
        rows.append({"set": group, "problem": name, **run, "published": optimum or ""})
        rows[-1]["check"] = verdict(run, optimum)
    by_group = {group: [row for row in rows if row["set"] == group] for group in groups}
    table = [summary(group, runs) for group, runs in by_group.items()]
    if groups == list(SETS) and arguments.seconds == SECONDS:
        save_table("proofs", _HEADER, table)
        write_table("proofs-by-problem", list(rows[0]), (Measured.now(r.values()) for r in rows))
        plot(by_group)
    else:
        print(markdown(_HEADER, table))
    wrong = [row for row in rows if row["check"] not in ("", "agrees")]
    for row in wrong:
        print("This disagrees with the published optimum:", row)
    return int(bool(wrong))


if __name__ == "__main__":
    sys.exit(main())
