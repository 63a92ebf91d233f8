"""One sentence on a result, or on how two compare by the objective."""

import math
from collections.abc import Mapping

from dsvrp.model.building.build_plan import rank
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result, as_changed, open_orders, served_text
from dsvrp.reporting.directions import isolate


def headline(problem: Problem, results: Mapping[str, Result]) -> str:
    """Of several, the first is compared with the best of the others."""
    own, total = {isolate(label): result for label, result in results.items()}, len(problem.orders)
    first, *others = own
    if not others:
        return f"{first} served {served_text(own[first], total)}."
    ranks = {label: rank(as_changed(problem, one), one.plan) for label, one in own.items()}
    best, other = sorted((first, min(others, key=ranks.__getitem__)), key=ranks.__getitem__)
    (lost, cost), (other_lost, other_cost) = ranks[best], ranks[other]
    served, base = (len(own[k].plan.by_order) - len(open_orders(own[k])) for k in (best, other))
    counts = f"{served:,} against {base:,}, of {total:,}"
    if lost < other_lost and served > base:
        more = f"{100 * (served - base) / base:.1f}% more" if base else "more"
        return f"{best} served {more} orders than {other}: {counts}."
    if lost < other_lost:
        return (
            f"{best} left out fewer required orders than {other}: {lost:,} against {other_lost:,}."
        )
    each = f"each served {base:,} of {total:,} orders" if served == base else ""
    if math.isclose(cost, other_cost):
        return f"{best} and {other} {each or f'served {counts}'}, at the same cost."
    costs = f"{best} cost less than {other}: {cost:,.2f} against {other_cost:,.2f}"
    return f"{costs}; {each or f'it served {counts}'}."
