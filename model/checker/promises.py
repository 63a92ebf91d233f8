"""Rules on the answers that a day gave, and on how it kept them."""

import math
from collections import Counter
from collections.abc import Iterator

from dsvrp.model.checker.facts import Facts, Parcel, RouteFacts
from dsvrp.model.checker.failure_causes import CAUSES, Blame
from dsvrp.model.checker.violations import Fault, Violation, exceeds, not_after
from dsvrp.model.domain.events import Missed, Move
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Order
from dsvrp.model.result import Decision, answered_changes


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
    missed = {event.order for event in facts.reports if isinstance(event, Missed)}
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


def changes(facts: Facts) -> Iterator[Violation]:
    """Each change is answered once. One that is accepted comes in time, and spares goods aboard."""
    for answer, event in answered_changes(facts.problem, facts.result.changes):
        if answer is None and event is not None:
            id_ = event.order if isinstance(event.order, str) else event.order.id
            message = f"its change at {event.time:g} has no answer"
            yield Violation("changes", f"order {id_!r}", message)
        elif answer is not None and event is None:
            message = f"has an answer at {answer.time:g}, but no change was asked for"
            yield Violation("changes", f"order {answer.order!r}", message)
    for id_, time in facts.changed_at.items():
        if fault := _too_late(facts, id_, time):
            yield Violation("changes", f"order {id_!r}", fault)


def moves(facts: Facts) -> Iterator[Violation]:
    """A moved order stays with its vehicle, while that works and the order allows it.

    A driver who has it in hand overrules that.
    """
    answers = answered_changes(facts.problem, facts.result.changes)
    pins = {e.order: e.vehicle for a, e in answers if isinstance(e, Move) and a and a.accepted}
    for route in facts.routes:
        begun = route.begun if facts.result.tracking else -1
        in_hand = {o.id for n, own in route.loadings.items() if n <= begun for o in own}
        for position, order in route.deliveries.items():
            pin = pins.get(order.id, route.vehicle_id)
            holds = facts.broken_at(pin) == math.inf and order.allows(facts.problem.vehicle(pin))
            if pin != route.vehicle_id and holds and position > begun and order.id not in in_hand:
                message = f"was moved to {pin!r}, but {route.vehicle_id!r} serves it"
                yield Violation("moves", f"order {order.id!r}", message)


def _too_late(facts: Facts, id_: str, time: float) -> str | None:
    if id_ in facts.rejected:
        return "is rejected, so there was nothing to change"
    if facts.result.tracking is not None:
        return None  # a report may come after a change that it would have ruled out
    delivery = facts.plan.by_order.get(id_)
    if delivery is not None and exceeds(time, delivery.stop.begin):
        return f"is changed at {time:g}, after its service begins at {delivery.stop.begin:g}"
    first = min(answer.time for answer in facts.result.changes if answer.order == id_)
    is_aboard = any(parcel.time < first for parcel in facts.parcels.get(id_, ()))
    if is_aboard and facts.as_told.order(id_).demand != facts.problem.order(id_).demand:
        return "has another demand than when it was loaded"
    return None
