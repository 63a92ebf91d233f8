"""Road matrices as tables: square with labels, half of that, or a list of pairs."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import permutations
from typing import NamedTuple

import numpy as np

from dsvrp.instances.parsing.text import decimal_mark, to_number
from dsvrp.instances.tables.cells.diagnostics import Diagnostics, format_count
from dsvrp.instances.tables.cells.grid import Exact, Grid, Rows, Unreadable
from dsvrp.instances.tables.cells.table import BLANKS, UNLIMITED, known_unit
from dsvrp.instances.tables.clock.durations import stated_minutes
from dsvrp.instances.tables.headings.layout import table_of
from dsvrp.instances.tables.vocabulary.meanings import split_remark, words_of
from dsvrp.instances.tables.vocabulary.measures import BASE, Unit, convert, unit_of
from dsvrp.instances.tables.vocabulary.settings import ColumnMap
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.network import MAX_LOCATIONS, Location, require_size

_MEASURES = {"distances": "length", "durations": "time"}


class Labelled(NamedTuple):
    """`unit` is the one that the table states, if it does."""

    labels: Mapping[str, int]
    legs: Matrix
    unit: Unit | None

    def between(self, locations: Sequence[Location]) -> Matrix:
        if lacking := [place.id for place in locations if place.id not in self.labels]:
            raise InputError(f"location {lacking[0]!r} is in one road matrix but not the other")
        order = [self.labels[location.id] for location in locations]
        return self.legs[np.ix_(order, order)]


def read_matrices(
    grid: Grid, kind: str, mapping: ColumnMap, diagnostics: Diagnostics
) -> dict[str, Labelled]:
    """The matrices in the table of `distances` or of `durations`. A list of pairs may hold both."""
    rows = [(number, cells) for number, cells in grid.rows if any(cells[1:])]
    if not rows:
        raise InputError(f"{grid.name}: it holds no matrix")
    heads = {own[0].field for cell in rows[0][1][:9] if (own := mapping.meanings(cell, kind))}
    if {"from", "to"} <= heads:
        return _pairs(grid, kind, mapping, diagnostics)
    with located(grid.name):
        titles = [cells[0] for number, cells in grid.rows if number <= rows[0][0]]
        unit = _stated_unit([grid.title, *titles], kind)
        labels = _labels(rows)
    legs = _square(grid, rows[1:], labels, partial(_leg, kind, unit))
    has_units = any(re.search(r"\d(:| ?[a-df-z])", cell) for cell in rows[-1][1][1:20])
    unit = unit or (BASE[_MEASURES[kind]] if has_units else None)
    return {kind: _complete(Labelled(labels, legs, unit), grid.name, kind, diagnostics)}


def _stated_unit(titles: Sequence[str], kind: str) -> Unit | None:
    """From the file's name, a title above the matrix, or its corner. Only the first must be one."""
    measure = _MEASURES[kind]
    for title in titles:
        bare, remark = split_remark(title)
        last = "".join(words_of(bare)[-1:])
        if unit := unit_of(remark, [measure]) or unit_of(last, [measure]):
            return unit
        if title is titles[0] and remark.isalpha():
            return known_unit(remark, measure)
    return None


def _labels(rows: Rows) -> dict[str, int]:
    names = [str(name) for name in rows[0][1][1:] if name]
    require_size("locations", len(names), MAX_LOCATIONS)
    own = [cells[0] for _, cells in rows[1:]]
    exact, spelling = set(own), {name.casefold(): name for name in own}
    names = [name if name in exact else spelling.get(name.casefold(), name) for name in names]
    labels = {name: position for position, name in enumerate(names)}
    # Half a matrix without its diagonal has one row that is only a label.
    lacking = len(labels.keys() - exact)
    if len(labels) < len(names) or len(exact) < len(own) or exact - labels.keys() or lacking > 1:
        raise InputError(
            f"its {len(names)} column labels and {len(own)} row labels must name the same "
            "locations, once each"
        )
    return labels


def _square(grid: Grid, rows: Rows, labels: dict[str, int], leg: Callable[..., float]) -> Matrix:
    """With NaN for an empty cell."""
    typed = [cell for _, cells in rows[:50] for cell in cells[1:] if type(cell) is str]
    mark = decimal_mark(typed) or (None if grid.delimiter else ".")
    size, number_of = len(labels), partial(to_number, decimal=mark)
    legs = np.full((size, size), math.nan)
    given = {cells[0] for _, cells in grid.rows}
    if lacking := [label for label in labels if label not in given]:
        raise InputError(f"{grid.name}: it has no row for {lacking[0]!r}; it may be truncated")
    is_triangle = all(len(cells) <= labels[cells[0]] + 2 for _, cells in rows)
    for number, (label, *cells) in rows:
        with located(f"{grid.name}, row {number}"):
            if any(cells[size:]) or (grid.delimiter and len(cells) < size and not is_triangle):
                raise InputError(f"has {len(cells)} legs instead of {size}")
            if labels[label] < len(cells):
                cells[labels[label]] = "0"
            known = [leg(number_of, cell) for cell in cells[:size]]
            legs[labels[label], : len(known)] = known
    return legs


def _leg(kind: str, unit: Unit | None, number: Callable[[str], float], text: str) -> float:
    """In the table's unit. A cell with a unit of its own is converted to that."""
    if type(text) is Exact or (text.isascii() and text.isdigit()):
        return float(text)
    if type(text) is Unreadable:
        raise InputError(text)
    if text.lower() in BLANKS or text.lower() in UNLIMITED:
        return math.inf if text.lower() in UNLIMITED else math.nan
    size = unit.size if unit else 1.0
    if kind == "durations" and (minutes := stated_minutes(text, number)) is not None:
        return convert(minutes, 1, size)
    if own := re.fullmatch(r"(.*\d)\s*([^\W\d]+)", text):
        return convert(number(own[1]), known_unit(own[2], _MEASURES[kind]).size, size)
    return number(text)


def _pairs(
    grid: Grid, kind: str, mapping: ColumnMap, diagnostics: Diagnostics
) -> dict[str, Labelled]:
    table = table_of(grid, kind, mapping, diagnostics)
    ends = list(zip(table.texts("from"), table.texts("to"), strict=True))
    names = dict.fromkeys(name for pair in ends for name in pair if name)
    with located(grid.name):
        require_size("locations", len(names), MAX_LOCATIONS)
    labels, found = {name: n for n, name in enumerate(names)}, {}
    for column in table.all("distances", "durations") or table.all("value"):
        own = kind if column.field == "value" else column.field
        with located(grid.name):
            unit = table.unit(column, _MEASURES[own])
            unit = unit or (_stated_unit([grid.title], own) if own == kind else None)
        legs = np.full((len(labels), len(labels)), math.nan)
        values = table.read(column, partial(_leg, own, unit, table.number))
        for row, ((origin, destination), value) in enumerate(zip(ends, values, strict=True)):
            if not origin or not destination:
                table.fail(row, "one of its ends is missing")
                continue
            leg, value = (labels[origin], labels[destination]), math.inf if value is None else value
            if not math.isnan(legs[leg]) and legs[leg] != value:
                table.fail(row, f"the leg from {origin!r} to {destination!r} is given twice")
            legs[leg] = value
        found[own] = _complete(
            Labelled(labels, legs, unit), grid.name, own, diagnostics, listed=True
        )
    if not found:
        raise InputError(f"{grid.name}: it has no column of distances or durations")
    return found


def _complete(
    matrix: Labelled, name: str, kind: str, diagnostics: Diagnostics, *, listed: bool = False
) -> Labelled:
    """Half a matrix holds both ways. Any other empty cell is no road."""
    legs = matrix.legs
    np.fill_diagonal(legs, 0)
    pairs = len(legs) * (len(legs) - 1) // 2
    for half, other in permutations((np.triu, np.tril)) if pairs > 1 and not listed else ():
        if not half(legs).any() and np.count_nonzero(other(legs) > 0) == pairs:
            legs += legs.T.copy()  # zeros stand for the half that is left out
            diagnostics.warn(
                f"{name}: one half is all zeros, so the other is taken to hold both ways"
            )
    empty = np.isnan(legs)
    is_half = not (~empty & ~empty.T).sum() > len(legs)
    is_triangle = not (np.triu(~empty, 1).any() and np.tril(~empty, -1).any())
    if empty.any() and is_half and (listed or is_triangle):
        legs[empty] = legs.T[empty]
        diagnostics.assume(f"each leg in {name} is the same both ways")
    if lacking := int(np.isnan(legs).sum()):
        legs[np.isnan(legs)] = math.inf
        diagnostics.assume(f"no road for the {format_count(lacking, 'leg')} that {name} lacks")
    unit = f", in {matrix.unit.symbol}" if matrix.unit else ""
    diagnostics.matrices.append(
        f"{name}: {kind} between {format_count(len(legs), 'location')}{unit}"
    )
    return matrix
