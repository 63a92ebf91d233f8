"""Checks that orders and vehicles share. Each returns a copy that the caller cannot change."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from dsvrp.model.base.errors import InputError, located, require_number

Window = tuple[float, float]

MAX_NOTE_DEPTH = 32


def require_window(open_: float, close: float) -> None:
    """Of two numbers that have been checked."""
    if close < open_:
        raise InputError(f"the window ends before it starts: open is {open_}, close is {close}")


def require_list(field: str, items: Any, example: str = "[...]") -> tuple[Any, ...]:
    """The items of a list. A string or a mapping can be iterated too, but is never meant so."""
    if isinstance(items, str | bytes | Mapping) or not isinstance(items, Iterable):
        example = repr([items]) if isinstance(items, str) and example == "[...]" else example
        raise InputError(f"{field} must be a list, such as {example}, not {items!r}")
    return tuple(items)


def checked_window(field: str, given: Any) -> Window:
    """A pair of times as a window. One that closes at `None` never does."""
    window = require_list(field, given, "[480, 600]")
    with located(field):
        if len(window) != 2:
            raise InputError(f"a window is [open, close], not {list(window)}")
        open_, close = window[0], math.inf if window[1] is None else window[1]
        require_number("open", open_)
        require_number("close", close, unlimited=True)
        require_window(open_, close)
    return open_, close


def checked_notes(notes: Any, place: str = "notes", depth: int = 0) -> Any:
    """A deep copy, made of the values that JSON would give back."""
    if depth > MAX_NOTE_DEPTH:
        raise InputError(f"notes are nested more than {MAX_NOTE_DEPTH} deep")
    if notes is None or isinstance(notes, bool):
        return notes
    if isinstance(notes, str):
        return checked_text(place, notes)
    if isinstance(notes, Integral):
        return int(notes)
    if isinstance(notes, Real) and math.isfinite(notes):
        return float(notes)
    if isinstance(notes, list | tuple):
        return [checked_notes(item, f"{place}[{n}]", depth + 1) for n, item in enumerate(notes)]
    if isinstance(notes, Mapping):
        return {
            checked_text(f"a key of {place}", key): checked_notes(
                item, f"{place}[{key!r}]", depth + 1
            )
            for key, item in notes.items()
        }
    raise InputError(
        f"{place} must be JSON (text, a finite number, true, false, null, a list or an object), "
        f"not {notes!r:.60}"
    )


def checked_text(place: str, text: Any) -> str:
    if not isinstance(text, str):
        raise InputError(f"{place} must be text, not {text!r:.60}")
    try:
        text.encode()
    except UnicodeEncodeError:
        raise InputError(f"{place} holds half of a surrogate pair, which is not text") from None
    return text
