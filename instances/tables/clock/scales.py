"""What a plain number means where a time is due: minutes, hours, `0950`, or a Unix time."""

import datetime as dt
import re
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from dsvrp.instances.tables.clock.instants import DAY, SERIAL_ORIGIN, Stamp, clock_minutes
from dsvrp.instances.tables.vocabulary.measures import Unit, convert
from dsvrp.model.base.errors import InputError

_UNIX_ORIGIN = dt.date(1970, 1, 1).toordinal()
_UNIX_SECONDS = (9e8, 4.2e9)  # from 1998 to 2103
_SERIALS = (36_526, 60_000)  # from 2000 to 2064
_EARLIEST_HOUR = 4  # a day that opens at 1, 2 or 3 is more likely counted in other units
_NOT_A_CLOCK = "{!r} is not a clock time such as 08:30, as other times here are"


class TimeScale(NamedTuple):
    name: str
    stamp: Callable[[str, float], Stamp]  # from a number as it is written, and its value
    is_clock: bool = True


def _on_day(origin: int, minutes: float, offset: float | None = None) -> Stamp:
    days, rest = divmod(minutes, DAY)
    if not 0 < origin + days < dt.date.max.toordinal() - 7:
        raise InputError("it is too far from today to be a time")
    return Stamp(origin + int(days), round(rest * 60_000) / 60_000, offset)


def _unix(text: str, number: float) -> Stamp:
    while number > _UNIX_SECONDS[1]:  # milliseconds, or finer
        number /= 1000
    return _on_day(_UNIX_ORIGIN, number / 60, 0) if number else Stamp()


def _serial(text: str, number: float) -> Stamp:
    stamp = _on_day(SERIAL_ORIGIN, round(number * 86400) / 60)
    return stamp if number % 1 else Stamp(stamp.day)


def _compact(text: str, number: float) -> Stamp:
    return Stamp(minutes=clock_minutes(f"{number:04.0f}" if number % 1 == 0 else text))


def _lone(text: str, number: float) -> Stamp:
    """Among clock times: an hour, `9.30`, `0930`, or a spreadsheet's share of a day."""
    if re.fullmatch(r"\d\d?[.,][0-5]\d", text) and (number >= 1 or text.startswith("00")):
        return Stamp(minutes=clock_minutes(re.sub("[.,]", ":", text)))
    if 0 < number < 1:
        return Stamp(minutes=round(number * 86400) / 60)
    if number in range(25):
        return Stamp(minutes=60 * number, digits=text if text[0] != "0" else None)
    if re.fullmatch(r"0\d{3}|1[5-9]\d\d|2[0-4]\d\d", text):
        return _compact(text, number)
    raise InputError(_NOT_A_CLOCK.format(text))


def _is_compact(text: str) -> bool:
    return re.fullmatch(r"0+|(\d|[012]\d)[0-5]\d", text) is not None


def in_unit(unit: Unit) -> TimeScale:
    return TimeScale(
        f"{unit.symbol} after midnight",
        lambda _, number: Stamp(minutes=convert(number, unit.size)),
        unit.symbol in ("h", "d"),
    )


PLAIN = TimeScale("numbers", lambda _, number: Stamp(minutes=number), is_clock=False)
MINUTES = PLAIN._replace(name="minutes after midnight")
HOURS = TimeScale("hours after midnight", lambda _, number: Stamp(minutes=convert(number, 60)))
SHARES = TimeScale("shares of a day", lambda _, number: Stamp(minutes=round(number * 86400) / 60))
COMPACT = TimeScale("hhmm", _compact)
UNIX = TimeScale("Unix time", _unix)
SERIAL = TimeScale("spreadsheet dates", _serial)
LONE = TimeScale("clock times", _lone)

Numbers = Mapping[str, float]  # by how each is written


def evident_scale(numbers: Numbers, *, physical: bool) -> TimeScale | None:
    """The scale that one column's numbers can only have."""
    values = [number for number in numbers.values() if number]
    if values and min(values) >= _UNIX_SECONDS[0] and (physical or max(values) < _UNIX_SECONDS[1]):
        return UNIX
    if physical and values and _SERIALS[0] < min(values) <= max(values) < _SERIALS[1]:
        is_narrow = len(values) > 1 and max(values) - min(values) < 60
        return SERIAL if is_narrow or any(number % 1 for number in values) else None
    return None


def common_scale(
    numbers: Numbers, opens: Collection[float], *, beside_clocks: bool, physical: bool
) -> tuple[TimeScale | None, str]:
    """The scale of the columns that state none, and a doubt about it, if there is one.

    `physical` says that a time is no abstract number, as it may be with `x` and `y`. The scale is
    `None` where nothing settles it.
    """
    values = [number for number in numbers.values() if number]
    is_compact = all(map(_is_compact, numbers))
    if not values or not (physical or is_compact):
        return PLAIN, ""
    if is_compact and any(re.fullmatch(r"0\d{3}", text) and n for text, n in numbers.items()):
        return COMPACT, ""
    if not physical:
        return PLAIN, ""
    if min(values) < 1 and max(values) <= 1 and (beside_clocks or len(values) > 1):
        return SHARES, ""
    if max(values) <= 24 and (beside_clocks or min(opens, default=0) >= _EARLIEST_HOUR):
        is_typed = all(re.fullmatch(r"\d+([.,][0-5]\d)?", text) for text in numbers)
        return LONE if is_typed else HOURS, "" if beside_clocks else "they could be minutes"
    if is_compact and max(values) > DAY and (beside_clocks or len(values) > 2):
        return COMPACT, "they could be minutes"
    if beside_clocks:
        is_clear = not is_compact and 24 < max(values) <= 2 * DAY
        return MINUTES if is_clear else None, ""
    return MINUTES, _doubt(values, is_compact)


def _doubt(values: list[float], is_compact: bool) -> str:
    if is_compact and len(values) > 2:
        return "they could be clock times without a colon"
    if min(values) > 2 * DAY:
        return "they could be seconds"
    return "they could be hours" if max(values) <= 24 else ""
