"""The rule on the windows that a day promised with its answers."""

from collections.abc import Iterator

from dsvrp.model.checker.facts import Facts, RouteFacts
from dsvrp.model.checker.violations import Fault, Violation, exceeds, not_after
from dsvrp.model.result import Decision


def promised_window(route: RouteFacts) -> Iterator[Fault]:
    """Service begins in the promised window. An event may cost the order, but never moves that."""
    for position, order in route.deliveries.items():
        if window := route.facts.promised.get(order.id):
            begin = route.stops[position].begin
            yield from not_after(position, "is promised from", window[0], "it begins at", begin)
            yield from not_after(position, "begins at", begin, "its promise ends at", window[1])


def fair_promises(facts: Facts) -> Iterator[Violation]:
    """A promise lies in one of the order's windows, and is no wider than the day says.

    A day that states a width gives one to each order that it accepts, serves or fails.
    """
    width = facts.result.promise
    for decision in facts.answers.values():
        if fault := _unfair(facts, decision, width):
            yield Violation("fair_promises", f"order {decision.order!r}", fault)
    if width is not None:
        owed = {id_ for id_, answer in facts.answers.items() if answer.accepted}
        owed.update(order.id for route in facts.routes for order in route.deliveries.values())
        owed.update(order for order, reason in facts.reasons.items() if reason.failed)
        for order in sorted(owed - facts.promised.keys() - facts.reported_orders):
            yield Violation("fair_promises", f"order {order!r}", "was promised no window")


def _unfair(facts: Facts, decision: Decision, width: float | None) -> str | None:
    order, is_change = facts.problem.order(decision.order), decision.order in facts.changed_at
    if decision.promised is None:
        return None
    start, end = decision.promised
    promise = f"is promised {start:g} to {end:g}"
    if not decision.accepted:
        return f"{promise}, but is rejected"
    if not start <= end or (exceeds(decision.time, end) and not is_change):
        return f"{promise}, which leaves no time from {decision.time:g} on"
    if width is not None and exceeds(end, start + width):
        return f"{promise}, which is wider than {width:g}"
    if all(exceeds(opens, start) or exceeds(end, closes) for opens, closes in order.spans):
        return f"{promise}, which is within none of its windows"
    return None
