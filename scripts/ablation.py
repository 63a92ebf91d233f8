"""What each part of the ALNS earns: the mean gap with that part turned off, at equal time."""

from statistics import fmean

from common import measured, publish
from static import best_known, load, names

import dsvrp
from dsvrp.heuristics.alns.kernels.state import REMOVERS

SECONDS, SEEDS = 1.0, range(2)
FILES = {
    "solomon": [f"solomon/{name}.txt" for name in ("R108", "R112", "RC104", "RC208")],
    "multi-trip": names("multi-trip")[3::9],
    "ten-warehouses": names("ten-warehouses")[:3],
}
VARIANTS = {
    "nothing": {},
    **{remover: {"weights": {remover: 0}} for remover in REMOVERS},
    "the thesis's eight together": {"weights": dict.fromkeys(REMOVERS[1:9], 0)},
    "blinking": {"blink": 0},
    "recombination": {"recombine": False},
}


def run(name: str, variant: str, seed: int) -> float:
    parameters = {"alns": VARIANTS[variant]}
    return dsvrp.solve(load(name), seconds=SECONDS, seed=seed, parameters=parameters).plan.cost


def main() -> None:
    files = [name for own in FILES.values() for name in own]
    costs = measured(run, ((n, v, seed) for n in files for v in VARIANTS for seed in SEEDS))
    best = {n: best_known(n) or min(c for job, c in costs.items() if job[0] == n) for n in files}

    def gap(variant: str, own: list[str]) -> str:
        return f"{fmean(costs[n, variant, s] / best[n] - 1 for n in own for s in SEEDS):.2%}"

    rows = (
        [variant, *(gap(variant, own) for own in (*FILES.values(), files))] for variant in VARIANTS
    )
    publish("static-results.md", "ablation", ["turned off", *FILES, "all"], rows)


if __name__ == "__main__":
    main()
