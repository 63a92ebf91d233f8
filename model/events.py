"""What can happen during a day, beside new orders. Only a day as driven takes notice."""

from collections.abc import Sequence
from dataclasses import dataclass

from dsvrp.model.errors import InputError, located, require_number

MAX_SLOTS = 48

Slot = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Cancel:
    """The order is withdrawn, unless its service has begun. A loaded parcel stays aboard."""

    time: float
    order: str

    def __post_init__(self) -> None:
        with located(f"cancellation of {self.order!r}"):
            require_number("time", self.time)


@dataclass(frozen=True, slots=True)
class Delay:
    """The vehicle loses `duration`: on the leg it is driving, or else at its stop."""

    time: float
    vehicle: str
    duration: float

    def __post_init__(self) -> None:
        with located(f"delay of {self.vehicle!r}"):
            require_number("time", self.time)
            require_number("duration", self.duration)


@dataclass(frozen=True, slots=True)
class Breakdown:
    """The vehicle finishes the leg or the work that it has begun, and does nothing more."""

    time: float
    vehicle: str

    def __post_init__(self) -> None:
        with located(f"breakdown of {self.vehicle!r}"):
            require_number("time", self.time)


Event = Cancel | Delay | Breakdown


def checked_slots(slots: Sequence[Slot]) -> tuple[Slot, ...]:
    """Time slots for a quote, each an (open, close) pair."""
    if len(slots) > MAX_SLOTS:
        raise InputError(f"slots: {len(slots)} are more than the limit of {MAX_SLOTS}")
    for number, (open_, close) in enumerate(slots):
        with located(f"slots[{number}]"):
            require_number("open", open_)
            require_number("close", close, unlimited=True)
            if close < open_:
                raise InputError(f"it ends at {close}, before it starts at {open_}")
    return tuple((open_, close) for open_, close in slots)
