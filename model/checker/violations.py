"""What a rule reports, and how much it forgives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule.

    Attributes:
        rule: Its name.
        where: The vehicle, stop or order at fault.
        message: How it is broken.
        amount: By how much, if that can be measured.
    """

    rule: str
    where: str
    message: str
    amount: float | None = None

    def __str__(self) -> str:
        by = "" if self.amount is None else f" (by {self.amount:.6g})"
        return f"{self.rule}: {self.where}: {self.message}{by}"


class Fault(NamedTuple):
    """What a rule on one route finds at the stop in `position`; with none, in the whole route."""

    position: int | None
    message: str
    amount: float | None = None


def exceeds(value: float, limit: float) -> bool:
    """Whether `value` is above `limit` by more than floating-point noise."""
    return value > limit + 1e-6 + 1e-14 * abs(limit)


def not_after(
    position: int, subject: str, time: float, event: str, limit: float
) -> Sequence[Fault]:
    if time <= limit or not exceeds(time, limit):  # the first test is for speed
        return ()
    return [Fault(position, f"{subject} {time:g}, after {event} {limit:g}", time - limit)]
