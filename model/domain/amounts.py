"""Amounts of goods: a plain number, or named numbers such as `{"kg": 30, "m3": 0.2}`."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from dsvrp.model.base.errors import InputError, require_id, require_number

Amount = float | Mapping[str, float]

PLAIN = ("",)  # the dimensions of a problem of plain numbers
MAX_SAMPLE_DIMENSIONS = 8  # of an order that a forecast draws
MAX_DIMENSIONS = 32


class NamedAmounts(Mapping[str, float]):
    """An immutable and hashable mapping, which equals the dict that it was made from."""

    __slots__ = ("_numbers",)

    def __init__(self, numbers: Mapping[str, float]) -> None:
        self._numbers = dict(numbers)

    def __getitem__(self, name: str) -> float:
        return self._numbers[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def __hash__(self) -> int:
        return hash(frozenset(self._numbers.items()))

    def __repr__(self) -> str:
        return repr(self._numbers)


def checked_amount(field: str, amount: Any, unlimited: bool = False) -> Amount:
    if not isinstance(amount, Mapping):
        return _checked_number(field, amount, unlimited)
    if not amount:
        if unlimited:
            raise InputError(f"{field} names no amount; give a number, or names such as 'kg'")
        return 0.0
    if len(amount) > MAX_DIMENSIONS:
        raise InputError(
            f"{field}: {len(amount)} names are more than the limit of {MAX_DIMENSIONS}"
        )
    numbers = {}
    for name, number in amount.items():
        require_id(f"a name in {field}", name)
        numbers[name] = _checked_number(f"{field}[{name!r}]", number, unlimited)
    return NamedAmounts(numbers)


def _checked_number(field: str, number: float | None, unlimited: bool) -> float:
    if number is None and unlimited:
        return math.inf
    require_number(field, number, unlimited=unlimited)
    assert number is not None
    return number


def part(amount: Amount, dimension: str) -> float:
    """How much of one dimension a checked amount holds. A missing name is 0."""
    # Asking for `Mapping` would take ten times as long, and this is called for every stop.
    if type(amount) is NamedAmounts:
        return amount.get(dimension, 0.0)
    return amount  # type: ignore[return-value]


def is_nothing(amount: Amount) -> bool:
    return not amount or (isinstance(amount, Mapping) and not any(amount.values()))


def is_plain(amount: Amount) -> bool:
    """Whether it is a number that cannot stand beside named amounts, as 0 and infinity can."""
    return not isinstance(amount, Mapping) and 0 < amount < math.inf


def amount_text(amount: Amount) -> str:
    """An amount for a person to read: `4`, or `30 kg, 0.2 m3`."""
    if isinstance(amount, Mapping):
        return ", ".join(f"{number:g} {name}" for name, number in amount.items())
    return f"{amount:g}"
