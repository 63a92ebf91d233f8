"""Which column is read for each field, judged once by its heading and its values."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice

from dsvrp.instances.tables.cells.grid import Unreadable
from dsvrp.instances.tables.cells.table import NO, UNLIMITED, YES, Column, Table, is_blank
from dsvrp.instances.tables.clock.instants import Notation, Stamp
from dsvrp.instances.tables.vocabulary.fields import TABLES, Kind
from dsvrp.instances.tables.vocabulary.meanings import GUESSED, LOOSE, MAPPED, OWN, USUAL, Meaning
from dsvrp.instances.tables.vocabulary.measures import MONEY, normalise
from dsvrp.instances.tables.vocabulary.settings import ColumnMap
from dsvrp.model.base.errors import InputError

_SAMPLE = 50
_LONGEST_BREAK = 180  # so `0:30` is how long a break lasts, and `12:00` when it begins
_POINT = re.compile(r"(?i)(point ?)?[(\[]?\s*[-+]?\d+[.,]\d+°?[ns]?\s*[,; ]\s*[-+]?\d+[.,]\d+\D*")
_WORD = re.compile(r"[^\W\d_]{3}")
_BREAK = re.compile(r"[\dmh]\s*(-|–|to|and)\s*\d|:\d\d\W+(for )?\d+ ?[mh]|at \d")
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0+)?)?$")
_SERIAL = re.compile(r"[3-6]\d{4}(\.0+)?")
_PLACES = {"location": "point", "start": "point", "end": "end_point", "pickup": "pickup_point"}
_TIES = ("group", "after")
_AXES = ("x", "y", "lat", "lon")
_ANY_ORDER = (Notation(True), Notation(False))


def chosen_columns(
    table: Table, header: list[str], cells_of: Callable[[int], list[str]], mapping: ColumnMap
) -> dict[int, Column]:
    """Fill the table with its columns, and give them by position."""
    mapping.notice(header)
    found: dict[int, Column] = {}
    for position, options in enumerate(_options(table, header, cells_of, mapping)):
        if options:
            cells = cells_of(position)
            if meaning := _best_meaning(options, _sample(cells), table.kind):
                found[position] = Column(header[position], meaning, cells)
    _reconsider(list(found.values()), table.kind)
    rivals: dict[tuple[str, int], list[Column]] = defaultdict(list)
    for column in found.values():
        rivals[column.field, column.meaning.number].append(column)
    used = [own for group in rivals.values() for own in _winners(table, group)]
    for column in found.values():  # an address beside a location's own name
        options = mapping.meanings(column.heading, table.kind)
        street = next((own for own in options if own.field == "street"), None)
        if street and column not in used and "street" not in table:
            column.meaning = street
            table.columns.append(column)
            used.append(column)
    return {position: column for position, column in found.items() if column in used}


def _options(
    table: Table, header: list[str], cells_of: Callable[[int], list[str]], mapping: ColumnMap
) -> Iterator[tuple[Meaning, ...]]:
    """What each heading may mean. A "customer group" is a price band, and ties no orders."""
    found = [mapping.meanings(heading, table.kind) for heading in header]
    for position, options in enumerate(found):
        options = tuple(own for own in options if own.field not in _TIES or own.rank < LOOSE)
        if {"after", "open"} <= {own.field for own in options}:
            names = (cells_of(n) for n, own in enumerate(found) if own and own[0].field == "id")
            has_close = "before" in map(normalise, header)
            is_time = _are_openings(cells_of(position), set().union(*names), has_close)
            options = tuple(own for own in options if own.field != ("after" if is_time else "open"))
        yield options


def _are_openings(cells: list[str], ids: set[str], has_close: bool) -> bool:
    """`After` heads a time, or another order. Not every order can follow another."""
    given = [cell for cell in cells if not is_blank(cell)]
    if not any(_fits("moment", text) for text in given[:_SAMPLE]):
        return False
    others = [cell for cell in given if cell not in ids]
    is_full = len(given) == len(cells)
    return has_close or is_full or others == given or any(map(_is_instant, others[:_SAMPLE]))


def _sample(cells: list[str]) -> list[str]:
    return list(islice((cell for cell in cells if not is_blank(cell)), _SAMPLE))


def _best_meaning(options: tuple[Meaning, ...], sample: list[str], table: str) -> Meaning | None:
    fields = TABLES[table].fields
    kinds = [fields[meaning.field].kind for meaning in options]
    if options[0].field in ("start", "end") and len(options) > 1 and options[0].rank != MAPPED:
        is_time = options[1].unit or (sample and all(map(_is_clock, sample)))
        return options[1] if is_time else options[0]
    for meaning, kind in zip(options, kinds, strict=True):
        if meaning.foreign and kind == "moment" and not any(map(_is_instant, sample)):
            continue  # over bare numbers, `Tot` is as likely a total as the Dutch for "until"
        # "Service" heads a product, such as Express, as often as it does a time.
        vague = meaning.vague or (meaning.field == "service" and meaning.rank == OWN)
        if any(_fits(kind, text) for text in sample) or not (vague or len(options) > 1):
            return meaning
        if not sample and meaning.rank <= USUAL:
            return meaning
    return None if options[0].vague or options[0].field == "service" else options[0]


def _fits(kind: Kind, text: str) -> bool:
    if kind in ("text", "notes", "skills") or type(text) is Unreadable:
        return True
    if kind == "point":
        return _POINT.fullmatch(text) is not None
    if kind == "break":
        return _BREAK.search(text) is not None
    if kind in ("moment", "window", "date"):
        return any(_is_time(notation, kind, text) for notation in _ANY_ORDER)
    is_number = re.match(r"(?i)[-+\[]?[.,]?\d|pt?\d|\w+=\d", MONEY.sub("", text).strip())
    return is_number is not None or text.lower() in UNLIMITED


def _is_time(notation: Notation, kind: Kind, text: str) -> bool:
    try:
        if kind == "date":
            return (notation.date(text) or Stamp()).day is not None
        return bool(notation.windows(text, 0 if kind == "moment" else None))
    except InputError:
        return False


def _stamp(text: str) -> Stamp:
    for notation in _ANY_ORDER:
        try:
            return notation.instant(text) or Stamp()
        except InputError:
            continue
    return Stamp()


def _is_instant(text: str) -> bool:
    return _is_clock(text) or _stamp(text).day is not None


def _is_clock(text: str) -> bool:
    return _stamp(text).minutes is not None or re.fullmatch(r"[012]\d[0-5][05]", text) is not None


def _reconsider(columns: list[Column], table: str) -> None:
    """Some headings mean another field beside certain others."""
    present = {column.field for column in columns if column.sample}
    fields = TABLES[table].fields
    hours = "lat" in present and _are_hours([c for c in columns if c.field in ("start", "end")])
    for column in columns:
        name, field = normalise(column.heading), column.field
        point = _PLACES.get(field, "")
        has_axes = any(point.replace("point", axis) in present for axis in (*_AXES, "point"))
        if column.meaning.rank == MAPPED or table in ("distances", "durations"):
            continue
        if point in fields and not has_axes and _has_only_points(column):
            field = point
        elif field in ("pickup", "warehouse") and table == "orders" and _is_flag(column):
            field = "type"
        elif field in ("start", "end") and hours:
            field = "open" if field == "start" else "close"
        elif field == "breaks" and column.sample and not _fits("break", column.sample):
            is_hour = (_stamp(column.sample).minutes or 0) >= _LONGEST_BREAK
            field = "break_open" if is_hour else "break_duration"
        elif name == "readytime" and table == "orders" and _is_about_goods(column, columns):
            field = "release"
        elif field == "due" and name == "due" and "late_cost" not in present:
            field = "close"
            column.meaning = column.meaning._replace(rank=USUAL)
        elif field == "close" and "late_cost" in present and "due" not in present:
            field = "due" if re.search("due|deadline|promised|by$", name) else field
        column.meaning = column.meaning._replace(field=field)


def _has_only_points(column: Column) -> bool:
    """Beside addresses, a point is the name of its place."""
    others = (cell for cell in column.cells if not is_blank(cell) and not _POINT.fullmatch(cell))
    return bool(_POINT.fullmatch(column.sample)) and not any(map(_WORD.search, others))


def _is_flag(column: Column) -> bool:
    """Yes and no under `Pickup` or `Depot` say what a row is. `0` and `1` may be ids."""
    words = {text.lower() for text in set(column.cells) if text}
    return bool(words & (YES | NO) - {"0", "1", "x", "y", "n"}) and words <= YES | NO


def _are_hours(ends: list[Column]) -> bool:
    """Beside a vehicle's coordinates, `Start` 8 and `End` 17 are its shift."""
    rows = zip(*(c.cells for c in sorted(ends, key=lambda c: c.field == "end")), strict=True)
    return len(ends) == 2 and all(
        start.isdecimal() and end.isdecimal() and 4 <= int(start) <= int(end) - 3 <= 21
        for start, end in rows
    )


def _is_about_goods(ready: Column, columns: list[Column]) -> bool:
    """`ready time` opens the window in Solomon's files, and releases the meal in a courier's."""
    others = [column.field for column in columns if column is not ready and column.sample]
    has_source = any(field.startswith(("warehouse", "pickup")) for field in others)
    return "release" not in others and (has_source or "open" in others or "windows" in others)


def _winners(table: Table, group: list[Column]) -> list[Column]:
    """Add to the table what is read of the columns that could be one field, and give those."""
    kind = table.kind_of(group[0])
    # An empty column gives way to one with values, unless that is only vaguely named.
    filled = [column for column in group if column.sample]
    empty = [column for column in group if not column.sample and not column.meaning.vague]
    group = empty if empty and all(c.meaning.vague for c in filled) else filled or group
    group.sort(key=lambda column: column.meaning.rank)
    if group[0].meaning.rank == MAPPED and kind not in ("notes", "moment"):
        group = [column for column in group if column.meaning.rank == MAPPED]
    if kind in ("amount", "notes", "skills") or group[0].field in ("status", "type"):
        sure = [column for column in group if column.meaning.rank < GUESSED] or group
        table.columns += sure
        return sure
    if kind == "moment" and (pair := _date_and_time(group)):
        table.columns.append(_join(*pair))
        return list(pair)
    if group[0].field == "id":  # a loose name for it counts only if it tells the rows apart
        group = [c for c in group if c.meaning.rank <= USUAL + 1 or _is_unique(c)][:2]
        group = group[:1] if group and group[0].meaning.rank > USUAL else group
    best = [column for column in group if column.meaning.rank == group[0].meaning.rank]
    others = [column for column in best[1:] if column.cells != best[0].cells]
    if others and best[0].field != "customer":
        table.fail(
            None,
            f"the columns {best[0].heading!r} and {others[0].heading!r} could each be "
            f"{best[0].field!r}; choose with --column {best[0].field}=HEADING",
        )
    table.columns += best[:1]
    return best[:1]


def _is_unique(column: Column) -> bool:
    return all(column.cells) and len(set(column.cells)) == len(column.cells)


def _date_and_time(group: list[Column]) -> tuple[Column, Column] | None:
    """`Order_Date` and `Order_Time` are one instant."""
    dates, times = [], []
    for column in group:
        stamps = [_stamp(text) for text in _sample(column.cells)]
        is_serial = "date" in normalise(column.heading) and _SERIAL.fullmatch(column.sample)
        if is_serial or (stamps and all(stamp.day and not stamp.minutes for stamp in stamps)):
            dates.append(column)
        elif stamps and not any(stamp.day for stamp in stamps):
            times.append(column)
    return (dates[0], times[0]) if dates and times else None


def _join(dates: Column, times: Column) -> Column:
    days = {text: "" if is_blank(text) else _MIDNIGHT.sub("", text) for text in set(dates.cells)}
    cells = [
        next(text for text in (date, time) if type(text) is Unreadable)
        if Unreadable in (type(date), type(time))
        else f"{days[date]} {'' if is_blank(time) else time}".strip()
        for date, time in zip(dates.cells, times.cells, strict=True)
    ]
    unit = " ".join(filter(None, (times.meaning.unit, dates.meaning.unit)))
    return Column(f"{dates.heading} + {times.heading}", times.meaning._replace(unit=unit), cells)
