"""The meaning of VRPLIB files, with the extensions that PyVRP's instances use."""

import logging
import math

from dsvrp.instances.text import to_count, words
from dsvrp.instances.vrplib_syntax import Sheet, cut, full_matrix
from dsvrp.model.errors import InputError, UnsupportedError, located
from dsvrp.model.network import MAX_LOCATIONS, Location, Network, require_size
from dsvrp.model.problem import MAX_VEHICLES, Order, Problem, Vehicle, Warehouse

_REMARKS = ("NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "BEST_KNOWN", "OPTIMAL")
# These kinds of problem differ from ours by rules that no section has to state.
_OTHER_TYPES = ("VRPB", "PDP", "PDPTW", "SDVRP", "VRPSPD", "TSP", "ATSP", "SOP", "HCP", "TOUR")

Windows = dict[str, list[float]]


def parse_vrplib(text: str, name: str) -> Problem:
    sheet = cut(text)
    for key in _REMARKS:
        sheet.values.pop(key, None)
    kind = sheet.values.pop("TYPE", "").upper()
    network = _network(sheet)
    nodes = [location.id for location in network.locations]
    depots = _depots(sheet, nodes)
    windows = sheet.table("TIME_WINDOW", nodes, 2) or {node: [0, math.inf] for node in nodes}
    service = _service_times(sheet, nodes, depots)
    vehicles = _vehicles(sheet, depots, windows, len(nodes) - len(depots), kind)
    warehouses = [
        Warehouse(
            depot, depot, open=windows[depot][0], close=windows[depot][1], service=service[depot]
        )
        for depot in _reload_depots(sheet, depots, vehicles)
    ]
    orders = _orders(sheet, nodes, depots, windows, service, vehicles)

    unhonoured = [*sheet.values, *(f"{section}_SECTION" for section in sheet.sections)]
    if kind in _OTHER_TYPES and not (kind == "SDVRP" and any(o.vehicles for o in orders)):
        unhonoured.append(f"TYPE {kind}")
    if not warehouses and any(order.release for order in orders):
        unhonoured.append("RELEASE_TIME_SECTION without VEHICLES_RELOAD_DEPOT_SECTION")
    if not warehouses and any(service[depot] for depot in depots):
        unhonoured.append("a depot's service time without VEHICLES_RELOAD_DEPOT_SECTION")
    if unhonoured:
        raise UnsupportedError(f"dsvrp cannot honour {', '.join(unhonoured)}")
    return Problem(network, vehicles, orders, warehouses, name=name)


def _network(sheet: Sheet) -> Network:
    size = sheet.count("DIMENSION")
    if not size:
        raise InputError("DIMENSION is missing or zero")
    require_size("locations", size, MAX_LOCATIONS)
    nodes = _node_ids(sheet, size)
    drawn = sheet.table("DISPLAY_DATA", nodes, 2)
    points = sheet.table("NODE_COORD", nodes, 2) or drawn
    locations = [Location(node, *(points[node] if points else ())) for node in nodes]
    metric = sheet.values.pop("EDGE_WEIGHT_TYPE", "").upper()
    layout = sheet.values.pop("EDGE_WEIGHT_FORMAT", "FULL_MATRIX").upper()
    if metric == "EXPLICIT" or (not metric and "EDGE_WEIGHT" in sheet.sections):
        return Network(locations, full_matrix(sheet.numbers("EDGE_WEIGHT"), layout, size))
    if metric not in ("", "EUC_2D", "EXACT_2D"):
        raise UnsupportedError(f"dsvrp cannot honour EDGE_WEIGHT_TYPE {metric}")
    if not points:
        raise InputError("NODE_COORD_SECTION is missing; the file may be truncated")
    return Network(locations)


def _node_ids(sheet: Sheet, size: int) -> list[str]:
    """The file's own node numbers, in ascending order, which is that of a matrix and a `.sol`."""
    name = "NODE_COORD" if "NODE_COORD" in sheet.sections else "DEMAND"
    numbers = []
    for number, line in sheet.sections.get(name, ()):
        with located(f"line {number}, in {name}_SECTION"):
            numbers.append(to_count(words(line)[0]))
    if len(numbers) != size:
        raise InputError(
            f"{name}_SECTION has {len(numbers)} rows, but DIMENSION is {size}; "
            "the file may be truncated"
        )
    return list(map(str, sorted(numbers)))


def _depots(sheet: Sheet, nodes: list[str]) -> list[str]:
    depots = [f"{number:.0f}" for number in sheet.numbers("DEPOT") if number != -1]
    if not depots:
        raise InputError("DEPOT_SECTION is missing or empty; the file may be truncated")
    if unknown := set(depots).difference(nodes):
        raise InputError(f"DEPOT_SECTION: node {unknown.pop()} is unknown")
    return depots


def _service_times(sheet: Sheet, nodes: list[str], depots: list[str]) -> dict[str, float]:
    """A single SERVICE_TIME is for the customers alone."""
    per_node = "SERVICE_TIME" in sheet.sections
    return sheet.column("SERVICE_TIME", nodes, 0) | dict.fromkeys(() if per_node else depots, 0.0)


def _vehicles(
    sheet: Sheet, depots: list[str], windows: Windows, customers: int, kind: str
) -> list[Vehicle]:
    listed = len(sheet.sections.get("CAPACITY") or sheet.sections.get("VEHICLES_DEPOT") or ())
    stated = sheet.count("VEHICLES")
    unlimited = stated is None and not listed
    size = min(max(customers, 1) * len(depots), MAX_VEHICLES) if unlimited else stated or listed
    require_size("vehicles", size, MAX_VEHICLES)
    ids = [str(number) for number in range(1, size + 1)]
    if table := sheet.table("VEHICLES_DEPOT", ids, 1):
        homes = {id_: f"{row[0]:.0f}" for id_, row in table.items()}
        if strangers := set(homes.values()).difference(depots):
            raise InputError(f"VEHICLES_DEPOT_SECTION: node {strangers.pop()} is no depot")
    else:
        homes = {id_: depots[n % len(depots) if unlimited else 0] for n, id_ in enumerate(ids)}
        if len(depots) > 1 and not unlimited:
            logging.getLogger("dsvrp").warning(
                "There is no VEHICLES_DEPOT_SECTION, so all vehicles start at node %s.", depots[0]
            )
    if "CAPACITY" not in sheet.values | sheet.sections and kind not in _OTHER_TYPES:
        raise InputError("CAPACITY is missing")
    capacity = sheet.column("CAPACITY", ids, math.inf)
    fixed_cost = sheet.column("VEHICLES_FIXED_COST", ids, 0)
    if set(sheet.column("VEHICLES_UNIT_DISTANCE_COST", ids, 1).values()) - {1}:
        raise UnsupportedError("dsvrp cannot honour a VEHICLES_UNIT_DISTANCE_COST other than 1")
    return [
        Vehicle(
            id_,
            homes[id_],
            capacity[id_],
            end=None if kind in ("OVRP", "OVRPTW") else homes[id_],
            open=windows[homes[id_]][0],
            close=windows[homes[id_]][1],
            fixed_cost=fixed_cost[id_],
        )
        for id_ in ids
    ]


def _reload_depots(sheet: Sheet, depots: list[str], vehicles: list[Vehicle]) -> list[str]:
    """Our warehouses are open to all vehicles, and each first trip loads at one too."""
    table = sheet.table("VEHICLES_RELOAD_DEPOT", [vehicle.id for vehicle in vehicles], None) or {}
    choices = {frozenset(f"{node:.0f}" for node in row) for row in table.values()}
    reloads = choices.pop() if choices else frozenset()
    if strangers := reloads.difference(depots):
        raise InputError(f"VEHICLES_RELOAD_DEPOT_SECTION: node {min(strangers)} is no depot")
    if choices or (reloads and any(vehicle.start not in reloads for vehicle in vehicles)):
        raise UnsupportedError(
            "dsvrp cannot honour this VEHICLES_RELOAD_DEPOT_SECTION: all vehicles must have the "
            "same reload depots, their own among them"
        )
    return [depot for depot in depots if depot in reloads]


def _orders(
    sheet: Sheet,
    nodes: list[str],
    depots: list[str],
    windows: Windows,
    service: dict[str, float],
    vehicles: list[Vehicle],
) -> list[Order]:
    if "DEMAND" not in sheet.sections and "PRIZE" not in sheet.sections:
        raise InputError("DEMAND_SECTION is missing; the file may be truncated")
    demand, release, prize = (
        sheet.column(n, nodes, 0) for n in ("DEMAND", "RELEASE_TIME", "PRIZE")
    )
    clients = sheet.table("VEHICLES_ALLOWED_CLIENTS", [vehicle.id for vehicle in vehicles], None)
    allowed: dict[str, list[str]] = {node: [] for node in nodes}
    for vehicle, row in (clients or {}).items():
        for node in (f"{client:.0f}" for client in row):
            if node not in allowed:
                raise InputError(f"VEHICLES_ALLOWED_CLIENTS_SECTION: node {node} is unknown")
            allowed[node].append(vehicle)
    return [
        Order(
            node,
            node,
            demand=demand[node],
            open=windows[node][0],
            close=windows[node][1],
            service=service[node],
            release=release[node],
            penalty=prize[node] or None,  # no prize marks a customer that must be served
            vehicles=allowed[node] if clients else None,
        )
        for node in nodes
        if node not in depots
    ]
