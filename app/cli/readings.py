"""How a file was read, and whether its day looks drivable, as a misread one seldom does."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from dsvrp.cli.terminal import note, say, say_table
from dsvrp.instances.addresses.matches import Spread
from dsvrp.instances.tables.cells.diagnostics import format_count, listing
from dsvrp.instances.tables.cells.table import Column, Table
from dsvrp.instances.tables.problem import Reading
from dsvrp.model.building.infeasibility import Prover
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.summary.addresses import doubtful_addresses

_TOO_MUCH, _ALL_NEAR = "NOT ALL OF IT FITS", "no point is far from the rest"
_LONGEST_SAMPLE = 40
_MOST_PROVED = 5000  # locations; a proof needs the matrix, which grows with their square


def tell_gist(reading: Reading) -> None:
    """What was read from tables, what was assumed, and what looks implausible."""
    diagnostics = reading.diagnostics
    if reading.day is None or not diagnostics.tables:
        return
    day = f" for {diagnostics.day}" if diagnostics.day else ""
    note(f"Read {size_of(reading.day.problem)}{day}. `dsvrp inspect` shows how.")
    if diagnostics.assumptions:
        note(f"Assumed: {'; '.join(diagnostics.assumptions)}.")
    if found := doubts(reading.day.problem, reading.rows or {}):
        note(f"Check: {'; '.join(found)}.")


def say_reading(reading: Reading) -> None:
    diagnostics = reading.diagnostics
    for table in diagnostics.tables:
        if any(column.heading for column in table.columns):
            _say_table(table)
    for line in diagnostics.matrices:
        say(f"{line}\n")
    if reading.day is not None:
        problem, forecast = reading.day.problem, reading.day.forecast
        dynamic = sum(order.placed is not None for order in problem.orders)
        size = size_of(problem)
        say(f"{problem.name}: {size}, at {len(problem.network):,} locations")
        say(f"  placed during the day: {dynamic:,}; forecast: {'yes' if forecast else 'none'}")
        clock = problem.units.time_text
        first, last = min(v.open for v in problem.vehicles), max(v.close for v in problem.vehicles)
        until = f" to {clock(last)}" if last < 1e12 else ""
        say(f"  the fleet works from {clock(first)}{until}")
        if speeds := [f"{speed:.0%} from {clock(time)}" for time, speed in problem.traffic]:
            say(f"  traffic: {listing(speeds)}")
    if diagnostics.tables:
        say(f"  day: {diagnostics.day or 'no date or zone is given'}")
    _say_list("Assumed", diagnostics.assumptions)
    _say_list("Warnings", diagnostics.warnings)
    doubtful = doubtful_addresses(reading.day.problem) if reading.day else []
    _say_list("Addresses to check", list(map(reading.describe, doubtful)))


def _say_table(table: Table) -> None:
    say(f"{table.name}: {table.kind}, {format_count(len(table), 'row')}")
    rows = [
        (f"  {c.heading}", _field(c), c.reading, _short(c.sample))
        for c in table.columns
        if c.heading
    ]
    say_table(("  heading", "field", "unit", "sample"), rows, left=4)
    if table.ignored:
        say(f"  ignored: {', '.join(table.ignored)}")
    say()


def _field(column: Column) -> str:
    number = column.meaning.number
    return column.field if number == 1 else f"{column.field} {number}"


def _short(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _LONGEST_SAMPLE else f"{line[: _LONGEST_SAMPLE - 3]}..."


def say_plausibility(problem: Problem, rows: Mapping[str, str]) -> None:
    findings = [*loads(problem), *obstacles(problem, rows), *outliers(problem, rows)]
    _say_list("Is it plausible?", findings)


def _say_list(title: str, lines: list[str]) -> None:
    if lines:
        say("\n  ".join([f"\n{title}", *lines]))


def size_of(problem: Problem) -> str:
    parts = {"order": problem.orders, "vehicle": problem.vehicles, "warehouse": problem.warehouses}
    return listing(
        [format_count(len(own), noun) for noun, own in parts.items() if own or noun == "order"]
    )


def doubts(problem: Problem, rows: Mapping[str, str]) -> list[str]:
    """The findings that are quick to make, and that speak against the reading."""
    overloads = [text for text in loads(problem) if text.endswith(_TOO_MUCH)]
    return overloads + [text for text in outliers(problem, rows) if text != _ALL_NEAR]


def loads(problem: Problem) -> Iterator[str]:
    """Total demand against total capacity, for each measure."""
    demands = np.array([problem.amounts(order.demand) for order in problem.orders] or [(0.0,)]).sum(
        0
    )
    capacities = np.array([problem.amounts(v.capacity) for v in problem.vehicles]).sum(0)
    can_reload = any(order.supply in ("warehouse", "pickup") for order in problem.orders)
    for name, demand, capacity in zip(problem.dimensions, demands, capacities, strict=False):
        own = f" {name or problem.units.amount}".rstrip()
        text = f"total demand {demand:,.6g}{own}"
        if demand and capacity == math.inf:
            yield f"{text}, and no limit on capacity"
        elif demand:
            text += f" against a capacity of {capacity:,.6g}{own}"
            verdict = "it takes several trips" if can_reload else _TOO_MUCH
            share = f" ({demand / capacity:.0%})" if capacity else ""
            yield f"{text}{share}: {verdict}" if demand > capacity else text + share


def obstacles(problem: Problem, rows: Mapping[str, str]) -> Iterator[str]:
    """The orders that no plan can serve, by reason."""
    if len(problem.network) > _MOST_PROVED:
        yield f"above {_MOST_PROVED:,} locations, only a plan tells which orders are out of reach"
        return
    prover, found = Prover(problem), defaultdict[Reason, list[Order]](list)
    for order in problem.orders:
        if reason := prover.obstacle(order):
            found[reason].append(order)
    for reason, orders in found.items():
        is_late, clock = reason is Reason.WINDOW_OUT_OF_REACH, problem.units.time_text
        names = [
            _name(o.id, rows, f"by {clock(o.close)}" if is_late and o.close < math.inf else "")
            for o in orders
        ]
        count = format_count(len(orders), "order")
        yield f"{count} cannot be served, {reason.text}: {listing(names)}"
    if not found:
        yield "every order is within reach of some vehicle"


def _name(id_: str, rows: Mapping[str, str], detail: str) -> str:
    details = ", ".join(filter(None, [rows.get(id_), detail]))
    return f"{id_!r} ({details})" if details else repr(id_)


def outliers(problem: Problem, rows: Mapping[str, str]) -> Iterator[str]:
    """The points far from the rest."""
    places = [place for place in problem.network.locations if place.point is not None]
    if len(places) < 3:
        return
    owners = {order.location: order.id for order in problem.orders}
    unit = " km" if problem.network.geographic else ""
    names = [
        _name(owners.get(places[number].id, places[number].id), rows, f"{away:,.0f}{unit} away")
        for number, away in Spread.of(places).outliers(places).items()
    ]
    yield f"far from the rest: {listing(names)}" if names else _ALL_NEAR
