"""What a user says about tables beside their cells: the day, a fleet, and what headings mean."""

import datetime as dt
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from dsvrp.instances.addresses.matches import Geocoder
from dsvrp.instances.tables.vocabulary.fields import ADDRESS_PARTS, TABLES
from dsvrp.instances.tables.vocabulary.meanings import (
    MAPPED,
    Meaning,
    meanings,
    split_remark,
    words_of,
)
from dsvrp.instances.tables.vocabulary.measures import AMOUNT_KINDS, normalise, unit_of
from dsvrp.model.base.errors import InputError, require_count, suggestion
from dsvrp.model.domain.problem import MAX_VEHICLES
from dsvrp.model.domain.roads import RoadServer

_IGNORE = "ignore"


@dataclass(frozen=True, kw_only=True)
class TableSettings:
    """See docs/reference/tables.md. `speed` and `detour` are for tables without a matrix."""

    date: str | dt.date | int | None = None
    timezone: str | None = None
    depot: str | Sequence[float] | None = None
    vehicles: int | None = None
    capacity: float | str | Mapping[str, float] | None = None
    shift: str | None = None
    column: Sequence[str] | Mapping[str, str | Sequence[str]] | str | None = None
    speed: float | None = None
    detour: float | None = None
    roads: RoadServer | None = None
    geocoder: Geocoder | None = None

    def __post_init__(self) -> None:
        if self.vehicles is not None:
            require_count("vehicles", self.vehicles, 1, MAX_VEHICLES)
        zone_of(self.timezone)
        column_pairs(self.column)

    def require_unused(self, but: Collection[str]) -> None:
        """Refuse them for a file that is no table, rather than let them do nothing."""
        for name, value in vars(self).items():
            if value is not None and name not in (*but, "speed", "detour", "roads", "geocoder"):
                is_fleet = name in ("depot", "vehicles", "capacity", "shift")
                cause = "it has its own fleet" if is_fleet else "it is no table"
                raise InputError(f"{cause}, so --{name} does not apply")


class ColumnMap:
    """The headings that a user has explained with `--column FIELD=HEADING`.

    A FIELD is read as a heading is, so it may state a unit. `vehicles.FIELD` names a table.
    """

    def __init__(self, column: Any = None, *, reads_addresses: bool = False) -> None:
        self._unread = () if reads_addresses else ADDRESS_PARTS
        self._entries: list[tuple[str, str, str]] = []
        self._seen: dict[str, str] = {}
        for field, heading in column_pairs(column):
            table, _, rest = field.partition(".")
            table, field = (table, rest) if rest and table in TABLES else ("", field)
            if field != _IGNORE and not any(meanings(field, kind) for kind in TABLES):
                known = {name for kind in TABLES.values() for name in kind.fields}
                hint = f"; the field comes first, as in {heading}={field}"
                hint = hint if heading in known else suggestion(field, known)
                raise InputError(f"column: the field {field!r} is unknown{hint}")
            self._entries.append((table, field, heading))

    def meanings(self, heading: str, table: str) -> tuple[Meaning, ...]:
        return tuple(own for own in self._all(heading, table) if own.field not in self._unread)

    def _all(self, heading: str, table: str) -> tuple[Meaning, ...]:
        for own_table, field, own in self._entries:
            if own_table in ("", table) and normalise(own) == normalise(heading):
                if field == _IGNORE:
                    return ()
                if found := meanings(field, table):
                    return (self._map_heading(found[0], heading, table),)
        return meanings(heading, table)

    def ignores(self, heading: str) -> bool:
        return any(f == _IGNORE and normalise(h) == normalise(heading) for _, f, h in self._entries)

    def notice(self, headings: list[str]) -> None:
        self._seen |= {normalise(heading): heading for heading in headings}

    def unmet(self) -> list[str]:
        """A message for each mapped heading that no table has."""
        return [
            f"--column {field}={heading}: no table has the heading {heading!r}"
            + suggestion(heading, self._seen.values())
            for _, field, heading in self._entries
            if field != _IGNORE and normalise(heading) not in self._seen
        ]

    @staticmethod
    def _map_heading(meaning: Meaning, heading: str, table: str) -> Meaning:
        """The heading's own unit holds, unless the field states one."""
        kind = TABLES[table].fields[meaning.field].kind
        kinds = AMOUNT_KINDS if kind == "amount" else [kind.removeprefix("per ")]
        bare, remark = split_remark(heading)
        last = "".join(words_of(bare)[1:][-1:])
        known = unit_of(last, ["time"] if kind in ("moment", "window") else kinds)
        unit = meaning.unit or remark or (last if known else "")
        return meaning._replace(rank=MAPPED, vague=False, unit=unit)


def column_pairs(column: Any) -> list[tuple[str, str]]:
    """Each field and heading, from `FIELD=HEADING` texts or from a mapping."""
    if isinstance(column, Mapping):
        return [
            (field, str(heading))
            for field, given in column.items()
            for heading in (given if isinstance(given, list | tuple) else [given])
        ]
    pairs = []
    for text in [column] if isinstance(column, str) else column or ():
        field, _, heading = (part.strip() for part in str(text).partition("="))
        if not field or not heading:
            raise InputError(f"column: write {text!r} as FIELD=HEADING, such as demand=Gewicht")
        pairs.append((field, heading))
    return pairs


def zone_of(name: str | None) -> dt.tzinfo | None:
    """The zone with this name, or the fixed one of an offset such as `+02:00`."""
    if name is None:
        return None
    name = str(name).strip()
    if name.upper() in ("UTC", "GMT", "Z"):
        return dt.UTC
    if fixed := re.fullmatch(r"(?i)(?:UTC|GMT)?([+-])([01]?\d)(?::?([0-5]\d))?", name):
        offset = dt.timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return dt.timezone(-offset if fixed[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        known = {zone.lower(): zone for zone in available_timezones()}
    if name.lower() in known:
        return ZoneInfo(known[name.lower()])
    in_city = [zone for key, zone in known.items() if key.endswith(f"/{name.lower()}")]
    hint = f" (did you mean {min(in_city)!r}?)" if in_city else suggestion(name, known.values())
    raise InputError(f"timezone {name!r} is unknown{hint}; name one such as Europe/Prague")
