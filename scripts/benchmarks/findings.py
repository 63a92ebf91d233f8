"""The findings of the thesis's sections 6.2 and 6.3, each as a comparison of two sets of days."""

import math
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from dsvrp.bench import tables
from dsvrp.bench.estimates import half_width
from dsvrp.bench.runner import Run
from dsvrp.dynamic.decision.settings import WAITING
from dsvrp.reporting.figures import fleet_load

HEADER = ["the thesis finds", "measured, per day", "first", "second", "difference", "here"]
_THESIS_CLASSES = ("class1", "class2", "class3", "class4")
_VERY_LATE = 140  # the last order comes before 160

# The labels of variants.
_DRIVE_FIRST, _WAIT_FIRST, _SCENARIO, _RELOCATION = (f"scs {rule}, 16 × 600" for rule in WAITING)
_MSA, _GSA, _THESIS_SCS = "msa, 16 × 300", "gsa, 16 × 48", "scs relocation, 32 × 1,500"


class Finding(NamedTuple):
    """The claim is that `first` is below `second`; or with `alike`, that neither is."""

    claim: str
    measure: str
    first: Sequence[float]
    second: Sequence[float]
    paired: bool = True
    alike: bool = False

    def row(self) -> list[str]:
        difference = fmean(self.first) - fmean(self.second)
        if self.paired:
            margin = half_width(np.subtract(self.first, self.second).tolist())
        else:
            margin = math.hypot(half_width(self.first), half_width(self.second))
        if abs(difference) <= margin:
            verdict = "holds" if self.alike else "not shown"
        else:
            verdict = "holds" if difference < 0 and not self.alike else "**does not hold**"
        means = (f"{fmean(values):.2f}" for values in (self.first, self.second))
        return [self.claim, self.measure, *means, f"{difference:+.2f} ± {margin:.2f}", verdict]


def findings(plain: Sequence[Run], warehouses: Sequence[Run]) -> Iterator[Finding]:
    """From the runs without and with warehouses."""
    yield from _of_rejections(
        plain,
        "without warehouses",
        {
            "SCS beats MSA": (_SCENARIO, _MSA),
            "SCS beats GSA": (_SCENARIO, _GSA),
            "Drive first beats Wait first": (_DRIVE_FIRST, _WAIT_FIRST),
            "Scenario waiting beats Drive first": (_SCENARIO, _DRIVE_FIRST),
        },
    )
    yield Finding(
        "Relocation changes nothing",
        "unserved without warehouses",
        *(_daily(plain, label) for label in (_RELOCATION, _SCENARIO)),
        alike=True,
    )
    latest = [r for r in plain if r.job.case.group == "class4" and "rc104" in r.job.case.name]
    yield from _of_rejections(
        latest,
        "on class 4's five RC104 days",
        {"GSA beats SCS where most orders are late": (_GSA, _SCENARIO)},
    )
    yield Finding(
        "Fewer are rejected without warehouses than with",
        "unserved, SCS with Scenario waiting",
        *(_daily(runs, _SCENARIO) for runs in (plain, warehouses)),
    )
    yield from _of_rejections(
        warehouses,
        "with warehouses",
        {
            "Even Wait first beats Greedy": (_WAIT_FIRST, "greedy"),
            "Drive first beats Wait first": (_DRIVE_FIRST, _WAIT_FIRST),
            "Scenario waiting beats Drive first": (_SCENARIO, _DRIVE_FIRST),
            "Relocation beats Scenario waiting": (_RELOCATION, _SCENARIO),
        },
    )
    yield from _of_the_search(warehouses)


def _of_rejections(
    runs: Sequence[Run], where: str, claims: dict[str, tuple[str, str]]
) -> Iterator[Finding]:
    for claim, labels in claims.items():
        yield Finding(claim, f"unserved {where}", *(_daily(runs, label) for label in labels))


def _of_the_search(runs: Sequence[Run]) -> Iterator[Finding]:
    scs = _THESIS_SCS
    unserved = np.array(_daily(runs, scs))
    for kind in ("dynamic", "late"):
        shares = np.array(_daily(runs, scs, _share_of(f"{kind}_orders")))
        yield Finding(
            f"Days with fewer {kind} orders are easier",
            "unserved, in the halves of the days by that share",
            unserved[shares <= median(shares)].tolist(),
            unserved[shares > median(shares)].tolist(),
            paired=False,
        )
    yield Finding(
        "Earlier orders fare better than very late ones",
        f"% rejected, of those placed before {_VERY_LATE} and from then",
        *(_rejection_rates(runs, scs, late=late) for late in (False, True)),
        paired=False,
    )
    for claim, measure, value, labels in (
        ("Greedy visits warehouses less than SCS", "visits", _visits, ("greedy", scs)),
        ("SCS relies less on the depot's warehouse", "% of visits", _at_depot, (scs, "greedy")),
        ("SCS carries less than Greedy", "mean load of a vehicle", _mean_load, (scs, "greedy")),
    ):
        yield Finding(claim, measure, *(_daily(runs, label, value) for label in labels))


def _daily(
    runs: Sequence[Run],
    label: str,
    value: Callable[[Run], float] = lambda run: len(run.result.plan.unserved),
) -> list[float]:
    """A variant's mean over its seeds on each of the thesis's days, always in the same order."""
    days = tables.group_runs(_on_thesis_days(runs, label), lambda run: run.job.case.name)
    return [fmean(map(value, days[name])) for name in sorted(days)]


def _on_thesis_days(runs: Sequence[Run], label: str) -> list[Run]:
    return [r for r in runs if r.job.label == label and r.job.case.group in _THESIS_CLASSES]


def _share_of(column: str) -> Callable[[Run], float]:
    return lambda run: tables.tidy_row(run)[column] / len(run.job.case.day.problem.orders)


def _rejection_rates(runs: Sequence[Run], label: str, *, late: bool) -> list[float]:
    """Of each day that has such orders."""
    days = (
        [not d.accepted for d in run.result.decisions if (d.time >= _VERY_LATE) == late]
        for run in _on_thesis_days(runs, label)
    )
    return [100 * fmean(rejected) for rejected in days if rejected]


def _warehouses_visited(run: Run) -> list[str]:
    return [s.warehouse for route in run.result.plan.routes for s in route.stops if s.warehouse]


def _visits(run: Run) -> float:
    return len(_warehouses_visited(run))


def _at_depot(run: Run) -> float:
    return 100 * _warehouses_visited(run).count("w0") / _visits(run)


def _mean_load(run: Run) -> float:
    problem = run.job.case.day.problem
    times, loads = fleet_load(problem, run.result.plan)
    return float(np.diff(times) @ loads[:-1]) / sum(v.close - v.open for v in problem.vehicles)
