"""The ALNS at its default budget beside the optima that `bcp` proves, and how far the MILP gets."""

import random
from dataclasses import replace
from statistics import fmean, median

import dsvrp
from dsvrp.instances.generate import toy_problem
from dsvrp.model.building.build_plan import rank
from scripts.common import measured
from scripts.tables import save_table

FIRST_SEED, SEEDS, RUNS, PROOF_SECONDS = 7000, 10, 3, 20
MILP_SIZES = {7: 5, 10: 5, 13: 3}  # orders, and how many problems


def generated(seed: int) -> dsvrp.Problem:
    return dsvrp.generate(seed, size=50, warehouses=3).problem


def small_vans(seed: int) -> dsvrp.Problem:
    """Without warehouses, and with room for 2% more than all the goods."""
    problem = dsvrp.generate(seed, size=50).problem
    room = round(1.02 * sum(order.demand for order in problem.orders) / len(problem.vehicles))
    return replace(problem, vehicles=[replace(van, capacity=room) for van in problem.vehicles])


def few_allowed(seed: int) -> dsvrp.Problem:
    problem, rng = dsvrp.generate(seed, size=50).problem, random.Random(seed)
    ids = list(problem.vehicle_index)
    return replace(
        problem, orders=[replace(o, vehicles=rng.sample(ids, 3)) for o in problem.orders]
    )


def large_penalties(seed: int) -> dsvrp.Problem:
    problem, rng = generated(seed), random.Random(seed)
    orders = [replace(order, penalty=rng.randint(200, 2000)) for order in problem.orders]
    return replace(problem, orders=orders)


FAMILIES = {
    "3 warehouses, about 50 orders": generated,
    "the same with penalties of 200 to 2,000": large_penalties,
    "no warehouses, vans 98% full": small_vans,
    "no warehouses, 3 vans allowed": few_allowed,
    "toy problems, 25 orders": lambda seed: toy_problem(seed, 25),
    "toy problems, 60 orders": lambda seed: toy_problem(seed, 60, vehicles=7),
}


def beside_bcp(family: str, seed: int) -> dict:
    problem = FAMILIES[family](seed)
    proof = dsvrp.solve(problem, backend="bcp", seconds=PROOF_SECONDS)
    runs = [rank(problem, dsvrp.solve(problem, seed=run).plan) for run in range(1, RUNS + 1)]
    return {"runs": runs, "best": min(rank(problem, proof.plan), *runs), "proven": proof.optimal}


def summary(family: str, problems: list[dict]) -> list[str]:
    runs = [(own, *run) for own in problems for run in own["runs"]]
    fewer = sum(missing > own["best"][0] for own, missing, _ in runs)
    gaps = [
        100 * (cost / own["best"][1] - 1)
        for own, missing, cost in runs
        if own["proven"] and missing == own["best"][0]
    ]
    proven = f"{sum(own['proven'] for own in problems)} of {len(problems)}"
    figures = [f"{fmean(gaps):.2f}%", f"{max(gaps):.2f}%"] if gaps else ["", ""]
    return [family, proven, f"{fewer} of {len(runs)}", *figures]


def by_milp(orders: int, seed: int) -> tuple[bool, float]:
    result = dsvrp.solve(toy_problem(FIRST_SEED + seed, orders), backend="milp", seconds=60)
    return result.optimal, result.seconds


def main() -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + SEEDS)
    found = measured(beside_bcp, ((family, seed) for family in FAMILIES for seed in seeds))
    header = ["problems", "proven", "runs that serve fewer", "mean gap", "worst gap"]
    save_table("optima", header, (summary(f, [found[f, s] for s in seeds]) for f in FAMILIES))

    found = measured(by_milp, ((n, s) for n, count in MILP_SIZES.items() for s in range(count)))
    rows = []
    for size, count in MILP_SIZES.items():
        proven, seconds = zip(*(found[size, seed] for seed in range(count)), strict=True)
        times = f"{median(seconds):.1f}", f"{max(seconds):.1f}"
        rows.append([size, f"{sum(proven)} of {count}", *times])
    save_table("milp-reach", ["orders", "proven in 60 s", "median seconds", "most seconds"], rows)


if __name__ == "__main__":
    main()
