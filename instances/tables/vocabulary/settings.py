"""What a user says about tables beside their cells: the day, a fleet, and what headings mean."""

import datetime as dt
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from dsvrp.model.base.errors import InputError, require_count, suggestion
from dsvrp.model.domain.problem import MAX_VEHICLES
from dsvrp.model.domain.roads import RoadServer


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

    def __post_init__(self) -> None:
        if self.vehicles is not None:
            require_count("vehicles", self.vehicles, 1, MAX_VEHICLES)
        zone_of(self.timezone)
        column_pairs(self.column)

    def require_unused(self, but: Collection[str]) -> None:
        """Refuse them for a file that is no table, rather than let them do nothing."""
        for name, value in vars(self).items():
            if value is not None and name not in (*but, "speed", "detour", "roads"):
                is_fleet = name in ("depot", "vehicles", "capacity", "shift")
                cause = "it has its own fleet" if is_fleet else "it is no table"
                raise InputError(f"{cause}, so --{name} does not apply")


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
