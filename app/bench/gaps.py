"""Gaps to the optimum: of backends on a static problem, and of policies on a day."""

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

Verdict = Literal[
    "optimal", "gap", "unproven", "serves fewer", "ERROR: beats the MILP", "ERROR: beats bcp"
]

_MILP_REACH = 10  # orders
_SMALL_FLEET_UP_TO, _ORDERS_PER_VEHICLE = 50, 7


@dataclass(frozen=True)
class Gap:
    """One method on one problem. `reference` is the optimum if `proven`, else a bound or 0.

    `missing` counts unserved orders that have no penalty. Costs compare only where that is equal,
    so `gap_percent` is `None` elsewhere. No plan has fewer than `least_unserved`. `relaxed` names
    the rules that the bounds ignore.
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
    reference_method: str
    least_unserved: int
    relaxed: str


def toy_family(count: int, sizes: Sequence[int], seed: int, *, dynamic: bool) -> Iterator[Day]:
    """Seeded problems with two warehouses, taking the sizes in turn."""
    for number in range(count):
        size = sizes[number % len(sizes)]
        vehicles = size // _ORDERS_PER_VEHICLE if size > _SMALL_FLEET_UP_TO else None
        if dynamic:
            town = synthetic_town(size, seed + number)
            day = bent_day(town, 4, vehicles or 2, seed + number)
            yield day.with_warehouses(spread_warehouses(town, 2))
        else:
            yield Day(toy_problem(seed + number, size, vehicles=vehicles or 3))


def measure(
    day: Day, config: Config, backends: Sequence[str], policies: Sequence[str], proof_seconds: float
) -> list[Gap]:
    """The reference's row, and then one per backend; or one per policy, if the day is dynamic."""
    problem = day.problem
    is_small = len(problem.orders) <= _MILP_REACH
    reference = config.reference or ("milp" if is_small else "bcp")
    if problem.events:
        raise UnsupportedError("a static plan knows no events, so it is no reference for this day")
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
    results = [run(name) for name in methods if name != reference]
    # On a small problem it owes nothing to what it measures. On a larger one it needs a plan that
    # serves as many orders as theirs, or its bound would say nothing of them.
    hints = [None] if is_small else [None, *(result.plan for result in results)]
    starts = filter(None, (feasible_part(problem, hint) for hint in hints))
    start = min(starts, key=lambda plan: rank(problem, plan), default=None)
    settings = replace(config, backend=reference, seconds=proof_seconds, iterations=None)
    exact = api.solve(problem, settings, start=start, stability=0.0)
    return [_gap(day, exact, result) for result in (exact, *results)]


def _gap(day: Day, exact: Result, result: Result) -> Gap:
    problem, bound, proven = day.problem, exact.bound or 0.0, bool(exact.optimal)
    (missing, cost), reference_missing = rank(problem, result.plan), rank(problem, exact.plan)[0]
    equal, percent = math.isclose(cost, bound, rel_tol=1e-7, abs_tol=1e-9), None
    if missing == reference_missing and (bound or equal):
        percent = 0.0 if equal else 100 * (cost - bound) / bound
    least = exact.least_unserved or 0
    verdict: Verdict = "unproven" if not proven else "optimal" if percent == 0 else "gap"
    if missing > reference_missing:
        verdict = "serves fewer"
    elif (missing < least or (cost < bound and not equal)) and _is_comparable(day, result):
        verdict = "ERROR: beats the MILP" if exact.method == "milp" else "ERROR: beats bcp"
    return Gap(
        problem.name, len(problem.orders), result.method, cost, missing, result.seconds,
        bound, reference_missing, proven, percent, verdict, exact.method, least,
        " ".join(exact.relaxed),
    )  # fmt: skip


def remarks(gap: Gap) -> Iterator[str]:
    """Why the reference of this row is weak, or absent."""
    if gap.least_unserved < gap.reference_missing:
        yield (
            f"{gap.reference_method}'s plan leaves out {gap.reference_missing} without a penalty, "
            f"but the fewest possible may be as low as {gap.least_unserved}"
        )
    if not (gap.proven or gap.reference):
        hint = "--reference bcp" if gap.reference_method == "milp" else "more --reference-seconds"
        yield f"{gap.reference_method} found no bound on the cost in its time; try {hint}"
    if gap.relaxed and not gap.proven:
        yield f"the bound ignores these rules: {gap.relaxed}"


def _is_comparable(day: Day, result: Result) -> bool:
    """A day as driven may do what no static plan can: wait at a short cut, or load trips ahead."""
    network = day.problem.network
    if result.decisions is None:
        return True
    return not network.has_matrix and network.rounding == "none"


@dataclass(frozen=True)
class Summary:
    """A method over the problems whose optimum is proven.

    Those on which it `serves_fewer` have no gap. `lost` counts the orders that it lacks there.
    """

    method: str
    proven: int
    optimal: int
    serves_fewer: int
    lost: int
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
                sum(max(gap.missing - gap.reference_missing, 0) for gap in proven),
                fmean(percents) if percents else None,
                max(percents, default=None),
                fmean(gap.seconds for gap in own),
            )
        )
    return summaries


def format_gaps(gaps: Sequence[Gap]) -> str:
    return format_csv(map(asdict, gaps), [field.name for field in fields(Gap)])
