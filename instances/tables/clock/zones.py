"""Time zones, and the days on which the clocks change."""

import datetime as dt
from collections.abc import Sequence
from functools import cache

from dsvrp.instances.tables.clock.instants import DAY, Stamp

_MINUTE = dt.timedelta(minutes=1)


class Zone:
    """The zone of the plain clock times: the one named, or else the one that offsets show.

    `columns` hold the stamps of the tables, the fleet's first.
    """

    def __init__(self, named: dt.tzinfo | None, columns: Sequence[Sequence[Stamp]]) -> None:
        self.named = named
        timed = [stamp for stamps in columns for stamp in stamps if stamp.minutes is not None]
        self._zoned = [stamp for stamp in timed if stamp.offset is not None]
        self.offsets = list(dict.fromkeys(stamp.offset or 0.0 for stamp in self._zoned))
        self._home = next(filter(None, self.offsets), 0.0)
        self.converts = bool(self.offsets) and (named is not None or len(self.offsets) > 1)
        # UTC is how machines export times, and says nothing of where they were typed.
        self.is_unknown = (
            named is None
            and 0 < len(self._zoned) < len(timed)
            and (0 in self.offsets or max(self.offsets) - min(self.offsets) > 60)
        )
        self.is_utc_by_default = named is None and self.offsets == [0] and not self.is_unknown
        self.midnight = cache(self._midnight)
        self._at_utc = cache(self._offset_at_utc)

    def local(self, stamp: Stamp) -> Stamp:
        """The same instant by the local clock."""
        day, minutes, own, _ = stamp
        if own is None or minutes is None:
            return stamp
        if self.named is None:
            offset = own if own and abs(own - self._home) <= 60 else self._home
        elif day is None and isinstance(self.named, dt.timezone):
            offset = self.named.utcoffset(None) / _MINUTE
        elif day is None:
            return stamp
        else:  # clocks change on the quarter of an hour
            offset = self._at_utc(day, (minutes - own) // 15)
        if offset == own:
            return stamp
        days, minutes = divmod(minutes - own + offset, DAY)
        return Stamp(day and day + int(days), minutes, offset)

    def minutes_since(self, day: int | None, wall: float, offset: float | None) -> float:
        """The minutes since the day began, when the clock shows `wall` minutes since then."""
        midnight = self.midnight(day) if day and (self.named or self.offsets) else None
        if midnight is None or midnight.tzinfo is None:
            return wall
        if offset is None:
            offset = _offset(midnight + wall * _MINUTE)
        return wall + _offset(midnight) - offset

    def is_in_change(self, day: int | None, wall: float) -> bool:
        """Whether the clock shows this time twice that day, or never."""
        if self.named is None or day is None:
            return False
        when = self.midnight(day) + wall * _MINUTE
        return _offset(when) != _offset(when.replace(fold=1))

    def _midnight(self, day: int) -> dt.datetime:
        zone = self.named
        if zone is None and self.offsets:
            local = [self.local(stamp) for stamp in self._zoned]
            first = min(local, key=lambda s: (abs((s.day or day) - day), s.minutes))
            zone = dt.timezone((first.offset or 0) * _MINUTE)
        return dt.datetime.fromordinal(day).replace(tzinfo=zone)

    def _offset_at_utc(self, day: int, quarters: float) -> float:
        when = dt.datetime.fromordinal(day).replace(tzinfo=dt.UTC) + 15 * quarters * _MINUTE
        return _offset(when.astimezone(self.named))


def is_name_of(zone: dt.tzinfo, name: str) -> bool:
    """Whether the zone has this abbreviation in winter or in summer."""
    days = (dt.datetime(2025, month, 15, tzinfo=zone) for month in (1, 7))
    return name.upper() in (day.tzname() for day in days)


def _offset(when: dt.datetime) -> float:
    return (when.utcoffset() or dt.timedelta()) / _MINUTE
