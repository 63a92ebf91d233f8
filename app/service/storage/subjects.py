"""The text by which the store knows an event that it has answered."""

import json
from typing import Any


def event_subject(entry: dict[str, Any]) -> str:
    """Its kind and its JSON. Nulls are left out, so a field that a release adds changes none."""
    return f"{entry['kind']} {json.dumps(_without_nulls(entry), sort_keys=True)}"


def subject_event(subject: str) -> dict[str, Any]:
    entry: dict[str, Any] = json.loads(subject.partition(" ")[2])
    return entry


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(own) for key, own in value.items() if own is not None}
    return list(map(_without_nulls, value)) if isinstance(value, list) else value
