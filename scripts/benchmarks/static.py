"""The ALNS beside other solvers: one core each, equal time, every plan checked.

Name families and solvers to run only those. It resumes, and rewrites only the rows of the families
that it ran. There, a solver that has no runs keeps its figure, if that is of this machine and,
for our own backends, of this version.
"""

import argparse
import math
import re
import time
from statistics import fmean
from typing import NamedTuple

import dsvrp
from scripts.benchmarks import capacitated_peers, peers
from scripts.benchmarks.families import (
    FAMILIES,
    LONG_SECONDS,
    MANY_STOPS,
    best_known,
    load,
    names,
    stops,
)
from scripts.common import forget, measured, stored
from scripts.tables import Measured, machine, markdown, read_table, write_table

SOLVERS = {
    "alns": "ALNS",
    "pyvrp": "PyVRP",
    "ortools": "OR-Tools",
    "vroom": "VROOM",
    "ails": "AILS-II",
    "hgs": "HGS",
}
TABLE = "peers"
HEADER = ["set", "files", "seconds", *SOLVERS.values(), "ALNS ÷ the best other"]
_PEERS = ("pyvrp", "vroom", "ails", "hgs")
_PYVRP_WAVE_DAYS = 3

Job = tuple[str, str, float]  # a file, a solver and its seconds
Outcomes = dict[Job, tuple[float | None, float]]


class Row(NamedTuple):
    """A row of the table, with the runs that make it."""

    family: str
    seconds: str
    files: int
    jobs: list[Job]


def run(name: str, solver: str, seconds: float) -> tuple[float | None, float]:
    """The cost, or `None` if the plan is invalid or drops a required order; and the time taken."""
    problem = load(name)
    _ = problem.network.distances
    began = time.perf_counter()
    if solver in ("alns", "ortools"):
        plan = dsvrp.solve(problem, backend=solver, seconds=seconds, seed=1).plan
    elif solver == "vroom":
        plan = dsvrp.build_plan(problem, peers.by_vroom(problem, seconds))
    elif solver == "ails":
        plan = dsvrp.build_plan(problem, capacitated_peers.by_ails(problem, seconds))
    elif solver == "hgs":
        plan = dsvrp.build_plan(problem, capacitated_peers.by_hgs(problem, seconds, 1))
    else:
        # Wave days have vehicles to spare, so reloads would only slow PyVRP down.
        visits = peers.by_pyvrp(problem, seconds, 1, reloads=not name.startswith("waves/"))
        plan = dsvrp.build_plan(problem, visits)
    taken = time.perf_counter() - began
    complete = all(problem.order(order).penalty is not None for order, _ in plan.unserved)
    return plan.cost if complete and not dsvrp.check(problem, plan) else None, taken


def rows_of(name: str, *, everything: bool) -> list[Row]:
    family, rows = FAMILIES[name], []
    for seconds in family.seconds + (family.longer if everything else ()):
        if not (files := names(name)):
            raise SystemExit(f"there are no files of {name}; set DSVRP_DATA")
        jobs = [
            (file, solver, LONG_SECONDS if family.grows and stops(file) > MANY_STOPS else seconds)
            for number, file in enumerate(files)
            for solver in family.solvers + (family.weaker if everything else ())
            if everything or (name, solver) != ("waves", "pyvrp") or number < _PYVRP_WAVE_DAYS
        ]
        limits = " or ".join(map(str, sorted({job[2] for job in jobs})))
        rows.append(Row(name, limits, len(files), jobs))
    return rows


def shortened(row: Row, seconds: float) -> Row:
    """The row's first file alone, at another limit."""
    jobs = [(file, solver, seconds) for file, solver, _ in row.jobs if file == row.jobs[0][0]]
    return Row(row.family, f"{seconds:g}", 1, jobs)


def gaps_of(row: Row, solver: str, outcomes: Outcomes) -> dict[str, float | None]:
    """In percent, by file; `None` is a failure. It is empty unless all of the runs are there."""
    jobs, gaps = [job for job in row.jobs if job[1] == solver], {}
    for job in jobs if set(jobs) <= outcomes.keys() else ():
        found = (cost or math.inf for other, (cost, _) in outcomes.items() if other[0] == job[0])
        cost, best = outcomes[job][0], best_known(job[0]) or min(found)
        gaps[job[0]] = cost and 100 * (cost / best - 1)
    return gaps


def cell(row: Row, solver: str, outcomes: Outcomes) -> str:
    gaps = list(gaps_of(row, solver, outcomes).values())
    if not gaps:
        return ""
    times = [(outcomes[job][1], job[2]) for job in row.jobs if job[1] == solver]
    taken, allowed = map(fmean, zip(*times, strict=True))
    remarks = [f"{len(gaps)} files"] * (len(gaps) < row.files)
    remarks += [f"{gaps.count(None)} failed"] * (None in gaps)
    remarks += [f"took {taken:.1f} s"] * (taken > 1.25 * allowed)
    solved = [gap for gap in gaps if gap is not None]
    text = f"{fmean(solved):z.2f}%" if solved else ""
    return f"{text} ({', '.join(remarks)})".strip() if remarks else text


def percent(text: str) -> float:
    number = re.match(r"(-?[\d.]+)%", text)
    return float(number[1]) if number else math.nan


def line(row: Row, outcomes: Outcomes, old: Measured | None) -> list[str]:
    """The ratio is over the files that both solved, or else that of the two figures."""
    cells = [cell(row, solver, outcomes) for solver in SOLVERS]
    # An old figure holds only if it is for the same files, and against the same reference.
    if (
        old
        and (old.cells[1], old.machine) == (str(row.files), machine())
        and best_known(row.jobs[0][0])
    ):
        kept = SOLVERS if old.version == dsvrp.__version__ else _PEERS
        cells = [
            new or (before if solver in kept else "")
            for solver, new, before in zip(SOLVERS, cells, old.cells[3:], strict=False)
        ]
    figures = dict(zip(SOLVERS, map(percent, cells), strict=True))
    rivals = [solver for solver in list(SOLVERS)[1:] if not math.isnan(figures[solver])]
    rival = min(rivals, key=figures.__getitem__, default="pyvrp")
    ours, theirs = (gaps_of(row, solver, outcomes) for solver in ("alns", rival))
    both = [(ours[f], gap) for f, gap in theirs.items() if None not in (ours.get(f), gap)]
    above, below = (
        map(fmean, zip(*both, strict=True)) if both else (figures["alns"], figures[rival])
    )
    ratio = f"{above / below:z.2f}" if below > 0 and not math.isnan(above) else ""
    return [row.family, str(row.files), row.seconds, *cells, ratio]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join([*FAMILIES, *SOLVERS])}")
    parser.add_argument("--all", action="store_true", help="add longer limits, OR-Tools and VROOM")
    parser.add_argument("--fresh", action="store_true", help="repeat these runs, even if stored")
    parser.add_argument("--workers", type=int, default=0, help="runs at once; default: all cores")
    parser.add_argument(
        "--trial",
        type=float,
        metavar="SECONDS",
        help="one file a family, and nothing is saved",
    )
    given = parser.parse_args()
    if unknown := set(given.names) - {*FAMILIES, *SOLVERS}:
        parser.error(f"{min(unknown)!r} is neither a family nor a solver")
    return given


def main() -> None:
    given = arguments()
    families, solvers = ([n for n in own if n in given.names] or own for own in (FAMILIES, SOLVERS))
    rows = [row for family in families for row in rows_of(family, everything=given.all)]
    if given.trial:
        rows = list({row.family: shortened(row, given.trial) for row in rows}.values())
    jobs = [job for row in rows for job in row.jobs]
    chosen = [job for job in jobs if job[1] in solvers]
    if given.fresh:
        forget(run, chosen)
    measured(run, chosen, workers=given.workers)
    outcomes = stored(run, jobs)
    saved = [] if given.trial else read_table(TABLE)[1]
    lines = {(old.cells[0], old.cells[2]): old for old in saved}
    for row in rows:
        if not set(row.jobs).isdisjoint(chosen):
            key = row.family, row.seconds
            lines[key] = Measured.now(line(row, outcomes, lines.get(key)))
    table = sorted(lines.values(), key=lambda own: list(FAMILIES).index(own.cells[0]))
    print(markdown(HEADER, [own.cells for own in table]))
    if not given.trial:
        write_table(TABLE, HEADER, table)


if __name__ == "__main__":
    main()
