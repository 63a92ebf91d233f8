"""The default policy on the wave days and the Vienna days, beside the published figures.

Name one of the two to run only that. It takes about a CPU hour, and resumes.
"""

import argparse
import sys

from dsvrp import Config
from dsvrp.bench import outputs, runner
from dsvrp.bench.comparisons import comparisons
from dsvrp.bench.design import Design
from dsvrp.bench.published import vienna_fleets
from dsvrp.config import cores
from scripts.common import DATA, RUNS
from scripts.tables import save_table

BENCHMARKS = {
    "waves": ([DATA / "waves" / "final"], Config(accept="all", seconds=10)),
    "vienna": (sorted(filter(vienna_fleets, DATA.glob("vienna/*.1.req"))), Config(seconds=1)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=" or ".join(BENCHMARKS))
    parser.add_argument("--workers", type=int, default=cores(), help="runs at once")
    options = parser.parse_args()
    for name in options.names or BENCHMARKS:
        (paths, config), out = BENCHMARKS[name], RUNS / name
        design = Design(list(map(str, paths)), out, variants=[{"policy": "pool"}])
        jobs = [job for job in design.jobs(config, {}) if not job.is_hindsight]
        for job, error in runner.run(runner.unfinished_jobs(jobs, out), out, options.workers, None):
            print(job.title, error or "", file=sys.stderr)
        ((summary, days),) = comparisons(outputs.finished_runs(jobs, out))
        save_table(name, summary.header, summary.rows)
        if name == "vienna":  # the hundred wave days are too many to list
            save_table("vienna-days", days.header, days.rows)


if __name__ == "__main__":
    main()
