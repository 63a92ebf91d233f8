"""The rule on the changes that were asked for to a day's orders."""

from collections.abc import Iterator

from dsvrp.model.checker.facts import Facts
from dsvrp.model.checker.violations import Violation, exceeds
from dsvrp.model.result import answered_changes


def changes(facts: Facts) -> Iterator[Violation]:
    """Each change is answered once. One that is accepted comes in time, and spares goods aboard."""
    for answer, event in answered_changes(facts.problem, facts.result):
        if answer is None and event is not None:
            id_ = event.order if isinstance(event.order, str) else event.order.id
            yield Violation(
                "changes", f"order {id_!r}", f"its change at {event.time:g} has no answer"
            )
        elif answer is not None and event is None:
            message = f"has an answer at {answer.time:g}, but no change was asked for"
            yield Violation("changes", f"order {answer.order!r}", message)
    for id_, time in facts.changed_at.items():
        if fault := _too_late(facts, id_, time):
            yield Violation("changes", f"order {id_!r}", fault)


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
