"""The parts of an order that a source leaves to chance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from dsvrp.model.base.errors import located, require_id, require_number
from dsvrp.model.base.validation import require_list
from dsvrp.model.domain.amounts import Amount, checked_amount
from dsvrp.model.domain.network import require_size
from dsvrp.model.domain.orders import Window, checked_window

MAX_CHOICES = 20_000


@dataclass(frozen=True, slots=True, kw_only=True)
class Choices:
    """Lists from which each order of a source draws its parts, each part on its own.

    All entries of a list are equally likely, so repeat one to give it more weight. A list that is
    empty leaves that part to the source. A window is `(open, close)`.
    """

    locations: Sequence[str] = ()
    windows: Sequence[Window] = ()
    demands: Sequence[Amount] = ()
    services: Sequence[float] = ()

    def __post_init__(self) -> None:
        with located("choices"):
            for name, checked in _CHOICE_CHECKS.items():
                values = require_list(name, getattr(self, name), "[...]")
                require_size(name, len(values), MAX_CHOICES)
                settled = (checked(f"{name}[{n}]", value) for n, value in enumerate(values))
                object.__setattr__(self, name, tuple(settled))


def _checked_id(field: str, id_: str) -> str:
    require_id(field, id_)
    return id_


def _checked_time(field: str, time: float) -> float:
    require_number(field, time)
    return time


_CHOICE_CHECKS: dict[str, Callable[[str, Any], object]] = {
    "locations": _checked_id,
    "windows": checked_window,
    "demands": checked_amount,
    "services": _checked_time,
}
