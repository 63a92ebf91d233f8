"""Rules on the answers that a day gave, and on how it kept them."""

import math
from collections import Counter
from collections.abc import Iterator

from dsvrp.model.checker.facts import Facts, Parcel
from dsvrp.model.checker.failure_causes import CAUSES, Blame
from dsvrp.model.checker.violations import Violation, exceeds
from dsvrp.model.domain.events import Missed
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Order


def decisions(facts: Facts) -> Iterator[Violation]:
    """Each dynamic order is answered once, when it is placed; a known one only by a promise."""
    problem, given = facts.problem, facts.result.decisions or ()
    answers = Counter(decision.order for decision in given)
    promised = {decision.order for decision in given if decision.promised}
    for order in problem.orders:
        due = int(order.placed is not None or order.id in promised)
        if answers[order.id] != due:
            message = f"has {answers[order.id]} decisions instead of {due}"
            yield Violation("decisions", f"order {order.id!r}", message)
    for id_, time, *_ in given:
        placed = problem.order(id_).placed
        if placed is not None and (
            math.isnan(time) or exceeds(time, placed) or exceeds(placed, time)
        ):
            message = f"is placed at {placed:g}, but decided at {time:g}"
            yield Violation("decisions", f"order {id_!r}", message, abs(time - placed))


def promises(facts: Facts) -> Iterator[Violation]:
    """An accepted order is served, unless an event is to blame. A rejected one is not served.

    A driver's report overrules both.
    """
    blame = Blame(facts)
    accepted = {id_ for id_, answer in facts.answers.items() if answer.accepted}
    missed = {event.order for event in facts.events if isinstance(event, Missed)}
    for order in facts.problem.orders:
        reason, broken = facts.reasons.get(order.id), None
        if reason is None:
            is_unasked = order.id in facts.rejected and order.id not in facts.reported_orders
            broken = "is rejected but served" if is_unasked else None
        elif reason is Reason.MISSED:
            broken = None if order.id in missed else "no report says that it was missed"
        elif reason.failed or reason is Reason.CANCELLED:
            broken = _false_excuse(facts, blame, order, reason, order.id in accepted)
        elif order.id in accepted:
            broken = "is accepted but not served"
        if broken:
            yield Violation("promises", f"order {order.id!r}", broken)


def _false_excuse(
    facts: Facts, blame: Blame, order: Order, reason: Reason, accepted: bool
) -> str | None:
    if reason is Reason.CANCELLED:
        # A cancellation does not excuse a promise that had been broken before it.
        cancelled = facts.cancelled_at(order.id) < math.inf
        borne_out = cancelled and (
            not accepted or blame.was_withdrawn(order) or blame.finds_cause(order)
        )
    elif order.id in facts.rejected:
        return "is rejected, so there was no promise to fail"
    else:
        borne_out = blame.finds_cause(order, CAUSES[reason])
    return None if borne_out else f"no event bears out {reason.value!r}"


def parcels(facts: Facts) -> Iterator[Violation]:
    """Only a promised order is loaded. It takes an event to leave it aboard or to load it again."""
    blame = Blame(facts)
    for id_, own in facts.parcels.items():
        reason = facts.reasons.get(id_)
        turned_down = reason is not None and not reason.failed and reason is not Reason.CANCELLED
        if turned_down or (reason is not None and id_ in facts.rejected):
            faults = [f"was never promised, but vehicle {own[0].vehicle!r} loads it"]
        else:
            faults = list(_unexplained_failures(blame, facts.problem.order(id_), own))
        yield from (Violation("parcels", f"order {id_!r}", fault) for fault in faults)


def _unexplained_failures(blame: Blame, order: Order, own: list[Parcel]) -> Iterator[str]:
    for parcel, following in zip(own, [*own[1:], None], strict=True):
        since = math.nextafter(parcel.time, math.inf)
        loaded = f"is loaded by {parcel.vehicle!r} at {parcel.time:g}"
        if following is not None:
            if not blame.finds_cause(order, since=since, until=following.time):
                yield f"{loaded}, and with no event between by {following.vehicle!r} too"
        elif not (
            parcel.delivered
            or blame.was_withdrawn(order, since)
            or blame.finds_cause(order, since=since)
        ):
            yield f"{loaded}, and no event explains why it stays aboard"
