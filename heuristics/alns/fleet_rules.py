"""From the fleet rules of a problem and its samples to the arrays of `kernels/rules`."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from dsvrp.heuristics.alns.kernels.compiler.records import Numbers, Records, table
from dsvrp.heuristics.alns.kernels.core import state
from dsvrp.heuristics.alns.kernels.core.rule_tables import (
    LABEL,
    MOST_LABELS,
    PERIOD,
    REST,
    TERMS,
    TYING,
    WAY,
    WINDOW,
    Rules,
    TrafficArrays,
)
from dsvrp.heuristics.alns.limits import limit
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.solving.arrays import Scenario, concatenate


class RuleTables(NamedTuple):
    """The fields of `Rules` that never change."""

    terms: Records
    windows: Records
    demand: Numbers
    returns: Numbers
    capacity: Numbers
    depot_room: Numbers
    returns_aboard: Numbers
    breaks: Records


def rule_tables(problem: Problem) -> RuleTables:
    orders, fleet, shape = problem.orders, problem.vehicles, (-1, len(problem.dimensions))
    several = [order.spans if len(order.spans) > 1 else () for order in orders]
    terms = np.zeros(len(orders), TERMS)
    terms["setup"] = np.array([order.setup for order in orders]) - certain_setups(problem)
    terms["pickup_setup"] = [order.pickup.setup if order.pickup else 0 for order in orders]
    terms["due"] = [order.due or 0 for order in orders]
    terms["late_cost"] = [order.late_cost or 0 for order in orders]
    terms["windows_end"] = np.cumsum([len(spans) for spans in several])
    terms["first_window"][1:] = terms["windows_end"][:-1]
    for number, order in enumerate(orders):
        if order.pickup or order.warehouse:
            terms[_PICKUP][number] = _pickup(problem, order)
    terms["paired"] = [bool(order.pickup or order.warehouse) for order in orders]
    terms["pickup_close"] = limit(terms["pickup_close"])
    windows = np.array([span for spans in several for span in spans], WINDOW)
    windows["close"] = limit(windows["close"])
    return RuleTables(
        terms,
        windows,
        np.array([problem.amounts(order.demand) for order in orders], float).reshape(shape),
        np.array([problem.amounts(order.returns) for order in orders], float).reshape(shape),
        limit(np.array([problem.amounts(vehicle.capacity) for vehicle in fleet])),
        limit(np.array([problem.amounts(vehicle.depot_room) for vehicle in fleet])),
        np.array([problem.amounts(vehicle.returns_aboard) for vehicle in fleet]),
        _breaks(problem),
    )


_PICKUP = ["warehouse", "pickup_place", "pickup_open", "pickup_close", "pickup_service"]


def _pickup(problem: Problem, order: Order) -> tuple[float, ...]:
    warehouse = problem.warehouse_index.get(order.warehouse or "", state.NOTHING)
    site = order.pickup or problem.warehouses[warehouse]
    open_ = max(site.open, order.earliest_loading)
    return warehouse, problem.network.index(site.location), open_, site.close, site.service


def certain_setups(problem: Problem) -> Numbers:
    """The setup of each order that is alone at its location, which counts as plain service."""
    if not any(order.setup for order in problem.orders):
        return np.zeros(len(problem.orders))
    calls = Counter(order.location for order in problem.orders)
    calls.update(warehouse.location for warehouse in problem.warehouses)
    calls.update(order.pickup.location for order in problem.orders if order.pickup)
    calls.update(vehicle.start for vehicle in problem.vehicles if not vehicle.owes_setup)
    return np.array([o.setup if calls[o.location] == 1 else 0 for o in problem.orders], float)


def _breaks(problem: Problem) -> Records:
    """Each break closes early enough for those after it, within the shift."""
    rows: list[tuple[float, ...]] = []
    for vehicle in reversed(problem.vehicles):
        close = vehicle.close
        for rest in reversed(vehicle.breaks):
            close = min(rest.close, close - rest.duration)
            rows.append((rest.open, close, rest.duration))
    breaks = np.array(rows[::-1], REST)
    breaks["close"] = limit(breaks["close"])
    return breaks


def samples_use_rules(scenario: Scenario) -> bool:
    fields = ("has_pickup", "names_warehouse", "late_cost")
    return len(scenario) > 0 and any(scenario[field].any() for field in fields)


def with_samples(tables: RuleTables, scenario: Scenario, warehouses: Records) -> RuleTables:
    """The tables with rows for a scenario's orders, after the problem's own."""
    if not len(scenario):
        return tables
    terms, named = np.zeros(len(scenario), TERMS), scenario["names_warehouse"]
    for field in ("due", "late_cost", "warehouse", "pickup_service"):
        terms[field] = scenario[field]
    terms["pickup_place"], terms["pickup_open"] = scenario["pickup"], scenario["release"]
    terms["pickup_close"], terms["paired"] = state.NEVER, named | scenario["has_pickup"]
    sites = warehouses[scenario["warehouse"][named]]
    for field in ("place", "close", "service"):
        terms[f"pickup_{field}"][named] = sites[field]
    terms["pickup_open"][named] = np.maximum(scenario["release"][named], sites["open"])
    demand = np.zeros((len(scenario), tables.demand.shape[1]))
    given = np.column_stack([scenario["demand"], scenario["more_demand"]])[:, : demand.shape[1]]
    demand[:, : given.shape[1]] = given
    return tables._replace(
        terms=concatenate(tables.terms, terms),
        demand=np.concatenate([tables.demand, demand]),
        returns=np.concatenate([tables.returns, np.zeros_like(demand)]),
    )


def note_needs(search: Records, tables: RuleTables, vehicles: Records, *, traffic: bool) -> None:
    """Tell a search which of the exact passes its rules need."""
    terms, limits = tables.terms, ("max_duration", "max_distance")
    search["unloads"] = tables.returns.any() or tables.returns_aboard.any()
    search["weighs_loads"] = (
        search["unloads"] | (search["pickups"] > 0) | (tables.demand.shape[1] > 1)
    )
    # The insertion tests are exact for any one of these.
    is_slower = (vehicles["pace"] > 1).any()
    complications = map(bool, (search["pickups"][0], search["warehouses"][0], is_slower, traffic))
    search["weighs_times"] = (
        len(tables.windows) + len(tables.breaks) > 0
        or terms["setup"].any()
        or terms["pickup_setup"].any()
        or terms["late_cost"].any()
        or any((vehicles[field] < state.NEVER).any() for field in limits)
        or sum(complications) > 1
    )
    search["exact"] |= search["weighs_loads"] | search["weighs_times"] | search["has_hook"]
    if vehicles["time_cost"].any() or vehicles["overtime_cost"].any():
        search["exact"] |= traffic
        search["weighs_times"] |= search["exact"]


def blank_rules(
    tables: RuleTables, ties: Records, stops: int, visits: int, vehicles: int, warehouses: int
) -> Rules:
    """The tables, and scratch space for a route of up to so many `visits`."""
    return Rules(
        terms=table(tables.terms),
        windows=table(tables.windows),
        demand=tables.demand,
        returns=tables.returns,
        capacity=tables.capacity,
        depot_room=tables.depot_room,
        returns_aboard=tables.returns_aboard,
        breaks=table(tables.breaks),
        route=np.empty(visits, np.uint32),
        source=np.empty(visits, np.int64),
        loaded=np.empty(visits, np.int64),
        ready=np.empty(visits),
        change=np.empty(visits),
        position=np.zeros(stops, np.int64),
        last_call=np.zeros(warehouses, np.int64),
        labels=table(np.empty(visits * MOST_LABELS + 1, LABEL)),
        peaks=np.zeros((vehicles, tables.demand.shape[1])),
        refused=np.zeros(vehicles, np.int64),
        attempt=np.zeros(1, np.int64),
        gaps=np.empty(visits, np.uint32),
        keys=np.empty(visits),
        ties=table(ties),
        tying=table(np.zeros(1, TYING)),
        allowed=np.zeros(stops, np.int64),
    )


def periods_of(problem: Problem) -> Records:
    """Its traffic, for matrices that hold the times at the highest speed."""
    speeds, bounds = np.array(problem.traffic.speeds), problem.traffic.bounds
    periods = np.zeros(len(speeds), PERIOD)
    periods["start"], periods["end"] = bounds[:-1], bounds[1:]
    periods["speed"], periods["pace"] = speeds / speeds.max(), speeds.max() / speeds
    return periods


def blank_traffic(periods: Records) -> TrafficArrays:
    return TrafficArrays(table(periods), table(np.empty(2 * MOST_LABELS, WAY)), np.empty(1))
