"""Vehicles: their shifts, costs, limits and breaks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from itertools import pairwise
from operator import attrgetter, is_not
from types import SimpleNamespace
from typing import Any

from dsvrp.model.base.errors import InputError, located, require_id, require_number
from dsvrp.model.base.validation import checked_notes, checked_skills, require_list, require_window
from dsvrp.model.domain.amounts import PLAIN, Amount, NamedAmounts, part, settle_amount

MAX_BREAKS = 16

_BACK_TO_START = "\0start"  # the default of `Vehicle.end`, where None means an open route
_RATES = ("distance_cost", "time_cost", "speed_factor")
_LIMITS = ("max_duration", "max_distance", "max_orders")
_NOISE = 1e-9  # so that a break of 0.2 from 0.1 ends by 0.3


@dataclass(frozen=True, slots=True)
class Break:
    """A rest of `duration` that begins from `open` to `close`, between stops or along a leg."""

    open: float
    close: float
    duration: float

    def __post_init__(self) -> None:
        with located("break"):
            require_window(self.open, self.close)
            require_number("duration", self.duration)


@dataclass(frozen=True, slots=True)
class Vehicle:
    """A vehicle and its shift. `end` defaults to `start`; `None` is an open route.

    `capacity` is a number, or an amount for every name that orders use. A route costs
    `fixed_cost`, plus `distance_cost` and `time_cost` for each unit of its distance and of its
    duration, which runs from leaving the start to reaching the end. Driving times are divided by
    `speed_factor`. A used vehicle takes each of its `breaks`. `notes` is any JSON.

    Four fields describe a vehicle in the middle of its day. One that is `underway` drives to its
    end even with nothing to serve, its fixed cost is sunk, and its duration counts from `open`.
    `depot_room` caps the total demand of its depot orders, which count as aboard since the day
    began. `returns_aboard` take up room until its first warehouse stop. One that `owes_setup` has
    only driven up to its start, so an order there still needs its setup. A day works out these
    last two for each of its decisions; no file holds them.
    """

    id: str
    start: str
    capacity: Amount
    _: KW_ONLY
    end: str | None = _BACK_TO_START
    open: float = 0.0
    close: float = math.inf
    fixed_cost: float = 0.0
    underway: bool = False
    depot_room: Amount = math.inf
    returns_aboard: Amount = 0.0
    owes_setup: bool = False
    distance_cost: float = 1.0
    time_cost: float = 0.0
    max_duration: float = math.inf
    max_distance: float = math.inf
    max_orders: float = math.inf
    speed_factor: float = 1.0
    skills: Sequence[str] = ()
    breaks: Sequence[Break] = ()
    notes: Any = field(default=None, hash=False)

    def __post_init__(self) -> None:
        if self.end == _BACK_TO_START:
            object.__setattr__(self, "end", self.start)
        with located(f"vehicle {self.id!r}"):
            require_id("id", self.id)
            settle_amount(self, "capacity", self.capacity, unlimited=True)
            settle_amount(self, "depot_room", self.depot_room, unlimited=True)
            if self.returns_aboard:
                self._check_returns_aboard()
            require_window(self.open, self.close)
            require_number("fixed_cost", self.fixed_cost)
            if any(map(is_not, _costs_and_limits(self), _USUAL)):
                self._check_costs_and_limits()
            if type(self.skills) is not tuple or self.skills:
                object.__setattr__(self, "skills", checked_skills(self.skills))
            if type(self.breaks) is not tuple or self.breaks:
                object.__setattr__(self, "breaks", self._checked_breaks())
            if self.notes is not None:
                object.__setattr__(self, "notes", checked_notes(self.notes))

    @property
    def must_drive(self) -> bool:
        """Whether it has a route even in a plan that gives it nothing to do."""
        return self.underway and self.end not in (None, self.start)

    def require_no_history(self) -> None:
        """Refuse what only a day's own decisions may say of a vehicle."""
        if self.returns_aboard or self.owes_setup:
            raise InputError(
                f"vehicle {self.id!r}: returns_aboard and owes_setup are for static problems in "
                "memory; no file holds them, and a day works them out itself"
            )

    def _check_returns_aboard(self) -> None:
        settle_amount(self, "returns_aboard", self.returns_aboard)
        names = self.capacity if isinstance(self.capacity, NamedAmounts) else PLAIN
        if any(part(self.returns_aboard, name) > part(self.capacity, name) for name in names):
            raise InputError("returns_aboard are more than its capacity")

    def _check_costs_and_limits(self) -> None:
        for name in _RATES:
            require_number(name, getattr(self, name))
        for name in _LIMITS:
            require_number(name, getattr(self, name), unlimited=True)
        if self.speed_factor == 0:
            raise InputError("speed_factor must be above zero")
        if self.max_orders < math.inf and self.max_orders % 1:
            raise InputError(f"max_orders must be a whole number, not {self.max_orders}")

    def _checked_breaks(self) -> tuple[Break, ...]:
        """The breaks in order, once it is known that a vehicle with no work could take them all."""
        given = require_list("breaks", self.breaks, "[Break(720, 780, 30)]")
        if len(given) > MAX_BREAKS:
            raise InputError(f"{len(given)} breaks are more than the limit of {MAX_BREAKS}")
        for number, rest in enumerate(given):
            if not isinstance(rest, Break):
                raise InputError(f"breaks[{number}] must be a Break, not {rest!r}")
        breaks = sorted(given, key=lambda rest: (rest.open, rest.close))
        for first, second in pairwise(breaks):
            if second.open < first.close:
                raise InputError(f"breaks: {_name(first)} and {_name(second)} overlap")
        free = self.open
        for rest in breaks:
            begin = max(free, rest.open)
            free = begin + rest.duration
            if rest.close < self.open or free > self.close + _NOISE:
                raise InputError(
                    f"breaks: {_name(rest)}, which lasts {rest.duration:g}, lies outside the "
                    f"shift from {self.open:g} to {self.close:g}"
                )
            if begin > rest.close + _NOISE:
                raise InputError(
                    f"breaks: {_name(rest)} overlaps the one before it, which lasts until {begin:g}"
                )
        return tuple(breaks)


# Policies copy vehicles in their inner loops, and the defaults need no check.
_costs_and_limits = attrgetter(*_RATES, *_LIMITS)
_USUAL = _costs_and_limits(SimpleNamespace(**{f.name: f.default for f in fields(Vehicle)}))


def _name(rest: Break) -> str:
    return f"the break that begins from {rest.open:g} to {rest.close:g}"
