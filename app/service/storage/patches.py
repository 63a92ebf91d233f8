"""The difference between two revisions of a day, which is as large as the change and no larger.

A patch is made from Python values, of which the unchanged parts are mostly the same objects. It is
applied to their JSON. It is `["set", value]`, `["splice", start, end, items]` for a list, or
`["keys", {key: patch}, dropped]` for an object.
"""

from collections.abc import Mapping, Sequence
from itertools import compress, count
from operator import is_not
from typing import Any

Patch = list[Any]


def difference(old: Any, new: Any) -> Patch | None:
    """The patch from `old` to `new`, or `None` if they are equal."""
    if old is new:
        return None
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return _of_mappings(old, new)
    if type(old) is tuple and type(new) is tuple:
        return _of_sequences(old, new)
    return None if old == new else ["set", new]


def apply_patch(document: Any, patch: Patch) -> Any:
    """The JSON after the patch. Its lists and objects are changed in place."""
    match patch:
        case ["set", value]:
            return value
        case ["splice", start, end, items]:
            document[start:end] = items
        case ["keys", changed, dropped]:
            for key in dropped:
                del document[key]
            for key, own in changed.items():
                document[key] = apply_patch(document.get(key), own)
        case _:
            raise ValueError(f"not a patch: {patch!r:.60}")
    return document


def _of_mappings(old: Mapping[str, Any], new: Mapping[str, Any]) -> Patch | None:
    kept = [key for key in old if key in new]
    if kept != list(new)[: len(kept)]:  # a patch can only add keys at the end
        return ["set", new]
    patches = {key: difference(old[key], new[key]) for key in kept if old[key] is not new[key]}
    changed = {key: patch for key, patch in patches.items() if patch}
    changed |= {key: ["set", new[key]] for key in list(new)[len(kept) :]}
    dropped = [key for key in old if key not in new]
    return ["keys", changed, dropped] if changed or dropped else None


def _of_sequences(old: Sequence[Any], new: Sequence[Any]) -> Patch | None:
    head = _alike(old, new)
    if head == len(old) == len(new):
        return None
    tail = _alike(old[head:][::-1], new[head:][::-1])
    return ["splice", head, len(old) - tail, new[head : len(new) - tail]]


def _alike(old: Sequence[Any], new: Sequence[Any]) -> int:
    """How many items they begin with alike. Only those that are not one object are compared."""
    others = compress(count(), map(is_not, old, new))
    return next((n for n in others if old[n] != new[n]), min(len(old), len(new)))
