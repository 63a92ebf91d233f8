"""The default policy on the wave, Vienna and same-day days, beside the published figures.

Name some of the three to run only those. All take under two CPU hours, and resume.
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
    "same-day": (
        sorted(
            path for day in range(1, 11) for path in DATA.glob(f"same-day/*/*_actual_{day:03}.txt")
        ),
        Config(),
    ),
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
        measures = comparisons(outputs.finished_runs(jobs, out))
        for table, (summary, days) in zip((name, f"{name}-distance"), measures, strict=False):
            save_table(table, summary.header, summary.rows)
            if name == "vienna":  # the others have too many days to list
                save_table("vienna-days", days.header, days.rows)


if __name__ == "__main__":
    main()
