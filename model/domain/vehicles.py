"""Vehicles: their shifts, costs, limits and breaks."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import pairwise
from typing import Annotated, Any

from dsvrp.model.base.errors import InputError, located
from dsvrp.model.base.validation import require_window
from dsvrp.model.domain.amounts import PLAIN, Amount, NamedAmounts, part
from dsvrp.model.domain.declarations import Spec, check_fields, checked_skills, declared
from dsvrp.model.domain.network import require_size

MAX_BREAKS = 16

_BACK_TO_START = "\0start"  # the default of `Vehicle.end`, where None means an open route
_NOISE = 1e-9  # so that a break of 0.2 from 0.1 ends by 0.3


@declared
@dataclass(frozen=True, slots=True)
class Break:
    """A rest between stops or along a leg.

    Attributes:
        open: It begins no sooner.
        close: It begins no later.
        duration: How long it lasts.
    """

    open: Annotated[float, Spec(null=0.0, omissible=True)]
    close: Annotated[float, Spec(null=math.inf, omissible=True)]
    duration: float

    def __post_init__(self) -> None:
        with located("break"):
            check_fields(self, Break)
            require_window(self.open, self.close)


@declared
@dataclass(frozen=True, slots=True)
class Overtime:
    """What a long route costs on top.

    Attributes:
        after: The duration at which it begins.
        cost: Of each unit of the route's duration beyond that.
    """

    after: Annotated[float, Spec(column="time")]
    cost: Annotated[float, Spec(column="per time")]

    def __post_init__(self) -> None:
        with located("overtime"):
            check_fields(self, Overtime)


@declared
@dataclass(frozen=True, slots=True)
class Vehicle:
    """A vehicle and its shift.

    Attributes:
        id: Unique among the vehicles.
        start: The id of the location that it sets out from.
        capacity: A number, or an amount for every name that orders use.
        end: Where it finishes; by default, at `start`. `None` is an open route.
        open: It leaves no sooner.
        close: It reaches its end no later.
        fixed_cost: Of using it at all.
        underway: It is in the middle of its day: it drives to its end even with nothing to serve,
            its fixed cost is sunk, and its duration counts from `open`.
        depot_room: Caps the demand of its depot orders, which count as aboard since the day began.
        returns_aboard: They take up room until its first warehouse stop.
        owes_setup: It has only driven up to its start, so an order there still needs its setup. A
            day works out this and `returns_aboard` for each of its decisions; no file holds them.
        distance_cost: Of each unit of its route's distance.
        time_cost: Of each unit of its route's duration, from leaving the start to reaching the end.
        max_duration: Caps that duration.
        max_distance: Caps that distance.
        max_orders: Caps the number of orders that it serves.
        speed_factor: Driving times are divided by it.
        skills: What orders may ask of it.
        breaks: If it is used, it takes each of them.
        notes: Any JSON.
        first_orders: The ids of those that it serves before any other, in this sequence.
        overtime: What its route costs more beyond some duration.
        counts_pickups: Each pickup counts as one more order towards `max_orders`.
    """

    id: str
    start: str
    capacity: Annotated[
        Amount, Spec(null=math.inf, description="a number or named amounts; null is unlimited")
    ]
    _: KW_ONLY
    end: Annotated[str | None, Spec(description="absent is the start; null is an open route")] = (
        _BACK_TO_START
    )
    open: float = 0.0
    close: float = math.inf
    fixed_cost: Annotated[float, Spec(column="number")] = 0.0
    underway: bool = False
    depot_room: Amount = math.inf
    returns_aboard: Annotated[Amount, Spec(stored=False, rule="returns")] = 0.0
    owes_setup: Annotated[bool, Spec(stored=False)] = False
    distance_cost: Annotated[float, Spec(since=2, rule=True, column="per length")] = 1.0
    time_cost: Annotated[float, Spec(since=2, rule=True, column="per time")] = 0.0
    max_duration: Annotated[float, Spec(since=2, rule=True, column="time")] = math.inf
    max_distance: Annotated[float, Spec(since=2, rule=True, column="length")] = math.inf
    max_orders: Annotated[float, Spec(since=2, rule=True, whole=True, column="number")] = math.inf
    speed_factor: Annotated[float, Spec(since=2, rule=True, column="number")] = 1.0
    skills: Annotated[Sequence[str], Spec(since=2, check=checked_skills, column="skills")] = ()
    breaks: Annotated[Sequence[Break], Spec(since=2, rule=True)] = ()
    notes: Annotated[
        Any,
        Spec(since=2, column="notes", description="any JSON; it is carried to the vehicle's route"),
    ] = field(default=None, hash=False)
    first_orders: Annotated[Sequence[str], Spec(since=3, refers="order", column="text")] = ()
    overtime: Annotated[Overtime | None, Spec(since=3)] = None
    counts_pickups: Annotated[bool, Spec(since=3)] = False

    def __post_init__(self) -> None:
        if self.end == _BACK_TO_START:
            object.__setattr__(self, "end", self.start)
        try:  # as for an order
            check_fields(self, Vehicle)
            require_window(self.open, self.close)
            if self.speed_factor == 0:
                raise InputError("speed_factor must be above zero")
            if self.returns_aboard:
                self._check_returns_aboard()
            if self.breaks:
                object.__setattr__(self, "breaks", self._checked_breaks())
        except InputError as error:
            raise InputError(f"vehicle {self.id!r}: {error}") from None

    @property
    def must_drive(self) -> bool:
        """Whether it has a route even in a plan that gives it nothing to do."""
        return self.underway and self.end not in (None, self.start)

    def _check_returns_aboard(self) -> None:
        names = self.capacity if isinstance(self.capacity, NamedAmounts) else PLAIN
        if any(part(self.returns_aboard, name) > part(self.capacity, name) for name in names):
            raise InputError("returns_aboard are more than its capacity")

    def _checked_breaks(self) -> tuple[Break, ...]:
        """The breaks in order, once it is known that a vehicle with no work could take them all."""
        require_size("breaks", len(self.breaks), MAX_BREAKS)
        breaks = sorted(self.breaks, key=lambda rest: (rest.open, rest.close))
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


def _name(rest: Break) -> str:
    return f"the break that begins from {rest.open:g} to {rest.close:g}"


def require_no_history(vehicle: Vehicle) -> None:
    """Refuse what only a day's own decisions may say of a vehicle."""
    if vehicle.returns_aboard or vehicle.owes_setup:
        raise InputError(
            f"vehicle {vehicle.id!r}: returns_aboard and owes_setup are for static problems in "
            "memory; no file holds them, and a day works them out itself"
        )


def top_rate(vehicle: Vehicle) -> float:
    """The most that a unit of its route's duration can cost."""
    return vehicle.time_cost + vehicle.overtime.cost if vehicle.overtime else vehicle.time_cost


def is_timed(vehicle: Vehicle) -> bool:
    """Whether the duration of its route matters."""
    return top_rate(vehicle) > 0 or vehicle.max_duration < math.inf


def overtime_cost(vehicle: Vehicle, duration: float) -> float:
    if vehicle.overtime is None or not vehicle.overtime.cost:
        return 0.0
    return vehicle.overtime.cost * max(duration - vehicle.overtime.after, 0.0)


def duration_cost(vehicle: Vehicle, duration: float) -> float:
    return vehicle.time_cost * duration + overtime_cost(vehicle, duration)


def affordable_duration(vehicle: Vehicle, cost: float) -> float:
    """The longest route that costs no more than this by `time_cost` and `overtime`."""
    longest, overtime = (
        cost / vehicle.time_cost if vehicle.time_cost else math.inf,
        vehicle.overtime,
    )
    if overtime is None or not overtime.cost:
        return longest
    return min(longest, (cost + overtime.cost * overtime.after) / top_rate(vehicle))
