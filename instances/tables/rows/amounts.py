"""Demands, returns and capacities: what each column measures, and which limits which.

Amounts stay in the unit of the orders, so that a day agrees with a forecast learnt from the same
export. With one measure they are plain numbers, and with several they are named.
"""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from dsvrp.instances.tables.cells.diagnostics import listing
from dsvrp.instances.tables.cells.grid import Exact
from dsvrp.instances.tables.cells.table import UNLIMITED, Column, Table
from dsvrp.instances.tables.vocabulary.meanings import GUESSED, MAPPED
from dsvrp.instances.tables.vocabulary.measures import (
    AMOUNT_KINDS,
    BASE,
    Unit,
    convert,
    normalise,
    symbols,
    unit_of,
)
from dsvrp.model.domain.amounts import Amount

_ANYTHING = ""  # what a column such as `demand` measures
# A cell states such a unit because it is the exception: beside `1.2 t`, a bare 300 is no 300 t.
_REMARKABLE = ("t", "tons", "short tons", "g", "oz", "ml", "hl")
_PARTS = re.compile(r"\s*[;|+]\s*|(?<=[^\W\d])\d?(?:,| /| and)\s*(?=\d)|,\s*(?=\"?[^\W\d])")
_NAMED = re.compile(r"\"?([^\W\d][^=:\"]*)\"?\s*[=:]\s*(.+)")

Parts = list[tuple[float, Unit | None]]


@dataclass(eq=False)
class _Series:
    """One measure in one column."""

    table: Table
    column: Column
    measure: str
    unit: Unit | None
    values: list[float | None]

    @property
    def name(self) -> str:
        own = self.unit.symbol if self.unit else self.measure
        return self.column.meaning.label or own or "units"

    @property
    def rank(self) -> int:
        return self.column.meaning.rank

    @property
    def is_known(self) -> bool:
        return self.measure in (_ANYTHING, *AMOUNT_KINDS) or bool(self.column.meaning.label)

    def into(self, other: "_Series") -> list[float | None]:
        if self.unit is None or other.unit is None or self.unit.kind != other.unit.kind:
            return self.values
        sizes = (self.unit.size, other.unit.size)
        return [value and convert(value, *sizes) for value in self.values]


_ByMeasure = dict[str, _Series]


class Amounts(NamedTuple):
    """One for each row. `unit` is that of plain numbers, if it is known."""

    demands: list[Amount]
    returns: list[Amount]
    capacities: list[Amount]
    unit: str = ""


def read_amounts(orders: Table, fleet: Table, *, literal: bool = False) -> Amounts:
    demands, returns = (_series_of(orders, name) for name in ("demand", "returns"))
    limits = _series_of(fleet, "capacity") if len(fleet) else {}
    # Returns that state no measure have that of the demand, and the other way round.
    if len(returns) == len(demands) == 1 and _ANYTHING in (*returns, *demands):
        returns = dict(zip(demands, returns.values(), strict=True))
    goods = returns | demands
    pairs = _pair_limits(goods, limits)
    best = min((own.rank for own in demands.values()), default=0)
    used = {
        measure: own
        for measure, own in goods.items()
        if measure in pairs or own.rank <= best or measure not in demands
    }
    _explain(goods, used, limits, pairs)
    if literal or not goods:  # what no order uses yet, one that is placed later may
        spare = {m: own for m, own in limits.items() if own not in pairs.values()}
        used, pairs = used | spare, pairs | spare
    is_named = len(used) > 1 or any(own.column.meaning.label for own in used.values())

    def rows(found: _ByMeasure, size: int, absent: float) -> list[Amount]:
        columns: dict[str, list[float | None]] = {
            own.name: found[measure].into(own) if measure in found else [None] * size
            for measure, own in used.items()
        }
        return _amounts(columns, size, absent, is_named=is_named)

    if len(limits) == 1 and not literal:
        _require_capacities(*limits.values())
    unit = next((own.unit for own in (*used.values(), *pairs.values()) if own.unit), None)
    return Amounts(
        rows(demands, len(orders), 0.0),
        rows(returns, len(orders), 0.0),
        rows(pairs, len(fleet), math.inf),
        unit.symbol if unit and not is_named else "",
    )


def _amounts(
    columns: dict[str, list[float | None]], size: int, absent: float, *, is_named: bool
) -> list[Amount]:
    if not is_named:
        values = next(iter(columns.values()), [None] * size)
        return [absent if value is None else value for value in values]
    return [
        {
            name: absent if value is None else value
            for name, value in zip(columns, row, strict=True)
            if value is not None or absent
        }
        if any(value is not None for value in row)
        else absent
        for row in zip(*columns.values(), strict=True)
    ]


def _series_of(table: Table, field: str) -> _ByMeasure:
    """By measure. Of two columns for one, the better named is read."""
    found: _ByMeasure = {}
    columns = table.all(field)
    for column in sorted(columns, key=lambda column: column.meaning.rank):
        if not column.sample and any(other.sample for other in columns):
            table.drop(column)
            continue
        for own in _split(table, column):
            first = found.setdefault(own.measure, own)
            if first is own:
                continue
            if first.rank == own.rank and not (own.unit and first.unit != own.unit):
                _refuse_rivals([first, own], repr(field))
            else:
                table.drop(column, f"{first.column.heading!r} is read in its place")
    return found


def _split(table: Table, column: Column) -> list[_Series]:
    meaning = column.meaning
    stated = _unit(meaning.label or meaning.unit)
    measure = stated.kind if stated else meaning.dimension
    cells = table.read(column, lambda text: _parts(table, text))
    units = {unit for parts in cells for _, unit in parts or () if unit}
    measures = [measure] if measure else sorted({unit.kind for unit in units}) or [_ANYTHING]
    values: dict[str, list[float | None]] = {own: [None] * len(table) for own in measures}
    targets = {own: stated or _common(units, own) for own in measures}
    only = next(iter(units)) if len(units) == 1 else None
    bare = stated or (only if only and only.symbol not in _REMARKABLE else None)
    for row, parts in enumerate(cells):
        for number, own in parts or ():
            unit = own or bare
            if unit is None and not units:
                values[measures[0]][row] = number
            elif unit and (target := targets.get(unit.kind)):
                values[unit.kind][row] = convert(number, unit.size, target.size)
            elif unit is None and number == math.inf:
                for own_values in values.values():
                    own_values[row] = number
            elif number:
                table.fail(row, _misfit(column.cells[row], unit, measure), column)
    column.reading = ", ".join(unit.symbol for unit in targets.values() if unit) or measure
    return [_Series(table, column, own, targets[own], values[own]) for own in measures]


def _common(units: set[Unit], measure: str) -> Unit | None:
    """Cells may state other units tomorrow, so they are read in the base unit."""
    own = [unit for unit in units if unit.kind == measure]
    return BASE.get(measure, own[0]) if own else None


def _misfit(text: str, unit: Unit | None, measure: str) -> str:
    if unit is None:
        return f"{text!r} has no unit, though other cells have; write it here or in the heading"
    if unit.kind in BASE:
        return f"{text!r} is no {measure}, as the column is"
    return f"the unit {unit.symbol!r} is unknown; use {symbols(measure) or measure}"


@cache
def _unit(spelling: str) -> Unit | None:
    """A unit that we do not know is a measure of its own, which only its like can limit."""
    if not normalise(spelling):
        return None
    return unit_of(spelling, AMOUNT_KINDS) or Unit(normalise(spelling), spelling)


def _parts(table: Table, text: str) -> Parts:
    if type(text) is Exact or text.replace(".", "", 1).isdigit():
        return [(table.number(text), None)]
    parts: Parts = []
    for part in _PARTS.split(re.sub(r"(?i)(m|ft)3", r"\1³", text.strip("{}"))):
        named = _NAMED.fullmatch(part)
        value = named[2] if named else part
        is_unlimited = value.lower() in UNLIMITED or value == "null"
        number, spelling = (math.inf, "") if is_unlimited else table.quantity(value)
        parts.append((number, _unit(named[1] if named else spelling)))
    return parts


def _pair_limits(goods: _ByMeasure, limits: _ByMeasure) -> _ByMeasure:
    """The capacity for each measure of the goods that has one."""
    pairs = {measure: limits[measure] for measure in goods if measure and measure in limits}
    free = [own for measure, own in limits.items() if measure not in pairs]
    rest = sorted((own for m, own in goods.items() if m not in pairs), key=lambda own: own.rank)
    if not free or not rest:
        return pairs
    plain = next((own for own in free if own.measure == _ANYTHING), None)
    rivals = [own for own in rest if own.rank == rest[0].rank]
    loose = next((own for own in rest if own.measure in (_ANYTHING, "units")), None)
    if plain and len(rivals) > 1:
        _refuse_rivals(rivals, f"'demand', which {plain.column.heading!r} limits")
    elif plain:
        pairs[next(m for m, own in goods.items() if own is rest[0])] = plain
    elif loose and len(free) == 1 and (not pairs or free[0].measure not in ("weight", "volume")):
        pairs[loose.measure] = free[0]
    elif not pairs and all(own.is_known for own in (*free, *rest)):
        headings = [listing([repr(own.column.heading) for own in side]) for side in (rest, free)]
        rest[0].table.fail(
            None,
            f"the orders have {headings[0]}, but the vehicles have {headings[1]}; give both the "
            'same measure, as in --column "demand (kg)=HEADING"',
        )
    return pairs


def _refuse_rivals(rivals: list[_Series], role: str) -> None:
    column, headings = rivals[0].column, listing([repr(own.column.heading) for own in rivals])
    rivals[0].table.fail(
        None,
        f"the columns {headings} could each be {role}; choose with --column "
        f"{column.field}=HEADING, or give each capacity its unit, such as kg, m3 or pieces",
    )


def _explain(goods: _ByMeasure, used: _ByMeasure, limits: _ByMeasure, pairs: _ByMeasure) -> None:
    """Refuse the units that we do not know, and say what is assumed or left without a limit."""
    for measure, own in goods.items():
        limit, heading, diagnostics = pairs.get(measure), own.column.heading, own.table.diagnostics
        if measure not in used:
            own.table.drop(own.column, "no capacity has its measure" if limits else "")
        elif limit is None and limits and own.is_known and not own.table.failed:
            own.table.warn(f"no vehicle has a capacity for {heading!r}")
        elif limit and (own.unit is None) != (limit.unit is None) and own.rank != MAPPED:
            symbol = (own.unit or limit.unit or BASE["units"]).symbol
            diagnostics.assume(f"{heading!r} and {limit.column.heading!r} are both in {symbol}")
        elif limit and {"tons", "lb"} == {own.name, limit.name}:
            own.table.fail(
                None, "beside pounds, `tons` may be short or metric: write `short tons` or `t`"
            )
    for own in (*used.values(), *limits.values()):
        is_matched = own.measure in goods and own.measure in limits
        if not (own.is_known or is_matched or (not limits and own.rank < GUESSED) or not goods):
            own.table.fail(
                None,
                f"the unit {own.name!r} is unknown; use {symbols('weight')}, {symbols('volume')} "
                "or a count such as pallets, or give demand and capacity the same unit",
                own.column,
            )
    for own in limits.values() if goods else ():
        if own not in pairs.values():
            own.table.diagnostics.assume(
                f"no order uses the capacity {own.column.heading!r} in {own.name}"
            )


def _require_capacities(limit: _Series) -> None:
    for row, value in enumerate(limit.values):
        if value is None and row not in limit.table.failed:
            limit.table.fail(row, "its capacity is missing; write a number, or `unlimited`")
