"""The errors that a user can cause, and the helpers that word them."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""


class UnsupportedError(InputError):
    """A valid problem that this backend cannot honour, or that is past its size limit."""


class RoadsError(InputError):
    """The road server is down, slow or wrong. No straight line stands in for its legs."""


class GeocoderError(InputError):
    """The geocoder is down, slow or wrong. An address that it does not know is no such error."""


class SolverError(RuntimeError):
    """A solver failed on a valid problem, and has no plan to give."""


class located:  # noqa: N801 (a class is three times as quick as `contextmanager`)
    """Prefix any `InputError` raised inside with `place`: a file, a row, an id or `None`."""

    __slots__ = ("_place",)

    def __init__(self, place: object) -> None:
        self._place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError) and self._place is not None:
            raise type(error)(f"{self._place}: {error}") from None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A hint at the nearest known name, ready to append to a message; empty if none is near."""
    nearest = get_close_matches(name.lower(), list(known), n=1)
    return f" (did you mean {nearest[0]!r}?)" if nearest else ""


def unknown_choice(kind: str, name: str, choices: Iterable[str]) -> InputError:
    """The error for a name outside a short list of choices."""
    choices = list(choices)
    hint = suggestion(str(name), choices)
    return InputError(f"unknown {kind} {name!r}{hint}; choose from {', '.join(choices)}")


# Sums of numbers up to this size keep enough digits for the solvers to compare plans.
LARGEST_NUMBER = 1e12
_PLAIN_NUMBERS = (float, int)


def require_number(
    field: str, value: Any, *, signed: bool = False, unlimited: bool = False
) -> None:
    """Refuse all but a finite number from zero up; `signed` and `unlimited` widen the range."""
    if type(value) in _PLAIN_NUMBERS and (
        0 <= value <= LARGEST_NUMBER or (unlimited and value == math.inf)
    ):
        return  # policies make orders in their inner loops
    is_number = isinstance(value, (float, int, Real)) and not isinstance(value, bool)
    if not is_number or value != value:
        raise InputError(f"{field} must be a number, not {value!r}")
    if value < 0 and not signed:
        raise InputError(f"{field} must not be negative, but is {value}")
    if abs(value) > LARGEST_NUMBER and not (unlimited and value == math.inf):
        raise InputError(f"{field} must be finite and at most {LARGEST_NUMBER:g}, but is {value}")


def require_count(field: str, value: Any, least: int = 0, most: int = 2**63 - 1) -> None:
    """Refuse all but a whole number in this range."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        limits = f"from {least} " + ("up" if most == 2**63 - 1 else f"to {most:,}")
        raise InputError(f"{field} must be a whole number {limits}, not {value!r}")


def require_id(field: str, value: object) -> None:
    """Refuse all but a non-empty string."""
    if not isinstance(value, str) or not value:
        raise InputError(f"{field} must be a non-empty string, not {value!r}")


def index_by_id(kind: str, ids: Iterable[str]) -> dict[str, int]:
    """Each id's position, refusing a repeated one."""
    index: dict[str, int] = {}
    for position, id_ in enumerate(ids):
        if index.setdefault(id_, position) != position:
            raise InputError(
                f"{kind} id {id_!r} is repeated (entries {index[id_] + 1} and {position + 1})"
            )
    return index
