"""How far the MILP gets, and the gaps of the heuristics to its proven optima."""

from dataclasses import asdict, replace
from statistics import median

import dsvrp
from dsvrp.bench import gaps
from dsvrp.instances.generate import toy_problem
from scripts.common import DATA, measured
from scripts.tables import save_table

COUNTS = {**dict.fromkeys(range(5, 10), 17), 10: 20}  # problems of each size, for the gaps
LARGER = {13: 4, 16: 4}
SOLOMON = {"C101": 191.3, "R101": 617.1, "RC101": 461.1}


def toy(orders: int, seed: int) -> list[dict]:
    backends = ["alns", "ortools"] if orders in COUNTS else []
    day = dsvrp.Day(toy_problem(1000 + seed, orders))
    return list(map(asdict, gaps.measure(day, dsvrp.Config(seconds=1), backends, [], 60)))


def first_25(name: str) -> tuple[float, bool, float]:
    problem = dsvrp.read_problem(DATA / "solomon" / f"{name}.txt")
    result = dsvrp.solve(
        replace(problem, orders=problem.orders[:25]), backend="milp", rounding="dimacs"
    )
    return result.plan.cost, result.optimal, result.seconds


def main() -> None:
    proofs = measured(first_25, ((name,) for name in SOLOMON))
    rows = (
        [name, SOLOMON[name], f"{cost:.1f}", "yes" if proven else "no", f"{seconds:.1f}"]
        for (name,), (cost, proven, seconds) in proofs.items()
    )
    save_table(
        "milp-solomon",
        ["problem", "published", "found", "proven", "seconds"],
        rows,
    )

    sizes = COUNTS | LARGER
    found = measured(toy, ((size, seed) for size, count in sizes.items() for seed in range(count)))
    rows = []
    for size, count in sizes.items():
        exact = [found[size, seed][0] for seed in range(count)]
        proven, seconds = sum(row["proven"] for row in exact), [row["seconds"] for row in exact]
        rows.append([size, f"{proven} of {count}", f"{median(seconds):.1f}", f"{max(seconds):.1f}"])
    save_table(
        "milp-reach",
        ["orders", "proven in 60 s", "median seconds", "most seconds"],
        rows,
    )

    every = [gaps.Gap(**row) for (size, _), own in found.items() if size in COUNTS for row in own]
    rows = (
        [
            s.method,
            f"{s.optimal} of {s.proven}",
            s.serves_fewer,
            f"{s.mean_gap:.2f}%",
            f"{s.worst_gap:.2f}%",
        ]
        for s in gaps.summarise(every)[1:]
    )
    save_table(
        "milp-gaps",
        ["backend, 1 s", "optimal", "serves fewer", "mean gap", "worst gap"],
        rows,
    )


if __name__ == "__main__":
    main()
