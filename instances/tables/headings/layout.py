"""From a grid to a table: where its headings are, and which of its rows hold data."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import zip_longest

from dsvrp.instances.tables.cells.diagnostics import Diagnostics, listing
from dsvrp.instances.tables.cells.grid import MAX_ROWS, TITLE_ROWS, Grid, Rows, require_rows
from dsvrp.instances.tables.cells.table import Table, is_blank
from dsvrp.instances.tables.headings.choice import chosen_columns
from dsvrp.instances.tables.headings.companions import guessed_axes, unit_columns
from dsvrp.instances.tables.vocabulary.fields import ADDRESS_PARTS, TABLES
from dsvrp.instances.tables.vocabulary.meanings import (
    GUESSED,
    looks_constraining,
    meanings,
    split_remark,
)
from dsvrp.instances.tables.vocabulary.measures import MONEY, is_unit, normalise
from dsvrp.instances.tables.vocabulary.settings import ColumnMap
from dsvrp.model.base.errors import InputError, located

_TOTAL = re.compile(
    r"(?i)(grand |sub-? ?)?(totals?|sum|summe|gesamt(summe)?|totale|totaal|celkem|razem|suma)"
    r"(\W*|\W+\d+ [a-z]+\W*)"
)
_RULE = re.compile(r"[-=:+ ]*---[-=:+ ]*")  # under the headings, in Markdown and from SQL
_RULING = re.compile(r"(?i)\d\d?:\d\d( ?[AP]M)?( ?[-–] ?\d.*)?|[\d.,]+ ?(kg|lbs?|t|m3|min)")
_CONTACT = re.compile(r"(?i)phone|mobile|contact|recipient|name|address")
_SAMPLED = 50  # rows
_FOOTER = re.compile(r"\S+:? \S+ \S+.*|\D+: .*|\d+ \w+")


def known_headings(row: Sequence[str], kind: str, mapping: ColumnMap) -> int:
    """How many different fields the cells of this row would head."""
    found = (mapping.meanings(cell, kind) for cell in row[:500] if cell)
    return len({own[0].field for own in found if own and own[0].rank < GUESSED})


def table_of(grid: Grid, kind: str, mapping: ColumnMap, diagnostics: Diagnostics) -> Table:
    header, body = _header_and_body(grid, kind, mapping)
    rows = body if grid.literal else _data_rows(grid, header, body, diagnostics)
    if TABLES[kind].fields is not TABLES["distances"].fields:
        with located(grid.name):
            require_rows(len(rows), MAX_ROWS)
    table = Table(grid.name, kind, [number for number, _ in rows], [], diagnostics, grid.delimiter)
    diagnostics.tables.append(table)

    def cells_of(position: int) -> list[str]:
        return [row[position] if position < len(row) else "" for _, row in rows]

    chosen = chosen_columns(table, header, cells_of, mapping)
    unread = {n: h for n, h in enumerate(header) if h and not (n in chosen or mapping.ignores(h))}
    chosen |= guessed_axes(table, unread, cells_of)
    used = {*chosen, *unit_columns(table, chosen, unread, cells_of)}
    needed = max((n for n, column in chosen.items() if column.field != "notes"), default=0)
    for row, (_, cells) in enumerate(rows):
        if len(cells) == len(header):
            continue
        if any(cells[len(header) :]) or (grid.delimiter and len(cells) <= needed):
            table.fail(
                row,
                f"has {len(cells)} cells, but there are {len(header)} headings; the file may be "
                "truncated, or a cell may need quotation marks",
            )
    _warn_of_failed_lookups(table)
    table.ignored += [h for n, h in enumerate(header) if h and n not in used]
    top = [cells for _, cells in rows[:_SAMPLED]]
    samples = {h: [r[n] for r in top if r[n:]] for n, h in unread.items() if n not in used}
    _warn_of_unread(table, samples)
    return table


def _header_and_body(grid: Grid, kind: str, mapping: ColumnMap) -> tuple[list[str], Rows]:
    top = [cells for _, cells in grid.rows[:TITLE_ROWS]]
    scores = [known_headings(cells, kind, mapping) for cells in top]
    best = max(scores, default=0)
    position = scores.index(best) if best else 0
    if not best or (best == 1 and position > 0):
        raise InputError(
            f"{grid.name}: no row of headings was found; head the columns id, lat, lon and so on, "
            "or say what they are with --column FIELD=HEADING. Addresses need --geocoder URL"
        )
    header = top[position]
    # Headings may take two rows: groups such as "Pickup" above, or units below.
    for first in (position - 1, position):
        if 0 <= first < len(top) - 1 and not any(map(_has_number, top[first] + top[first + 1])):
            joined = _join_headings(top[first], top[first + 1], kind)
            has_units = first == position and all(_is_aside(c) for c in top[first + 1] if c)
            if has_units or known_headings(joined, kind, mapping) > best:
                return joined, grid.rows[first + 2 :]
    return header, grid.rows[position + 1 :]


def _has_number(cell: str) -> bool:
    return cell.lstrip("-")[:1].isdigit()


def _is_aside(cell: str) -> bool:
    return (
        is_blank(cell)
        or is_unit(bare := MONEY.sub("", cell))
        or not bare
        or cell[0] + cell[-1] in ("()", "[]")
        or cell.lower() == "hh:mm"
    )


def _join_headings(upper: list[str], lower: list[str], kind: str) -> list[str]:
    group, header = "", []
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or (group if below else "")
        if is_blank(below) or below == above or normalise(below) == split_remark(above)[1]:
            header.append(above)
        elif _is_aside(below):
            header.append(f"{group} ({below.strip('()[]')})")
        else:
            header.append(f"{group} {below}" if meanings(f"{group} {below}", kind) else below)
    return header


def _data_rows(grid: Grid, header: list[str], body: Rows, diagnostics: Diagnostics) -> Rows:
    """Without repeated headings, comments, totals, and the remarks at the foot."""
    end = len(body)
    while end > 1 and len(header) > 2 and _is_footer(body[end - 1][1]):
        end -= 1
        diagnostics.warn(
            f"{grid.name}, row {body[end][0]}: a remark is ignored: {body[end][1][0]!r}"
        )
    rows = []
    for position, (number, cells) in enumerate(body[:end]):
        first = cells[0] or next(filter(None, cells))
        if cells == header or (first.startswith(("#", "```")) and not any(cells[1:])):
            continue
        if position == 0 and _RULE.fullmatch("".join(cells)):
            continue
        if _TOTAL.fullmatch(first) and (position == end - 1 or _is_sparse(cells, header)):
            diagnostics.warn(f"{grid.name}, row {number}: a total is ignored")
        else:
            rows.append((number, cells))
    return rows


def _is_sparse(cells: list[str], header: list[str]) -> bool:
    return 2 * sum(map(bool, cells)) <= len(header) + 1


def _is_footer(cells: list[str]) -> bool:
    return not any(cells[1:]) and _FOOTER.fullmatch(cells[0]) is not None


def _warn_of_failed_lookups(table: Table) -> None:
    """An empty cell is meant so, but `#N/A` is a value that a formula did not find."""
    for column in table.columns:
        if "#N/A" in column.cells and table.kind_of(column) not in ("coordinate", "notes", "text"):
            rows = column.rows_where(lambda text: text == "#N/A")
            table.warn(f"#N/A under {column.heading!r} counts as empty", rows)


def _warn_of_unread(table: Table, samples: dict[str, list[str]]) -> None:
    """A column of clock times or of weights looks like a rule, whatever its heading's language."""
    headings = list(samples)
    absent = TABLES[table.kind].fields.keys() - {"type", *ADDRESS_PARTS, *map(str.lower, headings)}
    missing = [name for name in absent if name not in table]
    nearest = {h: get_close_matches(h.lower(), missing, n=1, cutoff=0.8) for h in headings}
    hints = {h: f" (did you mean {own[0]!r}?)" if own else "" for h, own in nearest.items()}
    rules = [
        heading
        for heading, cells in samples.items()
        if hints[heading] or looks_constraining(heading) or any(map(_RULING.fullmatch, cells))
    ]
    if rules:
        table.warn(
            f"not read, though the plan may have to respect "
            f"{'them' if len(rules) > 1 else 'it'}: "
            f"{', '.join(f'{heading!r}{hints[heading]}' for heading in rules)}. "
            "Use --column FIELD=HEADING, or --column ignore=HEADING"
        )
    if others := [repr(heading) for heading in headings if heading not in rules]:
        contact = next(filter(_CONTACT.search, headings), None)
        hint = f'. Drivers see one with --column "notes={contact}"' if contact else ""
        table.warn(f"unknown columns are ignored: {listing(others)}{hint}")
