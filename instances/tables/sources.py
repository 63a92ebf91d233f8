"""Finding the tables in a folder, a workbook, a single file or some data frames."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from dsvrp.instances.parsing.documents import parse_json
from dsvrp.instances.parsing.text import decode, read_bytes, read_text
from dsvrp.instances.tables.cells.diagnostics import Diagnostics, listing
from dsvrp.instances.tables.cells.grid import MAX_LEG_ROWS, MAX_ROWS, TITLE_ROWS, Grid, csv_grid
from dsvrp.instances.tables.grids.frames import frame_grid
from dsvrp.instances.tables.headings.layout import known_headings
from dsvrp.instances.tables.vocabulary.fields import MATRICES, TABLES
from dsvrp.instances.tables.vocabulary.languages import in_english
from dsvrp.instances.tables.vocabulary.meanings import split_remark, words_of
from dsvrp.instances.tables.vocabulary.measures import is_unit, normalise
from dsvrp.instances.tables.vocabulary.settings import ColumnMap
from dsvrp.instances.tables.xlsx import require_openpyxl
from dsvrp.model.base.errors import InputError, located, unknown_choice

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
EXTRAS = "dsvrp"  # the sheet in which we keep what no table holds

_OWN, _ASIDE, _OTHER, _LOOSE, _PART = range(5)  # how well a name fits a table
_CARRIES = re.compile("capacity|payload|kapazitat")
_STALE = re.compile(r"(?i)\b(old|copy|backup|bak|archived?|previous|yesterday|template|example)\b")


@dataclass
class TableSource:
    """The grids by their kind of table. `osrm` is a saved response, if a folder has one."""

    name: str
    grids: dict[str, Grid] = field(default_factory=dict)
    osrm: Any = None


class _NamedGrid(NamedTuple):
    title: str
    name: str
    load: Callable[[str], Grid]
    hidden: bool = False


def _fit(title: str, kind: str) -> int | None:
    bare, remark = split_remark(title)
    words = words_of(bare)
    if (english := in_english(words)) == [kind] and len(words) == 1:
        words = english
    if kind in MATRICES and len(words) > 1 and is_unit(words[-1]):
        words = words[: -2 if words[-2] == "in" else -1]
    name, tiers = "".join(words).removesuffix("s"), [kind, *TABLES[kind].names.split("|")]
    for rank, tier in zip((_OWN, _OTHER, _LOOSE), tiers, strict=False):
        if name in (normalise(own).removesuffix("s") for own in tier.split(",")):
            return _ASIDE if rank == _OWN and remark and not is_unit(remark) else rank
    names = {own.strip() for own in f"{kind},{tiers[1]}".split(",")}
    is_part = kind in ("orders", "vehicles", "warehouses") and not names.isdisjoint(words)
    return _PART if is_part else None


def _table_like(folder: Path) -> list[Path]:
    files = (file for file in sorted(folder.iterdir()) if file.name[0] not in ".~")
    return [file for file in files if file.suffix.lower() in TABLE_SUFFIXES and not file.is_dir()]


def table_files(folder: Path) -> dict[str, Path]:
    """The files in a folder that are plainly named for one of our tables."""
    return {
        kind: file
        for file in _table_like(folder)
        for kind in TABLES
        if (fit := _fit(file.stem, kind)) in (_OWN, _ASIDE, _OTHER)
        or (kind == "vehicles" and fit == _LOOSE)  # such as `drivers`
    }


def is_folder(path: Path) -> bool:
    return path.is_dir()


def from_folder(path: Path, mapping: ColumnMap, diagnostics: Diagnostics) -> TableSource:
    entries = [
        _NamedGrid(file.stem, file.name, partial(file_grid, file, file.name, mapping, diagnostics))
        for file in _table_like(path)
    ]
    source = TableSource(path.resolve().name, _choose_tables(entries, mapping, diagnostics))
    if (path / "osrm.json").exists():
        with located("osrm.json"):
            source.osrm = parse_json(read_text(path / "osrm.json"))
    return source


def from_workbook(
    data: bytes, name: str, mapping: ColumnMap, diagnostics: Diagnostics
) -> TableSource:
    entries = _sheets(data, diagnostics)
    grids = _choose_tables(
        [entry for entry in entries if entry.title != EXTRAS], mapping, diagnostics
    )
    if extras := next((entry for entry in entries if entry.title == EXTRAS), None):
        grids = {kind: replace(grid, literal=True) for kind, grid in grids.items()}
        grids[EXTRAS] = extras.load("orders")
    return TableSource(name, grids)


def is_table(text: str, path: Path, mapping: ColumnMap) -> bool:
    if path.suffix.lower() in (".csv", ".tsv"):
        return True
    with suppress(InputError):
        top = text_grid("\n".join(text[:100_000].split("\n")[:TITLE_ROWS]), "", "orders", mapping)
        return heading_count(top, "orders", mapping) > 1
    return False


def from_text(text: str, path: Path, mapping: ColumnMap) -> TableSource:
    return TableSource(path.stem, {"orders": text_grid(text, path.name, "orders", mapping)})


def from_frames(frames: Any, mapping: ColumnMap, diagnostics: Diagnostics) -> TableSource:
    """Each table is a data frame, or the path of a file. A key may state a matrix's unit."""
    source = TableSource("tables")
    for title, frame in (frames if isinstance(frames, Mapping) else {"orders": frames}).items():
        kind = next((kind for kind in TABLES if _fit(str(title), kind) is not None), None)
        if kind is None:
            raise unknown_choice("table", title, TABLES)
        if isinstance(frame, str | Path):
            source.grids[kind] = file_grid(Path(frame), str(frame), mapping, diagnostics, kind)
        elif frame is not None:
            source.grids[kind] = frame_grid(frame, title, _limit(kind))
    return source


def file_grid(
    path: Path, name: str, mapping: ColumnMap, diagnostics: Diagnostics, kind: str
) -> Grid:
    """The cells of a CSV file; or of a workbook's only sheet, or the one named for this kind."""
    with located(name):
        data = read_bytes(path)
        if is_workbook(data):
            sheets = _sheets(data, diagnostics)
            visible = [entry for entry in sheets if not entry.hidden]
            entry = visible[0] if len(visible) == 1 else _best(sheets, kind, diagnostics)
            if entry is None:
                raise InputError(f"the workbook has several sheets, and none is named {kind!r}")
            grid = entry.load(kind)
            return replace(grid, name=f"{name}, {grid.name}", title=path.stem)
        text = decode(data, name)
    return replace(text_grid(text, name, kind, mapping), title=path.stem)


def text_grid(text: str, name: str, kind: str, mapping: ColumnMap) -> Grid:
    known = len if kind in MATRICES else partial(known_headings, kind=kind, mapping=mapping)
    return csv_grid(text, name, known, _limit(kind))


def is_workbook(data: bytes) -> bool:
    if data.startswith(OLD_EXCEL):
        raise InputError("this is an xls or a protected workbook; save it as plain xlsx")
    return data.startswith(ZIP)


def heading_count(grid: Grid, kind: str, mapping: ColumnMap) -> int:
    top = (known_headings(cells, kind, mapping) for _, cells in grid.rows[:TITLE_ROWS])
    return max(top, default=0)


def _limit(kind: str) -> int:
    return MAX_LEG_ROWS if kind in MATRICES else MAX_ROWS


def _sheets(data: bytes, diagnostics: Diagnostics) -> list[_NamedGrid]:
    require_openpyxl()
    from dsvrp.instances.tables.grids.workbooks import Workbook, Worksheet

    book = Workbook(data)
    read = cache(partial(book.grid, diagnostics=diagnostics))

    def load(sheet: Worksheet, kind: str) -> Grid:
        return read(sheet, _limit(kind))

    return [
        _NamedGrid(s.title, f"sheet {s.title!r}", partial(load, s), s.hidden) for s in book.sheets
    ]


def _choose_tables(
    entries: list[_NamedGrid], mapping: ColumnMap, diagnostics: Diagnostics
) -> dict[str, Grid]:
    """Tables go by their names. Orders and vehicles that have none go by their headings."""
    grids, rest = {}, list(entries)
    if len(entries) == 1 and _fit(entries[0].title, "vehicles") is None:
        return {"orders": entries[0].load("orders")}
    for kind in TABLES:
        entry = _best([e for e in rest if not (e.hidden and kind == "orders")], kind, diagnostics)
        if entry is not None:
            rest.remove(entry)
            grids[kind] = entry.load(kind)
    for kind in ("vehicles", "orders"):
        if kind not in grids and (kind == "orders" or len(rest) > ("orders" not in grids)):
            found = [e for e in rest if not e.hidden and _kind_by_headings(e, mapping) == kind]
            if entry := _only(found, kind):
                diagnostics.assume(f"{entry.name} holds the {kind}")
                rest.remove(entry)
                grids[kind] = entry.load(kind)
    if rest:
        names = [f"{entry.name} (hidden)" if entry.hidden else entry.name for entry in rest]
        diagnostics.skipped = f"not read: {listing(names)}"
        diagnostics.assume(diagnostics.skipped)
    return grids


def _best(entries: Iterable[_NamedGrid], kind: str, diagnostics: Diagnostics) -> _NamedGrid | None:
    fits = {e: fit for e in entries if (fit := _fit(e.title, kind)) is not None}
    fits = {e: fit for e, fit in fits.items() if fit == _OWN or not (e.hidden or _is_stale(e))}
    ranks = {entry: (entry.hidden, fit) for entry, fit in fits.items()}
    entry = _only([entry for entry, rank in ranks.items() if rank == min(ranks.values())], kind)
    if entry and entry.hidden:
        diagnostics.warn(f"{entry.name} is hidden, but is read for the {kind}")
    return entry


def _is_stale(entry: _NamedGrid) -> bool:
    return _STALE.search(entry.title.replace("_", " ")) is not None


def _only(entries: list[_NamedGrid], kind: str) -> _NamedGrid | None:
    if len(entries) > 1:
        names = listing([entry.name for entry in entries])
        raise InputError(f"{names} could each hold the {kind}; keep one, or name one {kind!r}")
    return entries[0] if entries else None


def _kind_by_headings(entry: _NamedGrid, mapping: ColumnMap) -> str | None:
    try:
        grid = entry.load("orders")
    except InputError:  # a folder may hold any other text
        return None
    cells = (cell for _, row in grid.rows[:TITLE_ROWS] for cell in row[:99])
    words = {word for cell in cells for word in in_english(words_of(cell))}
    counts = {kind: heading_count(grid, kind, mapping) for kind in ("orders", "vehicles")}
    if counts["vehicles"] >= counts["orders"] and any(map(_CARRIES.search, words)):
        return "vehicles"
    return "orders" if counts["orders"] > 1 else None
