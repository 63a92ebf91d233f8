"""A benchmark's runs as one tidy row each, and as tables like the thesis's 6.2 to 6.5."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from statistics import fmean
from typing import TypeVar

from dsvrp.bench.estimates import Estimate
from dsvrp.bench.published import read_rows
from dsvrp.bench.runner import Run
from dsvrp.bench.typesetting import ResultTable
from dsvrp.instances.parsing.documents import Json

K = TypeVar("K")

_MEANS = {  # by heading: the column, and its format
    "vehicles": ("vehicles", ".1f"),
    "distance": ("distance", ",.0f"),
    "CPU s": ("cpu_seconds", ".1f"),
}
_STATIC_MEANS = {
    "unserved": ("unserved", ".2f"),
    "cost": ("cost", ",.2f"),
    "CPU s": _MEANS["CPU s"],
}
_NO_GAP = (
    "Runs that have no gap are not in its mean: their problem has no .sol that holds, or they "
    "leave out another number of required orders than it does. Where the fewest vehicles come "
    "first, the gap is one of distance, and needs as many vehicles too."
)
OTHER_WAREHOUSES = (
    "The thesis's warehouses are not these, so its figures compare only as a share of Greedy's."
)


def tidy_row(run: Run) -> Json:
    case, result, problem = run.job.case, run.result, run.problem
    best = case.best_known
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
        "fallbacks": result.fallbacks,
        "objective": best.objective(result.plan) if best else result.plan.cost,
        "best_known": best and best.objective(best.plan),
        "gap_percent": best and best.gap(result.plan),
    }


def group_runs(runs: Iterable[Run], key: Callable[[Run], K]) -> dict[K, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(groups)


def by_variant(runs: Iterable[Run]) -> dict[str, list[Run]]:
    """Hindsight comes last."""
    return group_runs(sorted(runs, key=lambda run: run.job.is_hindsight), lambda run: run.job.label)


def by_day(runs: Iterable[Run], column: str) -> dict[Hashable, float]:
    """Each day's mean over its seeds. Days, not runs, are the independent observations."""
    values = defaultdict(list)
    for run in runs:
        if (value := tidy_row(run)[column]) is not None:
            values[run.job.case.unit].append(value)
    return {day: fmean(own) for day, own in values.items()}


def daily_means(runs: Iterable[Run], column: str) -> list[float]:
    return list(by_day(runs, column).values())


def summary_table(runs: Sequence[Run], setting: str) -> ResultTable:
    """A row per variant and per published method, and a column per class."""
    classes, variants, rows = classes_of(runs), by_variant(runs), []
    for label, own in variants.items():
        estimates = _estimates(own, classes, "unserved")
        means = (format(_mean(own, column), form) for column, form in _MEANS.values())
        rows.append([label, *estimates, _share(own, variants.values()), *means, str(len(own))])
    published = _published_rows(runs, classes)
    header = ["variant", *classes, "all", "share of greedy", *_MEANS, "runs"]
    notes = [OTHER_WAREHOUSES] if published and runs[0].problem.warehouses else []
    title = f"Unserved orders per day {setting}, with 95% confidence intervals"
    return ResultTable(title, header, rows + published, " ".join([*notes, *_fallbacks(runs)]))


def gap_table(runs: Sequence[Run]) -> ResultTable:
    """Of static problems: a row per variant, and a column per class."""
    classes, rows = classes_of(runs), []
    for label, own in by_variant(runs).items():
        gaps = [tidy_row(run)["gap_percent"] for run in own if run.job.case.best_known]
        known = [gap for gap in gaps if gap is not None]
        extremes = [f"{max(known):.2f}", str(sum(gap <= 0 for gap in known))] if known else ["", ""]
        means = (format(_mean(own, column), form) for column, form in _STATIC_MEANS.values())
        counts = [str(len(own) - len(known)), *means, str(len(own))]
        rows.append([label, *_estimates(own, classes, "gap_percent"), *extremes, *counts])
    header = ["variant", *classes, "all", "worst", "as good", "no gap", *_STATIC_MEANS, "runs"]
    title = "Gap in % to the .sol beside each static problem, with 95% confidence intervals"
    return ResultTable(title, header, rows, " ".join([_NO_GAP, *_fallbacks(runs)]))


def problem_table(runs: Sequence[Run]) -> ResultTable:
    """Of static problems: a row per problem, and a column per variant."""

    def cell(own: Sequence[Run]) -> str:
        gaps = daily_means(own, "gap_percent")
        gap = f" ({gaps[0]:.2f}%)" if gaps else ""
        return f"{_mean(own, 'objective'):,.2f} / {_mean(own, 'vehicles'):.1f}{gap}"

    labels, rows = list(by_variant(runs)), []
    for name, own in group_runs(runs, lambda run: run.job.case.name).items():
        best, variants = own[0].job.case.best_known, by_variant(own)
        theirs = f"{best.objective(best.plan):,.2f} / {best.plan.vehicles_used}" if best else ""
        rows.append([name, theirs, *(cell(variants[v]) if v in variants else "" for v in labels)])
    title = "Objective / vehicles (gap) by static problem"
    return ResultTable(title, ["problem", "best known", *labels], rows)


def classes_of(runs: Iterable[Run]) -> list[str]:
    return sorted({run.job.case.group for run in runs})


def _share(runs: Sequence[Run], variants: Iterable[Sequence[Run]]) -> str:
    """Of the first variant of Greedy that this version has run on all of the same problems."""
    problems, version = {run.job.case.problem_key for run in runs}, runs[0].job.version
    for other in variants:
        peers = [run for run in other if run.job.case.problem_key in problems]
        is_greedy = other[0].job.settings["policy"] == "greedy" and other[0].job.version == version
        if is_greedy and {run.job.case.problem_key for run in peers} == problems:
            baseline = _mean(peers, "unserved")
            return f"{_mean(runs, 'unserved') / baseline:.2f}" if baseline else ""
    return ""


def _fallbacks(runs: Iterable[Run]) -> Iterator[str]:
    if count := sum(run.result.fallbacks > 0 for run in runs):
        yield f"In {count} runs, insertion stood in for the backend; runs.csv counts its fallbacks."


def day_table(runs: Sequence[Run], setting: str) -> ResultTable:
    """Unserved orders and vehicles: a row per day and per class, and a column per variant."""
    labels, rows = list(by_variant(runs)), []
    for name, in_class in sorted(group_runs(runs, lambda run: run.job.case.group).items()):
        days = group_runs(in_class, lambda run: run.job.case.name)
        for title, own in (*days.items(), (f"{name} mean", in_class)):
            variants = by_variant(own)
            rows.append([title, *(_pair(variants.get(label, [])) for label in labels)])
    return ResultTable(f"Unserved orders / vehicles by day, {setting}", ["day", *labels], rows)


def _estimates(runs: Sequence[Run], classes: Sequence[str], column: str) -> list[str]:
    """For each class, and then for all."""
    groups = group_runs(runs, lambda run: run.job.case.group)
    means = (daily_means(own, column) for own in (*(groups.get(c, []) for c in classes), runs))
    return [Estimate.of(own).text(".2f") if own else "" for own in means]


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
