"""The meaning of VRPLIB and TSPLIB files, with the extensions that PyVRP's instances use."""

import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np

from dsvrp.instances.benchmarks.solomon import NodeRow, paired_orders
from dsvrp.instances.benchmarks.vrplib_network import network_of
from dsvrp.instances.benchmarks.vrplib_syntax import VrplibFile, cut
from dsvrp.model.base.errors import InputError, UnsupportedError
from dsvrp.model.domain.network import Network, require_size
from dsvrp.model.domain.problem import MAX_VEHICLES, Order, Problem, Vehicle, Warehouse

_REMARKS = ("NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "BEST_KNOWN", "OPTIMAL")
_TOURS = ("TSP", "ATSP", "TSPTW")
_LINEHAULS_FIRST = ("VRPB", "VRPBTW")
_OTHER_TYPES = ("PDP", "SOP", "HCP", "TOUR")  # these have rules that no section has to state
# Without its section, such a type means something that we do not know, such as split deliveries.
_NEEDED_SECTIONS = {
    "SDVRP": "VEHICLES_ALLOWED_CLIENTS",
    "PDPTW": "PICKUP_AND_DELIVERY",
    **dict.fromkeys(("VRPSPD", *_LINEHAULS_FIRST), "BACKHAUL"),
}
_VEHICLE_COLUMNS = {  # the field of a vehicle: its key or section, and its value without one
    "capacity": ("CAPACITY", math.inf),
    "fixed_cost": ("VEHICLES_FIXED_COST", 0),
    "distance_cost": ("VEHICLES_UNIT_DISTANCE_COST", 1.0),
    "max_duration": ("VEHICLES_MAX_DURATION", math.inf),
    "max_distance": ("VEHICLES_MAX_DISTANCE", math.inf),
}

Nodes = dict[str, NodeRow]


def parse_vrplib(text: str, name: str) -> Problem:
    sheet = cut(text)
    kind = _kind(sheet)
    network = network_of(sheet, is_tour=kind in _TOURS)
    ids = [location.id for location in network.locations]
    depots = _depots(sheet, ids, kind)
    nodes = _nodes(sheet, ids, depots, kind)
    vehicles = _vehicles(sheet, depots, nodes, kind)
    reloads = _reload_depots(sheet, depots, vehicles)
    warehouses = [Warehouse(depot, depot, **nodes[depot].hours) for depot in reloads]
    if kind == "PDPTW":
        orders = paired_orders({id_: node for id_, node in nodes.items() if id_ not in depots})
    else:
        orders = _with_backhauls(sheet, ids, _orders(sheet, nodes, depots, vehicles))
    if kind in _LINEHAULS_FIRST:
        network = _with_linehauls_first(network, depots, orders)

    unhonoured = [*sheet.values, *(f"{section}_SECTION" for section in sheet.sections)]
    if not warehouses and any(order.release for order in orders):
        unhonoured.append("RELEASE_TIME_SECTION without VEHICLES_RELOAD_DEPOT_SECTION")
    if not warehouses and any(nodes[depot].service for depot in depots):
        unhonoured.append("a depot's service time without VEHICLES_RELOAD_DEPOT_SECTION")
    if unhonoured:
        raise UnsupportedError(f"dsvrp cannot honour {', '.join(unhonoured)}")
    return Problem(network, vehicles, orders, warehouses, name=name)


def _kind(sheet: VrplibFile) -> str:
    """The TYPE, less any remark after it. Remarks and other spellings are settled here too."""
    for key in _REMARKS:
        sheet.values.pop(key, None)
    if "LINEHAUL" in sheet.sections and "DEMAND" not in sheet.sections:
        sheet.sections["DEMAND"] = sheet.sections.pop("LINEHAUL")
    kind = next(iter(sheet.values.pop("TYPE", "").upper().split()), "")
    if kind in _OTHER_TYPES:
        raise UnsupportedError(f"dsvrp cannot honour TYPE {kind}")
    if (needed := _NEEDED_SECTIONS.get(kind)) and needed not in sheet.sections:
        raise UnsupportedError(f"dsvrp cannot honour TYPE {kind} without {needed}_SECTION")
    # CVRPLIB's DISTANCE limits the driving and the service together. It is silent on waiting.
    has_waits = not {"TIME_WINDOW", "PICKUP_AND_DELIVERY"}.isdisjoint(sheet.sections)
    is_limited = "VEHICLES_MAX_DURATION" in sheet.values | sheet.sections
    if "DISTANCE" in sheet.values and not has_waits and not is_limited:
        sheet.values["VEHICLES_MAX_DURATION"] = str(sheet.number("DISTANCE"))
    return kind


def _depots(sheet: VrplibFile, nodes: list[str], kind: str) -> list[str]:
    """A file that is whole and names no depot has it first."""
    if "DEPOT" not in sheet.sections and (sheet.has_end or kind in _TOURS):
        if sheet.peek().column("DEMAND", nodes, 0)[nodes[0]]:
            raise InputError(f"DEPOT_SECTION is missing, and node {nodes[0]} has a demand")
        return nodes[:1]
    depots = [f"{number:.0f}" for number in sheet.numbers("DEPOT") if number != -1]
    if not depots:
        raise InputError("DEPOT_SECTION is missing or empty; the file may be truncated")
    if unknown := set(depots).difference(nodes):
        raise InputError(f"DEPOT_SECTION: node {unknown.pop()} is unknown")
    return depots


def _nodes(sheet: VrplibFile, ids: list[str], depots: list[str], kind: str) -> Nodes:
    if kind == "PDPTW":
        table = sheet.table("PICKUP_AND_DELIVERY", ids, len(NodeRow._fields)) or {}
        return {id_: NodeRow(*table[id_]) for id_ in ids}
    if kind not in _TOURS and {"DEMAND", "PRIZE"}.isdisjoint(sheet.sections):
        raise InputError("DEMAND_SECTION is missing; the file may be truncated")
    windows = sheet.table("TIME_WINDOW", ids, 2) or {id_: [0, math.inf] for id_ in ids}
    # A single SERVICE_TIME is for the customers alone.
    exempt = () if "SERVICE_TIME" in sheet.sections else depots
    service = sheet.column("SERVICE_TIME", ids, 0) | dict.fromkeys(exempt, 0.0)
    demand = sheet.column("DEMAND", ids, 0)
    return {
        id_: NodeRow(demand[id_], windows[id_][0], windows[id_][1], service[id_]) for id_ in ids
    }


def _vehicles(sheet: VrplibFile, depots: list[str], nodes: Nodes, kind: str) -> list[Vehicle]:
    homes = _homes(sheet, depots, None if kind in _TOURS else len(nodes) - len(depots))
    if "CAPACITY" not in sheet.values | sheet.sections and kind not in _TOURS:
        raise InputError("CAPACITY is missing")
    columns: dict[str, Any] = {
        field: sheet.column(key, list(homes), default)
        for field, (key, default) in _VEHICLE_COLUMNS.items()
    }
    return [
        Vehicle(
            id_,
            home,
            end=None if kind in ("OVRP", "OVRPTW") else home,
            open=nodes[home].open,
            close=nodes[home].close,
            **{field: column[id_] for field, column in columns.items()},
        )
        for id_, home in homes.items()
    ]


def _homes(sheet: VrplibFile, depots: list[str], customers: int | None) -> dict[str, str]:
    """Each vehicle's depot. With no count, a tour has one vehicle, and other fleets are ample."""
    listed = len(sheet.sections.get("CAPACITY") or sheet.sections.get("VEHICLES_DEPOT") or ())
    stated = sheet.count("VEHICLES")
    unlimited = stated is None and not listed
    ample = 1 if customers is None else min(max(customers, 1) * len(depots), MAX_VEHICLES)
    size = ample if unlimited else stated or listed
    require_size("vehicles", size, MAX_VEHICLES)
    ids = [str(number) for number in range(1, size + 1)]
    if table := sheet.table("VEHICLES_DEPOT", ids, 1):
        homes = {id_: f"{table[id_][0]:.0f}" for id_ in ids}
        if strangers := set(homes.values()).difference(depots):
            raise InputError(f"VEHICLES_DEPOT_SECTION: node {strangers.pop()} is no depot")
        return homes
    if len(depots) > 1 and not unlimited:
        logging.getLogger("dsvrp").warning(
            "There is no VEHICLES_DEPOT_SECTION, so all vehicles start at node %s.", depots[0]
        )
    return {id_: depots[n % len(depots) if unlimited else 0] for n, id_ in enumerate(ids)}


def _reload_depots(sheet: VrplibFile, depots: list[str], vehicles: list[Vehicle]) -> list[str]:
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
    sheet: VrplibFile, nodes: Nodes, depots: list[str], vehicles: list[Vehicle]
) -> list[Order]:
    release, prize = (sheet.column(name, list(nodes), 0) for name in ("RELEASE_TIME", "PRIZE"))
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
            demand=nodes[node].demand,
            **nodes[node].hours,
            release=release[node],
            penalty=prize[node] or None,  # no prize marks a customer that must be served
            vehicles=allowed[node] if clients else None,
        )
        for node in nodes
        if node not in depots
    ]


def _with_backhauls(sheet: VrplibFile, nodes: list[str], orders: list[Order]) -> list[Order]:
    """The section has an amount for each node, or it lists those whose demand is collected."""
    if "BACKHAUL" not in sheet.sections:
        return orders
    if sheet.peek().numbers("BACKHAUL")[-1:].tolist() != [-1]:
        amounts = sheet.column("BACKHAUL", nodes, 0)
        return [replace(order, returns=amounts[order.id]) for order in orders]
    listed = {f"{node:.0f}" for node in sheet.numbers("BACKHAUL")[:-1]}
    if strangers := listed.difference(order.id for order in orders):
        raise InputError(f"BACKHAUL_SECTION: node {min(strangers)} is no customer")
    return [replace(o, demand=0.0, returns=o.demand) if o.id in listed else o for o in orders]


def _with_linehauls_first(network: Network, depots: list[str], orders: list[Order]) -> Network:
    """No road leads from a depot to a backhaul, or from a backhaul to a delivery."""
    if both := next((order for order in orders if order.demand and order.returns), None):
        raise InputError(
            f"node {both.id} has a demand and a backhaul, which this TYPE forbids; "
            "for both at one call, make it VRPSPD"
        )
    linehauls = [network.index(order.id) for order in orders if order.demand]
    backhauls = [network.index(order.id) for order in orders if order.returns]
    legs = network.distances.copy()
    legs[np.ix_(list(map(network.index, depots)), backhauls)] = np.inf
    legs[np.ix_(backhauls, linehauls)] = np.inf
    return Network(network.locations, legs)
