"""What solving a problem or driving a day returns."""

from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from dsvrp.model.events import Slot
from dsvrp.model.plan import Plan


class Decision(NamedTuple):
    """The answer to an order placed at `time`, and the wall-clock seconds it took."""

    order: str
    time: float
    accepted: bool
    seconds: float


class Quote(NamedTuple):
    """The time slots in which an order could be served, were it placed at `time`."""

    order: str
    time: float
    slots: tuple[Slot, ...]

    @property
    def possible(self) -> bool:
        return bool(self.slots)


@dataclass(frozen=True)
class Result:
    """A plan and how it came about.

    An exact backend adds `bound`, below which no plan that serves as many orders can cost, and
    `optimal`. A day as driven has `decisions`, one per dynamic order; a static plan has `None`.
    `method` names the backend or policy, and `seconds` is the time it searched.
    """

    plan: Plan
    _: KW_ONLY
    method: str = ""
    seconds: float = 0.0
    iterations: int | None = None
    bound: float | None = None
    optimal: bool | None = None
    decisions: tuple[Decision, ...] | None = None
    quotes: tuple[Quote, ...] = ()

    @property
    def rejected(self) -> tuple[str, ...]:
        """The dynamic orders that were turned down."""
        return tuple(decision.order for decision in self.decisions or () if not decision.accepted)
