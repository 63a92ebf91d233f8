"""The ways to write an instant, a window and a duration."""

import datetime as dt
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from dsvrp.instances.parsing.text import to_number
from dsvrp.instances.tables.clock.durations import stated_minutes
from dsvrp.instances.tables.clock.idioms import as_usual
from dsvrp.model.base.errors import InputError

DAY = 1440
NO_YEAR = 1904  # stands in for a year that is not given; it has a 29 February
SERIAL_ORIGIN = dt.date(1899, 12, 30).toordinal()  # of the day numbers in spreadsheets


class Stamp(NamedTuple):
    """What a cell says of an instant. A plain number has `digits` until its scale is known.

    A bare hour keeps them, since it may be one of the afternoon.
    """

    day: int | None = None  # as `date.toordinal` counts
    minutes: float | None = None  # by the clock on the wall
    offset: float | None = None  # in minutes ahead of UTC
    digits: str | None = None


Span = tuple[Stamp | None, Stamp | None]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_NTH = r"(?P<day>\d{1,2})(?:st|nd|rd|th|\.)?"
_YEAR = r"(?:,?[ /-]?(?P<year>\d{4}|(?<=\D)\d\d(?![:.h]|\s*[ap]m|\s*-)))?"
_DATE_FORMS = (
    r"(?P<year>\d{4})(?P<mark>[-./])(?P<month>\d{1,2})(?P=mark)(?P<day>\d{1,2})",
    r"(?P<a>\d{1,2})(?P<mark>[-./]) ?(?P<b>\d{1,2})(?P=mark) ?(?P<year>\d{4}|\d\d)(?!:)",
    rf"{_NTH}[ /-]?(?:of )?{_MONTH}{_YEAR}",
    rf"{_MONTH}[ -]{_NTH}(?!\d){_YEAR}",
    rf"(?P<year>\d{{4}})[ -]{_MONTH}[ -]{_NTH}",
    r"(?P<year>20\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)(?=$|[t ])",
    r"(?P<a>\d{1,2})(?P<mark>-)(?P<b>\d{1,2})(?=[ t]\d{1,2}:\d\d)",
    r"(?P<a>\d{1,2})(?P<mark>/)(?P<b>\d{1,2})(?=$|,? )",
    r"(?P<a>\d{1,2})(?P<mark>\.) ?(?P<b>\d{1,2})\.(?=$| )",
    r"(?P<serial>[3-6]\d{4})(?:\.0+)?(?= \d{1,2}:)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DATE_FIRST = [re.compile(rf"{_WEEKDAY}{form}(?!\d)(?:t|,? *(?:at )?)") for form in _DATE_FORMS]
_DATE_LAST = [re.compile(rf"(?<=[\dm]),? {_WEEKDAY}{form}$") for form in _DATE_FORMS[:4]]
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ][012]\d:\d\d(:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)?)?")
_CLOCK = re.compile(
    r"(?P<h>\d{1,3})(?:(?::|\s?h\s?|\.(?=\d\d\s*[a-z]))(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?(?:\s?m\.?)?|(?P<word>h|hrs?|uhr|hod\.?|o'clock))?"
)
_CLOCK_BEGINS = re.compile(r"[ T](?=\d\d?:\d\d)")
_USUAL_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d)(Z|[+-]\d\d:\d\d)?)?(?: ([AP])M)?")
_COMPACT = re.compile(r"(\d{1,2})(\d\d)(\d\d)?\s*(?:([ap]m)|h|hrs)?")
_NUMBER = re.compile(r"[+-]?[\d.,' \u00a0\u202f]*\d\.?(?:e[+-]?\d+)?")
_ZONE = re.compile(
    r"(?<=[\dm.])\s*(?:(?:utc|gmt)?\s*(?P<sign>[+-])(?P<h>\d\d?):?(?P<m>\d\d)?(?: utc)?"
    r"|\(?(?P<name>z|utc|[a-z]{1,3}[dsem]t)\)?)(?:\[[\w/]+\])?$"
)
# Only those that name one offset the world over: CST, IST and BST each name several.
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2}
ZONE_HOURS |= {"eest": 3, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8}
ZONE_HOURS |= {"pdt": -7, "jst": 9, "aest": 10, "aedt": 11}
_NAMED_TIMES = {"noon": 720, "midday": 720, "12 noon": 720, "midnight": 0, "12 midnight": 0}
_NO_LIMIT = frozenset({
    "eod", "end of day", "end of the day", "cob", "eob", "close of business", "any", "anytime",
    "any time", "all day", "allday", "asap", "flexible", "inf", "never", "open", "no deadline",
    "unlimited", "24h", "24/7", "24 hours", "whenever",
})  # fmt: skip
_UNTIL = re.compile(r"(?:before|by|until|till|up to|no later than|latest|bis|<=?|≤)\s*(.+)")
_SINCE = re.compile(r"(?:after|from|not before|earliest|ab|>=?|≥)\s*(.+)")
_THROUGH = re.compile(r"\s*(?:-+|~|/|\.\.+|\b(?:to|until|till|and|bis)\b)\s*")
_ALSO = re.compile(r"\s*(?:[;|&\n]|,(?!\d+(?:$|[ -]))|\s/\s|\s\+\s|\b(?:or|and)\b)\s*")
_AROUND = re.compile(r"(.+?) ?(?:(±|\+/?-) ?(\d.*)|/(pt\d.*))")
# What programs write for "no date": the day 0 of spreadsheets, of databases and of Unix.
_NO_DATE = re.compile(r"(?:0001-01-01|1899-12-3[01]|1900-01-0[01]|1970-01-01)[T ](?=\d)")
_NEVER = ("0000-00-00", "9999-12-31")
_PAIR = re.compile(r"[\[(]\s*([^\[\](),]+?)\s*,\s*([^\[\](),]+?)\s*[\])]")


@dataclass(frozen=True, eq=False)
class Notation:
    """How the tables write dates. `day_first` is `None` where nothing settles it."""

    day_first: bool | None = None
    year: int = NO_YEAR

    def instant(self, text: str) -> Stamp | None:
        """`None` for a word such as `EOD`, which sets no limit."""
        if stamp := self.usual_instant(text):
            return stamp
        tidy = as_usual(_NO_DATE.sub("", text))
        if tidy in _NO_LIMIT or tidy.startswith(_NEVER):
            return None
        day, rest = self._split_date(tidy)
        if day is not None and (not rest or rest in _NO_LIMIT):
            return Stamp(day)
        return _time_of_day(rest, day is not None)._replace(day=day)

    def usual_instant(self, text: str) -> Stamp | None:
        """A date and then a clock time, read quickly: a large table repeats both."""
        if _NO_DATE.match(text) or text.startswith(_NEVER):
            return None
        if "." in text[17:] and _ISO.fullmatch(text):  # but not its fractions of a second
            return _iso_stamp(text)
        if (cut := _CLOCK_BEGINS.search(text)) is None:
            return None
        day, time = _day_alone(self, text[: cut.start()]), _time_alone(text[cut.end() :])
        return Stamp(day, time[1], time[2]) if day and time else None

    def date(self, text: str) -> Stamp | None:
        """The same for a column of dates, where `06-04` and `46111` are dates too."""
        if re.fullmatch(r"[3-6]\d{4}(\.\d+)?", text):
            return Stamp(SERIAL_ORIGIN + int(float(text)))
        return self.instant(f"{text} 00:00" if re.fullmatch(r"\d\d?-\d\d?", text) else text)

    def windows(self, text: str, side: int | None, *, ranges: bool = True) -> tuple[Span, ...]:
        """The windows in a cell. A lone instant is the `side` of one: 0 opens it, 1 closes it.

        Without `ranges`, `09:00-05:00` after a date is an instant with its offset.
        """
        error = InputError(f"{text!r} is not a window such as 09:00-12:00")
        if not (ranges and _has_range(text)):
            try:
                stamp = self.instant(text)
            except InputError as cause:
                return self._several(as_usual(text), error if side is None else cause)
            if side is not None:
                return ((None, stamp) if side else (stamp, None),)
            if stamp is None or stamp == Stamp(stamp.day):
                return ((stamp, stamp),)
        return self._several(as_usual(text), error)

    def _several(self, text: str, error: InputError) -> tuple[Span, ...]:
        if pairs := _PAIR.findall(text):
            return tuple(self._between(*pair) for pair in pairs)
        text = re.sub(r"between (.+?) and ", r"\1 to ", text)
        spaced = re.split(r"(?<=\d) (?=\d{1,2}:\d\d-)", text)
        for parts in ([text], _ALSO.split(text), spaced, text.split(","), text.split("/")):
            spans = [span for part in parts if (span := self._span(part.strip()))]
            if len(spans) == len(parts):
                day = next((stamp.day for stamp in spans[0] if stamp), None)
                return tuple((with_date(a, day), with_date(b, day)) for a, b in spans)
        self._split_date(text)  # a doubtful date is the better message
        raise error

    def _span(self, text: str) -> Span | None:
        if around := _AROUND.fullmatch(text):  # `14:00 ± 15 min`, or ISO's `09:00/PT2H`
            stamp, length = self.instant(around[1]), around[3] or around[4]
            minutes = float(length) if length.isdigit() else stated_minutes(length, to_number)
            if stamp is None or stamp.minutes is None or minutes is None:
                return None
            open_ = stamp.minutes - minutes if around[2] else stamp.minutes
            return stamp._replace(minutes=open_), stamp._replace(minutes=stamp.minutes + minutes)
        since, until = _SINCE.fullmatch(text), _UNTIL.fullmatch(text)
        cuts = _THROUGH.finditer(body := since[1] if since else text)
        ways = [(body[: cut.start()], body[cut.end() :]) for cut in cuts]
        ways.sort(key=lambda way: abs(len(way[0]) - len(way[1])))
        ways += ([(body, "")] if since else []) + ([("", until[1])] if until else [])
        for first, second in ways:
            try:
                return self._between(first, second)
            except InputError:
                continue
        return None

    def _between(self, first: str, second: str) -> Span:
        open_, close = (self.instant(part) if part else None for part in (first, second))
        if open_ is None or close is None:
            return open_, close
        if re.fullmatch(r"[\d:.]+", first) and re.fullmatch(r"12(:00)? ?a\.?m\.?", second):
            raise InputError("`9-12am` is as often meant to end at noon as at midnight")
        # "1-3pm" is in the afternoon, and "11-1pm" begins in the morning.
        if second.rstrip(".").endswith(("pm", "p.m")) and not re.search(r"[ap]\.?m|noon", first):
            hour = open_.minutes if open_.digits is None else 60 * float(open_.digits.split(",")[0])
            if hour is not None and close.minutes is not None and hour < 13 * 60:
                later = hour + 720 if hour + 720 <= close.minutes else hour
                open_ = open_._replace(minutes=later, digits=None)
        if open_.offset is None and open_.minutes is not None:
            open_ = open_._replace(offset=close.offset)
        return open_, close

    def _split_date(self, text: str) -> tuple[int | None, str]:
        if (found := _find_date(text)) is None:
            return None, text
        parts, rest = found.groupdict(), (text[: found.start()] + text[found.end() :]).strip()
        if "serial" in parts:
            return SERIAL_ORIGIN + int(parts["serial"]), rest
        year = int(parts["year"]) if parts.get("year") else self.year
        year += 2000 if year < 100 else 0
        if "a" in parts:
            month, day = self._month_and_day(found, year)
        else:
            month = _MONTHS.index(parts["name"]) + 1 if "name" in parts else int(parts["month"])
            day = int(parts["day"])
        try:
            return dt.date(year, month, day).toordinal(), rest
        except ValueError as error:
            raise InputError(f"{found[0].strip(' ,t')!r} is not a date: {error}") from None

    def _month_and_day(self, found: re.Match[str], year: int) -> tuple[int, int]:
        first, second = int(found["a"]), int(found["b"])
        day_first = found["mark"] == "." or first == second or self.day_first
        if day_first is None and found["mark"] == "-" and "year" not in found.groupdict():
            day_first = False  # an ISO date without its year
        if day_first is None:
            raise AmbiguousDateError(
                f"{found[0].strip(' ,t')!r} is ambiguous: day first or month first? It is "
                f"{year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}"
            )
        return (second, first) if day_first else (first, second)


class AmbiguousDateError(InputError):
    """It holds for the whole column, so it is reported once."""


@lru_cache(maxsize=2**14)
def _day_alone(notation: Notation, text: str) -> int | None:
    try:
        day, rest = notation._split_date(as_usual(f"{text} 00:00"))
    except InputError:
        return None
    return day if rest == "00:00" else None


@lru_cache(maxsize=2**17)
def _time_alone(text: str) -> Stamp | None:
    if (clock := _USUAL_CLOCK.fullmatch(text)) is None:
        return None
    hours, minutes, seconds, zone, half = clock.groups("")
    if int(hours) > (12 if half else 23):
        return None
    hour = int(hours) % 12 + (12 if half == "P" else 0) if half else int(hours)
    offset = _time_of_day(f"00:00:00{zone.lower()}", True).offset if zone else None
    return Stamp(None, 60 * hour + int(minutes) + int(seconds or 0) / 60, offset)


def _find_date(text: str) -> re.Match[str] | None:
    if len(text) < 3 or len(text) > 80:
        return None
    for pattern in _DATE_FIRST:
        if found := pattern.match(text):
            return found
    return next(filter(None, (pattern.search(text) for pattern in _DATE_LAST)), None)


def _iso_stamp(text: str) -> Stamp | None:
    try:
        when = dt.datetime.fromisoformat(text)
    except ValueError:
        return None
    minutes = 60 * when.hour + when.minute + (when.second + when.microsecond / 1e6) / 60
    offset = when.utcoffset()
    return Stamp(when.toordinal(), minutes, None if offset is None else offset.total_seconds() / 60)


def _has_range(text: str) -> bool:
    """Whether it ends as `09:00-12:00` does, and not as an instant west of Greenwich would."""
    found = re.search(r"(?<![\dT:])(\d\d?):\d\d ?- ?(\d\d?)(:\d\d)?$", text)
    return found is not None and (int(found[2]) > int(found[1]) or int(found[1]) >= 18)


def with_date(stamp: Stamp | None, day: int | None) -> Stamp | None:
    return stamp._replace(day=day) if stamp and stamp.day is None else stamp


@lru_cache(maxsize=2**17)
def _time_of_day(text: str, dated: bool) -> Stamp:
    if text in _NAMED_TIMES:
        return Stamp(minutes=_NAMED_TIMES[text])
    if _NUMBER.fullmatch(text) and not (dated and len(text) in (4, 6) and text.isdigit()):
        return Stamp(digits=text)
    if later := re.fullmatch(r"(.+?) ?\(?(?:\+ ?1 ?(?:d|day)?|next day)\)?", text):
        stamp = _time_of_day(later[1], dated)
        return stamp._replace(minutes=(stamp.minutes or 0) + DAY)
    offset, zone = None, _ZONE.search(text)
    if zone and (zone["sign"] != "-" or dated or text[: zone.start()].count(":") == 2):
        offset, text = _offset(zone, text), text[: zone.start()]
    return Stamp(minutes=clock_minutes(text), offset=offset)


def _offset(zone: re.Match[str], text: str) -> float:
    if zone["name"]:
        if zone["name"] not in ZONE_HOURS:
            raise InputError(
                f"the zone {zone['name'].upper()} is not one offset the world over; write the "
                "offset, such as +01:00, or leave it out and give --timezone"
            )
        return 60 * ZONE_HOURS[zone["name"]]
    minutes = 60 * int(zone["h"]) + int(zone["m"] or 0)
    if minutes > 60 * (11 if zone["sign"] == "-" else 14):
        raise InputError(f"{text!r} is not a clock time such as 08:30")
    return -minutes if zone["sign"] == "-" else minutes


def clock_minutes(text: str) -> float:
    if compact := _COMPACT.fullmatch(text):
        text = f"{compact[1]}:{compact[2]}:{compact[3] or '00'}{compact[4] or ''}"
    clock = _CLOCK.fullmatch(text)
    if clock is None or not (clock["m"] or clock["half"] or clock["word"]):
        raise InputError(f"{text!r} is not a clock time such as 08:30")
    hours, minutes = int(clock["h"]), int(clock["m"] or 0)
    seconds = float((clock["s"] or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60 or hours > {"a": 12, "p": 23, None: 47}[clock["half"]]:
        raise InputError(f"{text!r} is not a time of day")
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"] == "p" else 0)
    return 60 * hours + minutes + seconds / 60
