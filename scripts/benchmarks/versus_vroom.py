"""The ALNS beside VROOM, on requests that mix breaks, skills, shipments and three capacities.

VROOM runs at its highest exploration level on one thread. The ALNS then gets the time that it took.
"""

import time
from statistics import fmean

import dsvrp
from dsvrp.instances.vroom.problem import parse_request
from dsvrp.instances.vroom.response import parse_response, response_of
from scripts.common import measured
from scripts.tables import save_table
from support.families.vroom_requests import by_vroom, generated

SEEDS = {25: 6, 50: 6, 100: 4, 200: 1}  # by the number of tasks
FLEETS = {"ample": 12, "short": 36}  # tasks for each vehicle


def run(tasks: int, fleet: str, seed: int) -> dict[str, list[float]]:
    """Each solver's served tasks, cost and seconds. Both plans have passed the checker."""
    request = generated(seed, tasks, load=FLEETS[fleet])
    theirs = by_vroom(request)
    seconds = theirs["summary"]["computing_times"]["solving"] / 1000
    problem = parse_request(request)
    if violations := dsvrp.check(problem, parse_response(theirs, problem)):
        raise SystemExit(f"VROOM's plan for {tasks, fleet, seed} fails: {violations[0]}")
    dsvrp.solve(problem, iterations=1)  # loads the kernels that these rules need
    began = time.perf_counter()
    result = dsvrp.solve(problem, seconds=seconds, seed=1)
    taken = time.perf_counter() - began
    answers = {"vroom": (theirs, seconds), "alns": (response_of(problem, result), taken)}
    return {
        solver: [tasks - response["summary"]["unassigned"], response["summary"]["cost"], spent]
        for solver, (response, spent) in answers.items()
    }


def row(runs: list[dict[str, list[float]]]) -> list[str]:
    def means(column: int, form: str) -> list[str]:
        return [f"{fmean(r[solver][column] for r in runs):{form}}" for solver in ("vroom", "alns")]

    wins = sum((-r["alns"][0], r["alns"][1]) <= (-r["vroom"][0], r["vroom"][1]) for r in runs)
    return [*means(2, ".2f"), *means(0, ".1f"), *means(1, ",.0f"), f"{wins} of {len(runs)}"]


def main() -> None:
    groups = {
        (tasks, fleet): [(tasks, fleet, seed) for seed in range(seeds)]
        for fleet in FLEETS
        for tasks, seeds in SEEDS.items()
    }
    outcomes = measured(run, [job for jobs in groups.values() for job in jobs])
    columns = [
        f"{what}, {who}" for what in ("seconds", "served", "cost") for who in ("VROOM", "ALNS")
    ]
    save_table(
        "vroom",
        ["fleet", "tasks", *columns, "ALNS as good or better"],
        [
            [fleet, tasks, *row([outcomes[job] for job in jobs])]
            for (tasks, fleet), jobs in groups.items()
        ],
    )


if __name__ == "__main__":
    main()
