"""Gaps to the MILP's optimum: of backends on a static problem, and of policies on a day."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, fields, replace
from statistics import fmean
from typing import Literal

from dsvrp import api
from dsvrp.config import Config
from dsvrp.instances.generate import bent_day, spread_warehouses, synthetic_town, toy_problem
from dsvrp.instances.tables.export import format_csv
from dsvrp.model.base.errors import UnsupportedError
from dsvrp.model.building.build_plan import feasible_part, rank
from dsvrp.model.domain.day import Day
from dsvrp.model.result import Result

Verdict = Literal["optimal", "gap", "unproven", "serves fewer", "ERROR: beats the MILP"]


@dataclass(frozen=True)
class Gap:
    """One method on one problem. `reference` is the MILP's optimum if `proven`, else its bound.

    `missing` counts unserved orders that have no penalty. Costs compare only where that is equal,
    so `gap_percent` is `None` elsewhere.
    """

    problem: str
    orders: int
    method: str
    cost: float
    missing: int
    seconds: float
    reference: float
    reference_missing: int
    proven: bool
    gap_percent: float | None
    verdict: Verdict


def toy_family(count: int, sizes: Sequence[int], seed: int, *, dynamic: bool) -> Iterator[Day]:
    """Seeded problems with two warehouses, taking the sizes in turn."""
    for number in range(count):
        size = sizes[number % len(sizes)]
        if dynamic:
            town = synthetic_town(size, seed + number)
            yield bent_day(town, 4, 2, seed + number).with_warehouses(spread_warehouses(town, 2))
        else:
            yield Day(toy_problem(seed + number, size))


def measure(
    day: Day, config: Config, backends: Sequence[str], policies: Sequence[str], milp_seconds: float
) -> list[Gap]:
    """The MILP's row, and then one per backend; or one per policy, if the day is dynamic."""
    problem = day.problem
    if problem.events:
        raise UnsupportedError("the MILP knows no events, so it is no reference for this day")
    settings = replace(config, backend="milp", seconds=milp_seconds, iterations=None)
    # With a start to fall back on, it gives its bound even if it finds no plan in time.
    exact = api.solve(problem, settings, start=feasible_part(problem, None))
    run: Callable[[str], Result]
    if any(order.placed is not None for order in problem.orders):
        methods, run = policies, lambda name: api.simulate(day, config, policy=name)
    else:
        timed = (
            config
            if config.iterations is not None
            else config.overridden(seconds=config.seconds or 1.0)
        )
        methods, run = backends, lambda name: api.solve(problem, timed, backend=name)
    return [
        _gap(day, exact, exact),
        *(_gap(day, exact, run(name)) for name in methods if name != "milp"),
    ]


def _gap(day: Day, exact: Result, result: Result) -> Gap:
    problem, bound, proven = day.problem, exact.bound or 0.0, bool(exact.optimal)
    (missing, cost), least_missing = rank(problem, result.plan), rank(problem, exact.plan)[0]
    equal, percent = math.isclose(cost, bound, rel_tol=1e-7, abs_tol=1e-5), None
    if missing == least_missing and (bound or equal):
        percent = 0.0 if equal else 100 * (cost - bound) / bound
    better = missing < least_missing if missing != least_missing else cost < bound and not equal
    verdict: Verdict = "unproven" if not proven else "optimal" if percent == 0 else "gap"
    if missing > least_missing:
        verdict = "serves fewer"
    elif better and (proven or missing == least_missing) and _is_comparable(day, result):
        verdict = "ERROR: beats the MILP"
    return Gap(
        problem.name, len(problem.orders), result.method, cost, missing, result.seconds,
        bound, least_missing, proven, percent, verdict,
    )  # fmt: skip


def _is_comparable(day: Day, result: Result) -> bool:
    """A day as driven may do what no static plan can: wait at a short cut, or load trips ahead."""
    network = day.problem.network
    if result.decisions is None:
        return True
    return not network.has_matrix and network.rounding == "none"


@dataclass(frozen=True)
class Summary:
    """A method over the problems whose optimum is proven."""

    method: str
    proven: int
    optimal: int
    serves_fewer: int
    mean_gap: float | None
    worst_gap: float | None
    mean_seconds: float


def summarise(gaps: Sequence[Gap]) -> list[Summary]:
    summaries = []
    for method in dict.fromkeys(gap.method for gap in gaps):
        own = [gap for gap in gaps if gap.method == method]
        proven = [gap for gap in own if gap.proven]
        percents = [gap.gap_percent for gap in proven if gap.gap_percent is not None]
        summaries.append(
            Summary(
                method,
                len(proven),
                sum(gap.verdict == "optimal" for gap in proven),
                sum(gap.verdict == "serves fewer" for gap in proven),
                fmean(percents) if percents else None,
                max(percents, default=None),
                fmean(gap.seconds for gap in own),
            )
        )
    return summaries


def format_gaps(gaps: Sequence[Gap]) -> str:
    return format_csv(map(asdict, gaps), [field.name for field in fields(Gap)])
