"""When an event that has been answered is news again: once another has taken it back."""

import json
from collections.abc import Callable, Iterator

from dsvrp.dynamic.state.day_state import DayState
from dsvrp.dynamic.tracking.undo import undone_report
from dsvrp.instances.parsing.documents import Json
from dsvrp.model.domain.events import Done, Event, Missed, Undo, subjects
from dsvrp.service.storage.store import Exchange
from dsvrp.service.storage.subjects import subject_event

# The events that set something, of which the last holds; each with the key that says what.
_SETTINGS = {"shift_changed": "vehicle", "order_changed": "order", "move": "order"}


def superseded(
    kind: str, event: Event, before: DayState, exchanges: Callable[[str], list[Exchange]]
) -> Iterator[str]:
    """The subjects of the earlier events that this one makes new.

    One that is dated before it stays a repeat, as it may be a message that was held up.
    """
    named = subjects(event)

    def earlier(kinds: tuple[str, ...], since: float) -> Iterator[tuple[Exchange, Json]]:
        found = ((own, subject_event(own.subject)) for kind in kinds for own in exchanges(kind))
        return ((own, entry) for own, entry in found if entry["time"] >= since)

    if isinstance(event, Undo):
        since = undone_report(before.problem.events, event).time
        yield from (o.subject for o, e in earlier(("done", "missed"), since) if _ids(e) == named)
    if isinstance(event, Done | Missed):
        yield from (o.subject for o, e in earlier(("undo",), event.time) if _ids(e) == named)
        return
    for own, entry in earlier(tuple(_SETTINGS), event.time):
        key = _SETTINGS[entry["kind"]]
        is_overruled = entry["kind"] == kind and _ids(entry)[key] == named[key]
        if is_overruled or json.loads(own.answer).get("accepted") is False:  # it may now succeed
            yield own.subject


def _ids(entry: Json) -> dict[str, str]:
    named = {key: entry[key] for key in ("vehicle", "order", "warehouse") if key in entry}
    return {key: own["id"] if isinstance(own, dict) else own for key, own in named.items()}
