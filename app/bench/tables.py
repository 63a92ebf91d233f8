"""A benchmark's runs as one tidy row each, and as tables like the thesis's 6.2 to 6.5."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from statistics import NormalDist, fmean, stdev
from typing import NamedTuple, TypeVar

from dsvrp.bench.published import read_rows
from dsvrp.bench.runner import Run
from dsvrp.instances.parsing.documents import Json

K = TypeVar("K")

_STUDENT = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262)
_MEANS = {  # by heading: the column, and its format
    "vehicles": ("vehicles", ".1f"),
    "distance": ("distance", ",.0f"),
    "CPU s": ("cpu_seconds", ".1f"),
}
OTHER_WAREHOUSES = (
    "The thesis's warehouses are not these, so its figures compare only as a share of Greedy's."
)


class ResultTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""

    def markdown(self) -> str:
        rule = ["---", *["---:"] * (len(self.header) - 1)]
        escaped = (map(_markdown_text, row) for row in (self.header, rule, *self.rows))
        lines = "\n".join(f"| {' | '.join(row)} |" for row in escaped)
        return f"### {self.title}\n\n{lines}\n" + (f"\n{self.note}\n" if self.note else "")


def tidy_row(run: Run) -> Json:
    case, result, problem = run.job.case, run.result, run.problem
    placed = [order.placed for order in problem.orders if order.placed is not None]
    horizon = max(vehicle.close for vehicle in problem.vehicles)
    opening = min(vehicle.open for vehicle in problem.vehicles)
    late = opening + (horizon - opening) / 3 if horizon < math.inf else max(placed, default=0) / 2
    times = [decision.seconds for decision in result.decisions or ()]
    makers = Counter(decision.policy for decision in result.decisions or ())
    return {
        "day": case.name,
        "class": case.group,
        "warehouses": len(problem.warehouses),
        "variant": run.job.label,
        **{k: v for k, v in run.job.settings.items() if k not in ("parameters", "forecast")},
        "orders": len(problem.orders),
        "dynamic_orders": len(placed),
        "late_orders": sum(time > late for time in placed),
        "rejected": len(result.plan.unserved if result.decisions is None else result.rejected),
        "unserved": len(result.plan.unserved),
        "vehicles": result.plan.vehicles_used,
        "distance": result.plan.distance,
        "cost": result.plan.cost,
        "cpu_seconds": round(run.cpu_seconds, 3),
        "slowest_decision": round(max(times), 4) if times else None,
        "version": run.job.version,
        "decided_by": "; ".join(f"{name} {count}" for name, count in makers.most_common() if name),
    }


def group_runs(runs: Iterable[Run], key: Callable[[Run], K]) -> dict[K, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(groups)


def by_variant(runs: Iterable[Run]) -> dict[str, list[Run]]:
    """Hindsight comes last."""
    return group_runs(sorted(runs, key=lambda run: run.job.is_hindsight), lambda run: run.job.label)


def daily_means(runs: Iterable[Run], column: str) -> list[float]:
    """Each day's mean over its seeds. Days, not runs, are the independent observations."""
    days = group_runs(runs, lambda run: run.job.case).values()
    return [fmean(tidy_row(run)[column] for run in day) for day in days]


def half_width(values: Sequence[float]) -> float | None:
    """Of the 95% confidence interval of the mean, by Student's t."""
    freedom, z = len(values) - 1, NormalDist().inv_cdf(0.975)
    if freedom < 1:
        return None
    # Exact for few degrees of freedom, and then the Cornish-Fisher expansion.
    t = z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
    t = _STUDENT[freedom - 1] if freedom <= len(_STUDENT) else t
    return t * stdev(values) / math.sqrt(len(values))


def summary_table(runs: Sequence[Run], setting: str) -> ResultTable:
    """A row per variant and per published method, and a column per class."""
    classes = sorted({run.job.case.group for run in runs})
    greedy = [run for run in runs if run.job.settings["policy"] == "greedy"]
    rows = []
    for label, own in by_variant(runs).items():
        cases = {run.job.case for run in own}
        peers = (r for r in greedy if r.job.case in cases and r.job.version == own[0].job.version)
        baseline = daily_means(peers, "unserved")
        groups = group_runs(own, lambda run: run.job.case.group)
        comparable = len(baseline) == len(cases) and any(baseline)
        estimates = [*(_estimate(groups.get(name, [])) for name in classes), _estimate(own)]
        share = f"{_mean(own, 'unserved') / fmean(baseline):.2f}" if comparable else ""
        means = (format(_mean(own, column), form) for column, form in _MEANS.values())
        rows.append([label, *estimates, share, *means, str(len(own))])
    published = _published_rows(runs, classes)
    header = ["variant", *classes, "all", "share of greedy", *_MEANS, "runs"]
    note = OTHER_WAREHOUSES if published and runs[0].problem.warehouses else ""
    title = f"Unserved orders per day {setting}, with 95% confidence intervals"
    return ResultTable(title, header, rows + published, note)


def day_table(runs: Sequence[Run], setting: str) -> ResultTable:
    """Unserved orders and vehicles: a row per day and per class, and a column per variant."""
    labels, rows = list(by_variant(runs)), []
    for name, in_class in sorted(group_runs(runs, lambda run: run.job.case.group).items()):
        days = group_runs(in_class, lambda run: run.job.case.name)
        for title, own in (*days.items(), (f"{name} mean", in_class)):
            variants = by_variant(own)
            rows.append([title, *(_pair(variants.get(label, [])) for label in labels)])
    return ResultTable(f"Unserved orders / vehicles by day, {setting}", ["day", *labels], rows)


def _estimate(runs: Sequence[Run]) -> str:
    if not runs:
        return ""
    means = daily_means(runs, "unserved")
    margin = half_width(means)
    return f"{fmean(means):.2f}" + ("" if margin is None else f" ± {margin:.2f}")


def _mean(runs: Sequence[Run], column: str) -> float:
    return fmean(daily_means(runs, column))


def _pair(runs: Sequence[Run]) -> str:
    return f"{_mean(runs, 'unserved'):.2f} / {_mean(runs, 'vehicles'):.1f}" if runs else ""


def _published_rows(runs: Sequence[Run], classes: Sequence[str]) -> list[list[str]]:
    """The thesis's class means, for those classes that hold published days."""
    wanted = "yes" if runs[0].problem.warehouses else "no"
    entries = [entry for entry in read_rows("published") if entry["warehouses"] == wanted]
    shown = {run.job.case.group for run in runs if run.job.case.is_published} & entries[0].keys()
    totals = {entry["method"]: sum(float(entry[name]) for name in shown) for entry in entries}
    return [
        [
            f"published {entry['method']}",
            *(entry[name] if name in shown else "" for name in classes),
            f"{totals[entry['method']] / len(shown):.2f}",
            f"{totals[entry['method']] / totals['Greedy']:.2f}" if "Greedy" in totals else "",
            *[""] * 4,
        ]
        for entry in (entries if shown else ())
    ]


def _markdown_text(cell: str) -> str:
    return cell.replace("|", "\\|").replace("<", "&lt;").replace("[", "\\[").replace("\n", " ")
