"""What each part of the ALNS earns: the search without it, and with it alone, at equal time."""

from statistics import fmean

import dsvrp
from dsvrp.bench.estimates import half_width
from dsvrp.heuristics.alns.kernels.core.state import REMOVERS
from scripts.benchmarks.families import best_known, load, names
from scripts.common import measured
from scripts.tables import save_table

SECONDS = 0.4
FILES = [*names("multi-trip")[::2], *names("solomon")[17::3], *names("ten-warehouses")]
ALONE_FILES = names("multi-trip")[::4]
GROUPS = {
    "the thesis's eight": REMOVERS[1:9],
    "all but the thesis's eight": (REMOVERS[0], *REMOVERS[9:]),
    **{remover: (remover,) for remover in REMOVERS},
}
WITHOUT = {
    **{part: {"weights": dict.fromkeys(removers, 0)} for part, removers in GROUPS.items()},
    "blinking": {"blink": 0},
    "recombination": {"recombine": False},
}


def run(name: str, part: str | None, alone: bool) -> float:
    parameters = WITHOUT.get(part, {})
    if alone:  # one remover that needs no warehouse must be on
        others = {remover: 0 for remover in REMOVERS if remover not in GROUPS[part]}
        parameters = {"weights": others | ({"random": 1e-9} if "random" in others else {})}
    return dsvrp.solve(load(name), seconds=SECONDS, parameters={"alns": parameters}).plan.cost


def main() -> None:
    jobs = [(name, part, False) for name in FILES for part in (None, *WITHOUT)]
    costs = measured(run, [*jobs, *((name, part, True) for name in ALONE_FILES for part in GROUPS)])
    best = {n: best_known(n) or min(c for job, c in costs.items() if job[0] == n) for n in FILES}

    def gap(part: str | None, alone: bool, files: list[str]) -> str:
        gaps = [100 * (costs[name, part, alone] / best[name] - 1) for name in files]
        return f"{fmean(gaps):.2f} ± {half_width(gaps):.2f}"

    rows = [["the defaults", gap(None, False, FILES), gap(None, False, ALONE_FILES)]]
    rows += [
        [p, gap(p, False, FILES), gap(p, True, ALONE_FILES) if p in GROUPS else ""] for p in WITHOUT
    ]
    save_table("ablation", ["part", "gap without it, %", "gap with it alone, %"], rows)


if __name__ == "__main__":
    main()
