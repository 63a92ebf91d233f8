"""What the built-in policies that work on arrays have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from types import MappingProxyType
from typing import ClassVar, NamedTuple

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch, Itineraries
from dsvrp.dynamic.decision.settings import MAX_SCENARIOS
from dsvrp.dynamic.scenarios.sampling import Sampler
from dsvrp.model.base.errors import InputError, require_count, require_number
from dsvrp.model.domain.plan import Reason

REVIEWS = 40  # while orders may be placed


class Proposal(NamedTuple):
    """A policy's plan, or `None` to keep the one in force; and the new orders it turns down.

    A policy that has parts says `by` which it was made.
    """

    itineraries: Itineraries | None
    declined: Mapping[str, Reason] = MappingProxyType({})
    by: ArrayPolicy | None = None


@dataclass(frozen=True, kw_only=True)
class ArrayPolicy(ABC):
    """Its fields are its parameters, and its table in a config. Its state is in the epoch.

    A field that holds another policy is a part, and is made from that policy's table.
    """

    finds_room: ClassVar[bool] = False  # it sees for itself which of several new orders fit
    takes_waiting_rule: ClassVar[bool] = False

    def __post_init__(self) -> None:
        for field in fields(self):
            name, given = field.name, getattr(self, field.name)
            for value in given if isinstance(given, tuple) else [given]:
                if name.endswith("scenarios"):
                    require_count(name, value, 1, MAX_SCENARIOS)
                elif isinstance(field.default, int):
                    require_count(name, value, 0 if name.endswith("iterations") else 1)
                elif isinstance(field.default, float | tuple):
                    require_number(name, value)
                if name.endswith(("share", "shares")) and value > 1:
                    raise InputError(f"{name} must be at most 1, but is {value}")

    def review_times(self, sampler: Sampler) -> list[float]:
        """When it wants to plan again between orders, in ascending order."""
        return review_grid(*sampler.period)

    @abstractmethod
    def plan(self, epoch: ArrayEpoch) -> Proposal:
        """A plan that serves every order that has no penalty, less the new orders it turns down."""


def review_grid(first: float, last: float, steps: int = REVIEWS) -> list[float]:
    """Even steps through the period in which orders may be placed, and just past it."""
    interval = (last - first) / steps if steps else 0
    return [first + step * interval for step in range(steps + 2)] if interval else []
