"""Li and Lim's (2001) format: a fleet, the depot, and rows of pickups and deliveries in pairs."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from dsvrp.instances.parsing.text import decimal_mark, numbered_lines, to_count, to_number, words
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.network import MAX_LOCATIONS, Location, Network, require_size
from dsvrp.model.domain.problem import MAX_VEHICLES, Order, Pickup, Problem, Vehicle

_COLUMNS = "number, x, y, demand, open, close, service, its pickup and its delivery"


class LiLimNode(NamedTuple):
    """A node's row. A delivery names its `pickup`, a pickup its `delivery`; the other is 0."""

    demand: float
    open: float
    close: float
    service: float
    pickup: float
    delivery: float


def is_li_lim(text: str) -> bool:
    rows = [words(line) for _, line in numbered_lines(text[:4000])[:2]]
    return list(map(len, rows)) in ([3, 9], [2, 9]) and all(
        re.fullmatch(r"[-+\d.,]+", word) for row in rows for word in row
    )


def parse_li_lim(text: str, name: str) -> Problem:
    """Each vehicle gets a fixed cost that puts the benchmark's first aim, few vehicles, first."""
    (first, header), *rows = ((number, words(line)) for number, line in numbered_lines(text))
    require_size("locations", len(rows), MAX_LOCATIONS)
    mark = decimal_mark([word for _, row in rows for word in row])
    with located(f"line {first}"):
        fleet, capacity = to_count(header[0]), to_number(header[1], mark)
        require_size("vehicles", fleet, MAX_VEHICLES)
        speed = to_number(header[2], mark) if header[2:] else 1
    locations, tasks = [], {}
    for number, row in rows:
        with located(f"line {number}"):
            if len(row) != 9:
                raise InputError(f"has {len(row)} values instead of 9: {_COLUMNS}")
            x, y, *values = (to_number(word, mark) for word in row[1:])
            locations.append(Location(str(to_count(row[0])), x, y))
            tasks[locations[-1].id] = LiLimNode(*values)
    home = locations[0].id
    # Some published files give a speed of 0, and mean the usual 1.
    locations.sort(key=lambda location: int(location.id))
    network = Network(locations, speed=None if speed in (0, 1) else speed)
    depot = tasks.pop(home)
    if depot.demand or depot.service or depot.pickup or depot.delivery:
        raise InputError(f"line {rows[0][0]}: the first row is the depot, and must have no task")
    vehicles = [
        Vehicle(str(number), home, capacity, open=depot.open, close=depot.close)
        for number in range(1, fleet + 1)
    ]
    cost = _overriding_cost(network, vehicles)
    costly = [replace(vehicle, fixed_cost=cost) for vehicle in vehicles]
    return Problem(network, costly, paired_orders(tasks), name=name)


def paired_orders(tasks: Mapping[str, LiLimNode]) -> list[Order]:
    """One order for each pair of nodes, with the id of its delivery."""
    orders = []
    for node, task in tasks.items():
        with located(f"node {node}"):
            other_node, other = _partner(node, task, tasks)
            if task.pickup:
                pickup = Pickup(
                    other_node, open=other.open, close=other.close, service=other.service
                )
                orders.append(
                    Order(
                        node,
                        node,
                        demand=other.demand,
                        open=task.open,
                        close=task.close,
                        service=task.service,
                        pickup=pickup,
                    )
                )
    return orders


def _partner(node: str, task: LiLimNode, tasks: Mapping[str, LiLimNode]) -> tuple[str, LiLimNode]:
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
