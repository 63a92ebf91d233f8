"""What a result's bounds say of its plan."""

import math

from dsvrp.model.building.build_plan import rank
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result


def gap_text(cost: float, bound: float) -> str:
    """By how much the cost exceeds a positive bound, rounded up so that "at most" holds."""
    return f"{math.ceil(1e4 * max(cost - bound, 0.0) / bound - 1e-9) / 100:,.2f}%"


def proof_lines(problem: Problem, result: Result) -> dict[str, str]:
    """Sentences by their labels. A result without a bound has none."""
    missing, cost = rank(problem, result.plan)
    bound, least, lines = result.bound, result.least_unserved, {}
    is_count_open = least is not None and least < missing
    if result.optimal:
        lines["bound"] = f"{cost if bound is None else bound:,.2f} (proven optimal)"
    elif bound:
        rivals = "any that serves as many" if is_count_open else "the optimum"
        lines["bound"] = (
            f"{bound:,.2f} (not proven optimal; the plan costs at most "
            f"{gap_text(cost, bound)} more than {rivals})"
        )
    elif bound is not None:
        cause = "a plan may serve more orders" if is_count_open else "the budget ran out"
        lines["bound"] = f"none on the cost, as {cause} (not proven optimal)"
    if least is not None and missing:
        lines["left out"] = f"{missing:,} without a penalty; " + (
            f"the fewest possible may be as low as {least:,}"
            if is_count_open
            else "no plan leaves out fewer"
        )
    if result.relaxed:
        lines["relaxed"] = f"{', '.join(result.relaxed)} (in the bound; the plan keeps every rule)"
    return lines
