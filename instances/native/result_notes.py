"""The notes that a result carries, which its problem lacks if it is read without their columns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from dsvrp.instances.parsing.documents import Json
from dsvrp.model.domain.problem import Order, Problem, Vehicle

Noted = TypeVar("Noted", Order, Vehicle)


def with_notes(problem: Problem, result: Json) -> Problem:
    routes = result.get("routes", ())
    entries = [stop for route in routes for stop in route.get("stops", ())]
    entries += result.get("unserved", ())
    orders = _noted(problem.orders, {str(own.get("order")): own.get("notes") for own in entries})
    fleet = _noted(problem.vehicles, {str(own.get("vehicle")): own.get("notes") for own in routes})
    if (orders, fleet) == (problem.orders, problem.vehicles):
        return problem
    return replace(problem, orders=orders, vehicles=fleet)


def _noted(records: Sequence[Noted], stored: Mapping[str, Any]) -> tuple[Noted, ...]:
    merged = ((own, _merge(own.notes, stored.get(own.id))) for own in records)
    return tuple(own if notes == own.notes else replace(own, notes=notes) for own, notes in merged)


def _merge(own: Any, stored: Any) -> Any:
    """The problem's own notes win, since they may have been corrected since."""
    if own is None:
        return stored
    if not isinstance(stored, dict):
        return own
    if isinstance(own, dict):
        return stored | own
    return stored if own in stored.values() else stored | {"notes": own}
