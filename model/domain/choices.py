"""The parts of an order that a source leaves to chance."""

from collections.abc import Sequence
from dataclasses import dataclass

from dsvrp.model.base.errors import located
from dsvrp.model.base.validation import Window
from dsvrp.model.domain.amounts import Amount
from dsvrp.model.domain.declarations import check_fields, declarations
from dsvrp.model.domain.network import require_size

MAX_CHOICES = 20_000


@dataclass(frozen=True, slots=True, kw_only=True)
class Choices:
    """Lists from which each order of a source draws its parts, each part on its own.

    All entries of a list are equally likely, so repeat one to give it more weight. A list that is
    empty leaves that part to the source.

    Attributes:
        locations: The ids of doors.
        windows: `(open, close)` pairs.
        demands: Numbers, or named amounts.
        services: Service times.
    """

    locations: Sequence[str] = ()
    windows: Sequence[Window] = ()
    demands: Sequence[Amount] = ()
    services: Sequence[float] = ()

    def __post_init__(self) -> None:
        with located("choices"):
            check_fields(self, Choices)
            for own in declarations(Choices):
                require_size(own.name, len(getattr(self, own.name)), MAX_CHOICES)
