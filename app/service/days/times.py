"""Times in requests: ISO 8601 and clock times become minutes after the day's midnight."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from dsvrp.instances.parsing.documents import Json
from dsvrp.instances.tables.clock.instants import DAY, clock_minutes
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.events import ShiftChanged
from dsvrp.model.domain.problem import Problem
from dsvrp.model.domain.units import Units

_TIMES = frozenset({"time", "placed", "open", "close", "release", "due", "from"})
_SPANS = frozenset({"windows", "slots", "retry", "promised"})
_HOLDERS = frozenset(
    {"order", "orders", "pickup", "vehicle", "vehicles", "breaks", "warehouses", "traffic"}
)
_DEEPEST = 8  # of entries within entries; the schema refuses more
_DATED = re.compile(r"\d{4}-\d\d-\d\d[T ]\d")
_DAYS_LATER = re.compile(r"(.*\S)\s+\+(\d)")  # as the pages write it: 04:00 +1
_MINUTE = timedelta(minutes=1)


@dataclass(frozen=True)
class DayClock:
    """`midnight` is time 0, if the day has a date. `hours` are from its first shift to its last."""

    midnight: datetime | None = None
    hours: tuple[float, float] = (0.0, math.inf)

    @classmethod
    def of(cls, problem: Problem) -> DayClock:
        return cls(problem.units.midnight, hours_of(problem))

    def now(self) -> float:
        """The time on the wall, to the millisecond; 0 before the day begins."""
        return max(round(self._since_midnight(datetime.now(UTC)) * 60_000) / 60_000, 0.0)

    def in_minutes(self, document: Any, place: str = "", depth: int = 0) -> Any:
        """The request with a number for every time. What is malformed is left to the schema."""
        if depth > _DEEPEST or not isinstance(document, dict | list):
            return document
        if isinstance(document, list):
            return [self.in_minutes(e, f"{place}[{n}]", depth + 1) for n, e in enumerate(document)]
        read = dict(document)
        for key, value in document.items():
            own = f"{place}.{key}".lstrip(".")
            if key in _HOLDERS:
                read[key] = self.in_minutes(value, own, depth + 1)
            elif key in _SPANS:
                with located(own):
                    read[key] = self._spans(value)
            elif key in _TIMES and _is_text(value):
                with located(own):
                    after = document.get("open") if key == "close" else None
                    read[key] = self._minutes(value, after)
        return read

    def _spans(self, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        if _is_pair(value):
            return [self._minutes(value[0]), self._minutes(value[1], value[0])]
        return [self._spans(pair) if _is_pair(pair) else pair for pair in value]

    def _minutes(self, value: Any, after: Any = None) -> Any:
        """A clock time is tomorrow's if that suits the shifts, or the start of its span."""
        if not _is_text(value):
            return value
        if _DATED.match(value):
            return max(self._since_midnight(_instant(value)), 0.0)
        later = _DAYS_LATER.fullmatch(value.strip())
        try:
            wall = clock_minutes((later[1] if later else value.strip()).lower())
        except InputError:
            raise InputError(
                f"{value!r:.60} is no number, clock time such as 08:30, "
                "or ISO 8601 time such as 2026-03-30T08:30:00+02:00"
            ) from None
        if later:
            return self._minutes_at(wall + int(later[2]) * DAY)
        first, last = self.hours
        today, tomorrow = self._minutes_at(wall), self._minutes_at(wall + DAY)
        start = self._minutes(after)
        if isinstance(start, int | float) and today < start and tomorrow - start <= DAY * 3 / 4:
            return tomorrow
        is_night = DAY < last < math.inf and tomorrow - last < first - today
        return tomorrow if is_night and today < first else today

    def _minutes_at(self, wall: float) -> float:
        """The minutes that have passed when the clock shows this, should it change on the way."""
        return (
            wall if self.midnight is None else self._since_midnight(self.midnight + wall * _MINUTE)
        )

    def _since_midnight(self, instant: datetime) -> float:
        midnight = self.midnight
        if midnight is None:
            raise InputError(
                "this day has no date; give a clock time, or open the day with `units.midnight`"
            )
        if midnight.tzinfo is None:
            if instant.tzinfo is not None:
                raise InputError(
                    "this day has no time zone; leave the offset out, or open it with `timezone`"
                )
            return (instant - midnight) / _MINUTE
        instant = instant.replace(tzinfo=instant.tzinfo or midnight.tzinfo)
        # Python subtracts two times of one zone by the wall, so the offsets are taken apart.
        shift = (instant.utcoffset() or timedelta()) - (midnight.utcoffset() or timedelta())
        return (instant.replace(tzinfo=None) - midnight.replace(tzinfo=None) - shift) / _MINUTE


def hours_of(problem: Problem) -> tuple[float, float]:
    changes = (event for event in problem.disruptions if isinstance(event, ShiftChanged))
    closes = [own.close for own in problem.vehicles] + [change.close for change in changes]
    return min(vehicle.open for vehicle in problem.vehicles), max(closes)


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"timezone: {name!r:.60} is no zone such as Europe/Prague") from None


def in_zone(units: Units, timezone: str | None) -> Units:
    """The units with their midnight in the named zone, of which JSON keeps only the offset."""
    if timezone is None or units.midnight is None:
        return units
    zone, midnight = zone_named(timezone), units.midnight
    try:
        zoned = midnight.astimezone(zone) if midnight.tzinfo else midnight.replace(tzinfo=zone)
    except OverflowError:
        raise InputError(f"units.midnight: {midnight} is out of range") from None
    return replace(units, midnight=zoned)


def opening_units(given: Units, document: Json, timezone: str | None, wall_clock: bool) -> Units:
    """The units of a new day. Its date is that of its first shift; on a wall clock, else today."""
    texts = list(_texts(document))
    midnight = given.midnight or _first_midnight(document, texts, timezone)
    if wall_clock and midnight is None:
        today = datetime.now(zone_named(timezone) if timezone else None)
        midnight = today.replace(hour=0, minute=0, second=0, microsecond=0)
    units = in_zone(
        Units(given.distance, given.clock or wall_clock or bool(texts), midnight), timezone
    )
    if wall_clock and units.midnight is not None and units.midnight.tzinfo is None:
        try:
            return replace(units, midnight=units.midnight.astimezone())
        except (OverflowError, ValueError, OSError):
            raise InputError(f"units.midnight: {units.midnight} is out of range") from None
    return units


def _first_midnight(document: Json, texts: list[str], timezone: str | None) -> datetime | None:
    shifts = [text for text in _texts(document.get("vehicles")) if _DATED.match(text)]
    instants = [_instant(text) for text in shifts or filter(_DATED.match, texts)]
    if timezone is not None:
        instants = [in_zone(Units(midnight=own), timezone).midnight or own for own in instants]
    first = min(instants, key=lambda own: own.replace(tzinfo=None), default=None)
    return first and first.replace(hour=0, minute=0, second=0, microsecond=0)


def _texts(value: Any, is_time: bool = False, depth: int = 0) -> Iterator[str]:
    """The times of a request that are not numbers."""
    if depth > _DEEPEST:
        return
    if is_time and _is_text(value):
        yield value
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item, is_time, depth + 1)
    elif isinstance(value, dict):
        for key in value:
            if key in _TIMES or key in _SPANS or key in _HOLDERS:
                yield from _texts(value[key], key not in _HOLDERS, depth + 1)


def _instant(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError as error:
        raise InputError(f"{text!r:.60} is no ISO 8601 time: {error!s:.60}") from None


def _is_pair(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and not isinstance(value[0], list)


def _is_text(value: Any) -> bool:
    """A number in quotes has always been read as that number."""
    if not isinstance(value, str):
        return False
    try:
        float(value)
    except ValueError:
        return True
    return False


def by_the_clock(units: Units, **times: float | None) -> Json:
    """The `clock` entry of an answer, on a day whose times are those of a clock."""
    texts = {name: units.time_text(time) for name, time in times.items() if time is not None}
    return {"clock": texts} if units.clock else {}
