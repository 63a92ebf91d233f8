"""The ways to write a duration, and a break with its duration."""

import re
from collections.abc import Callable

from dsvrp.instances.tables.clock.idioms import tidy
from dsvrp.instances.tables.vocabulary.measures import symbols, unit_of
from dsvrp.model.base.errors import InputError

_LASTING = r"(?<![\d:.-])(\d+ ?h ?\d\d\b|\d+(?:[.,]\d+)? ?(?:min\w*|m|h|hrs?|hours?)\b)"
_BREAK = re.compile(
    rf"(?i)(?:{_LASTING}\W*(?:in|at|within)?\s+(?=\S))?(.+?)(?:\W+(?:for )?{_LASTING}\)?)?"
)


def stated_minutes(text: str, number: Callable[[str], float], unit: str = "") -> float | None:
    """A duration that carries its unit: `0:05`, `90 s`, `1h30` or `PT5M`. Else `None`.

    `5:30` is hours and minutes, unless the heading's `unit` is `mm:ss`.
    """
    text = tidy(text)
    if clock := re.fullmatch(
        r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", text
    ):
        days, first, second, third = (float(p.replace(",", ".")) for p in clock.groups("0"))
        if clock[4] is None and unit in ("mm:ss", "m:ss", "min:sec"):
            return first + second / 60
        return 60 * (24 * days + first) + second + third / 60
    text = re.sub(r"^p(?:(\d+d))?t?(?=\d|$)", r"\1", text).replace("'", " min")
    text = re.sub(r"(?<=\d)( ?h ?\d\d)$", r"\1 min", text)
    if not re.fullmatch(r"(?:\d[\d., ]*+[a-z]++\.?,? ?(?:and )?)+", text):
        return None
    total = 0.0
    for digits, spelling in re.findall(r"(\d[\d., ]*)([a-z]+)", text):
        if (own := unit_of(spelling, ["time"])) is None:
            raise InputError(f"the unit {spelling!r} is unknown; use {symbols('time')}")
        total += number(digits.strip()) * own.size
    return total


def break_parts(text: str) -> list[tuple[str, str | None]]:
    """The window and the duration of each break in a cell such as `12:00-13:00 (30 min)`."""
    found = (_BREAK.fullmatch(part.strip()) for part in re.split(r"[;|\n]", text))
    return [(match[2], match[1] or match[3]) for match in found if match]
