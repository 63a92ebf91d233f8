"""Solomon's (1987) format: a fleet, then a table of nodes whose first row is the depot.

Li and Lim's (2001) has two more columns, which pair the nodes as pickups and deliveries.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from dsvrp.instances.parsing.text import (
    decimal_mark,
    numbered_lines,
    read_rows,
    to_count,
    to_number,
    words,
)
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.network import MAX_LOCATIONS, Location, Network, require_size
from dsvrp.model.domain.problem import MAX_VEHICLES, Amount, Order, Pickup, Problem, Vehicle

_COLUMNS = "number, x, y, demand, ready time, due date and service time"
_PAIRED_COLUMNS = "number, x, y, demand, open, close, service, its pickup and its delivery"


class NodeRow(NamedTuple):
    """A node's row. A delivery names its `pickup`, a pickup its `delivery`; the other is 0."""

    demand: float
    open: float
    close: float
    service: float
    pickup: float = 0
    delivery: float = 0

    @property
    def hours(self) -> dict[str, Any]:
        """As the keywords of an order, a pickup or a warehouse."""
        return {"open": self.open, "close": self.close, "service": self.service}


def equal_vehicles(count: int, start: str, capacity: Amount, **fields: Any) -> list[Vehicle]:
    return [Vehicle(str(number), start, capacity, **fields) for number in range(1, count + 1)]


def is_solomon(text: str) -> bool:
    return bool(re.search(r"(?im)^\W*number\W+capacity\W*$", text[:4000]))


def parse_solomon(text: str, name: str) -> Problem:
    lines = numbered_lines(text)
    heading = next(n for n, (_, line) in enumerate(lines) if is_solomon(line))
    rows = lines[heading + 1 :]
    if not rows or len(header := words(rows[0][1])) != 2:
        raise InputError(f"line {lines[heading][0]}: the fleet size and capacity must follow it")
    with located(f"line {rows[0][0]}"):
        fleet, capacity = to_count(header[0]), to_number(header[1])
        require_size("vehicles", fleet, MAX_VEHICLES)
    table = [row for row in rows[1:] if not words(row[1])[0].upper().startswith(("CUST", "EOF"))]
    if not table:
        raise InputError("the customer table is missing; the file may be truncated")
    require_size("locations", len(table), MAX_LOCATIONS)
    locations, (depot, *orders) = zip(*read_rows(table, 7, _COLUMNS, _customer), strict=True)
    if depot.demand:
        raise InputError(f"line {table[0][0]}: the first row is the depot, and must have no demand")
    vehicles = equal_vehicles(fleet, depot.location, capacity, open=depot.open, close=depot.close)
    return Problem(Network(locations), vehicles, orders, name=name)


def _node(number: float, x: float, y: float, *values: float) -> tuple[Location, NodeRow]:
    return Location(str(to_count(f"{number:.15g}")), x, y), NodeRow(*values)


def _customer(*row: float) -> tuple[Location, Order]:
    place, node = _node(*row)
    return place, Order(place.id, place.id, demand=node.demand, **node.hours)


def is_li_lim(text: str) -> bool:
    rows = [words(line) for _, line in numbered_lines(text[:4000])[:2]]
    return list(map(len, rows)) in ([3, 9], [2, 9]) and all(
        re.fullmatch(r"[-+\d.,]+", word) for row in rows for word in row
    )


def parse_li_lim(text: str, name: str) -> Problem:
    """Each vehicle gets a fixed cost that puts the benchmark's first aim, few vehicles, first."""
    (first, line), *rows = numbered_lines(text)
    require_size("locations", len(rows), MAX_LOCATIONS)
    header, mark = words(line), decimal_mark(word for _, row in rows for word in words(row))
    with located(f"line {first}"):
        fleet, capacity = to_count(header[0]), to_number(header[1], mark)
        require_size("vehicles", fleet, MAX_VEHICLES)
        speed = to_number(header[2], mark) if header[2:] else 1
    nodes = read_rows(rows, 9, _PAIRED_COLUMNS, _node)
    home, tasks = nodes[0][0].id, {place.id: task for place, task in nodes}
    locations = sorted((place for place, _ in nodes), key=lambda place: int(place.id))
    # Some published files give a speed of 0, and mean the usual 1.
    network = Network(locations, speed=None if speed in (0, 1) else speed)
    depot = tasks.pop(home)
    if depot.demand or depot.service or depot.pickup or depot.delivery:
        raise InputError(f"line {rows[0][0]}: the first row is the depot, and must have no task")
    vehicles = equal_vehicles(fleet, home, capacity, open=depot.open, close=depot.close)
    cost = _overriding_cost(network, vehicles)
    costly = [replace(vehicle, fixed_cost=cost) for vehicle in vehicles]
    return Problem(network, costly, paired_orders(tasks), name=name)


def paired_orders(tasks: Mapping[str, NodeRow]) -> list[Order]:
    """One order for each pair of nodes, with the id of its delivery."""
    orders = []
    for node, task in tasks.items():
        with located(f"node {node}"):
            other_node, other = _partner(node, task, tasks)
            if task.pickup:
                pickup = Pickup(other_node, **other.hours)
                orders.append(Order(node, node, demand=other.demand, pickup=pickup, **task.hours))
    return orders


def _partner(node: str, task: NodeRow, tasks: Mapping[str, NodeRow]) -> tuple[str, NodeRow]:
    if bool(task.pickup) == bool(task.delivery):
        raise InputError("it must name either its pickup or its delivery")
    role, named = "pickup" if task.pickup else "delivery", f"{task.pickup or task.delivery:.15g}"
    if named not in tasks:
        raise InputError(f"its {role}, node {named}, is missing; the file may be truncated")
    other = tasks[named]
    if (other.delivery if task.pickup else other.pickup) != int(node):
        raise InputError(f"its {role}, node {named}, does not name it in turn")
    if other.demand != -task.demand:
        raise InputError(
            f"its demand is {task.demand:g}, so that of its {role}, node {named}, must be "
            f"{-task.demand:g} and not {other.demand:g}"
        )
    return named, other


def puts_vehicles_first(problem: Problem) -> bool:
    """Whether each vehicle has the cost that `parse_li_lim` gives, which outweighs all distance."""
    costs = {vehicle.fixed_cost for vehicle in problem.vehicles}
    has_pairs = all(order.pickup for order in problem.orders)
    return has_pairs and costs == {_overriding_cost(problem.network, problem.vehicles)}


def _overriding_cost(network: Network, vehicles: Sequence[Vehicle]) -> float:
    """The first power of ten above what the whole fleet can drive within its shifts."""
    reach = sum(vehicle.close - vehicle.open for vehicle in vehicles) * (network.speed or 1)
    return 10.0 ** math.ceil(math.log10(reach + 1)) if reach < math.inf else math.inf
