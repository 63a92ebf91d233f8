"""Solomon's (1987) format: a fleet, then a table whose first row is the depot."""

import re

from dsvrp.instances.parsing.text import decimal_mark, numbered_lines, to_count, to_number, words
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.network import MAX_LOCATIONS, Location, Network, require_size
from dsvrp.model.domain.problem import MAX_VEHICLES, Order, Problem, Vehicle

_COLUMNS = "number, x, y, demand, ready time, due date and service time"


def is_solomon(text: str) -> bool:
    return bool(re.search(r"(?im)^\W*number\W+capacity\W*$", text[:4000]))


def parse_solomon(text: str, name: str) -> Problem:
    lines = numbered_lines(text)
    heading = next(n for n, (_, line) in enumerate(lines) if is_solomon(line))
    rows = [(number, words(line)) for number, line in lines[heading + 1 :]]
    if not rows or len(rows[0][1]) != 2:
        raise InputError(f"line {lines[heading][0]}: the fleet size and capacity must follow it")
    with located(f"line {rows[0][0]}"):
        fleet, capacity = to_count(rows[0][1][0]), to_number(rows[0][1][1])
        require_size("vehicles", fleet, MAX_VEHICLES)
    table = [row for row in rows[1:] if not row[1][0].upper().startswith(("CUST", "EOF"))]
    if not table:
        raise InputError("the customer table is missing; the file may be truncated")
    require_size("locations", len(table), MAX_LOCATIONS)

    mark = decimal_mark([word for _, row in table for word in row])
    locations, orders = [], []
    for number, row in table:
        with located(f"line {number}"):
            if len(row) != 7:
                raise InputError(f"has {len(row)} values instead of 7: {_COLUMNS}")
            id_ = str(to_count(row[0]))
            x, y, demand, open_, close, service = (to_number(word, mark) for word in row[1:])
            locations.append(Location(id_, x, y))
            orders.append(Order(id_, id_, demand=demand, open=open_, close=close, service=service))
    depot = orders.pop(0)
    if depot.demand:
        raise InputError(f"line {table[0][0]}: the first row is the depot, and must have no demand")
    vehicles = [
        Vehicle(str(number), depot.location, capacity, open=depot.open, close=depot.close)
        for number in range(1, fleet + 1)
    ]
    return Problem(Network(locations), vehicles, orders, name=name)
