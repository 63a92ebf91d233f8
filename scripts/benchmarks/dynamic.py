"""Every policy on Bent's days, with and without warehouses. It takes CPU hours, and resumes.

Name variants to run only those, and give --seeds to run fewer seeds of Greedy and pool.
The first table takes in every run that is finished, and the others wait for all.
"""

import argparse
import sys
from statistics import fmean

from dsvrp import Config
from dsvrp.bench import outputs, runner, tables
from dsvrp.bench.design import Design, Job
from dsvrp.config import cores
from dsvrp.dynamic.decision.settings import WAITING
from scripts.benchmarks.findings import HEADER, findings
from scripts.common import DATA, RUNS, WAREHOUSES
from scripts.tables import save_table

OUT = RUNS / "dynamic"
GROUPS = {"classes 1–4": "1234", "class 5": "5", "class 6": "6"}


def at_budget(name: str, scenarios: int, iterations: int) -> dict:
    """A policy, perhaps with a waiting rule, with one seed."""
    return {
        "label": f"{name}, {scenarios} × {iterations:,}",
        **dict(zip(("policy", "waiting"), name.split(), strict=False)),
        "scenarios": scenarios,
        "iterations": iterations,
        "seeds": 1,
    }


def variants(warehouses: bool) -> list[dict]:
    best = "relocation" if warehouses else "scenario"
    listed = [
        {"label": "greedy", "policy": "greedy"},
        {"label": "pool", "policy": "pool"},
        {"label": "pool, 48 scenarios", "policy": "pool", "scenarios": 48, "seeds": 1},
        at_budget("msa", 16, 300),
        at_budget("gsa", 16, 48),
        *(at_budget(f"scs {rule}", 16, 600) for rule in WAITING),
        {"label": f"scs {best}, 32 × 1,500", "policy": "scs", "waiting": best, "seeds": 1},
    ]
    return [own | ({"warehouses": str(WAREHOUSES)} if warehouses else {}) for own in listed]


def save_headline(runs: list[runner.Run]) -> None:
    """Greedy and pool, over the days that both have finished."""
    rows = []
    for setting, own in outputs.by_setting(runs).items():
        by_variant = tables.by_variant(own)
        both = [by_variant.get(label, []) for label in ("greedy", "pool")]
        shared = set.intersection(*({run.job.case for run in policy} for policy in both))
        for title, digits in GROUPS.items():
            days = {case for case in shared if case.group[-1] in digits}
            if days:
                greedy, pool = (
                    fmean(tables.daily_means((r for r in policy if r.job.case in days), "unserved"))
                    for policy in both
                )
                seconds = fmean(
                    tables.daily_means((r for r in both[1] if r.job.case in days), "cpu_seconds")
                )
                rows.append(
                    [
                        f"{title}, {setting}",
                        len(days),
                        f"{greedy:.2f}",
                        f"{pool:.2f}",
                        f"{pool / greedy:.2f}",
                        f"{seconds:.1f}",
                    ]
                )
    header = ["days", "count", "Greedy", "pool", "pool ÷ Greedy", "pool, CPU s a day"]
    save_table("bent", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "labels", nargs="*", help="of the variants to run, such as `pool`; by default, all"
    )
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()

    def is_wanted(job: Job) -> bool:
        return job.settings["seed"] < options.seeds and job.label in (options.labels or [job.label])

    design = Design([str(DATA / "bent")], OUT, 3, variants=[*variants(False), *variants(True)])
    jobs = design.jobs(Config(), {})
    todo = runner.unfinished_jobs(list(filter(is_wanted, jobs)), OUT)
    for job, error in runner.run(todo, OUT, cores(), None):
        print(job.title, error or "", file=sys.stderr)
    summaries, runs = outputs.write_all(jobs, OUT), outputs.finished_runs(jobs, OUT)
    save_headline(runs)
    if len(runs) == len(jobs):
        names = ("policies", "policies-warehouses")
        for name, table in zip(names, summaries[::2], strict=True):  # less the paired differences
            save_table(name, table.header, table.rows)
        rows = (finding.row() for finding in findings(*outputs.by_setting(runs).values()))
        save_table("findings", HEADER, rows)


if __name__ == "__main__":
    main()
