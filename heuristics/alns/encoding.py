"""From a problem to the arrays that kernels read."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from dsvrp.heuristics.alns.fleet_rules import RuleTables, certain_setups, periods_of, rule_tables
from dsvrp.heuristics.alns.kernels.compiler.records import Records, table
from dsvrp.heuristics.alns.kernels.core import state
from dsvrp.heuristics.alns.kernels.core.state import ACCESS, NEVER, STOP, VEHICLE, Data
from dsvrp.heuristics.alns.limits import limit
from dsvrp.heuristics.alns.matrices import Matrices, PaddedNetwork, roads_of
from dsvrp.heuristics.alns.ties import TIE_RULES
from dsvrp.model.domain.amounts import part
from dsvrp.model.domain.features import features
from dsvrp.model.domain.problem import Order, Pickup, Problem, Warehouse
from dsvrp.model.solving.arrays import NO_STEERING, Balance, ObjectiveExtras, Scenario

_KINDS = {
    "depot": state.FROM_DEPOT,
    "warehouse": state.FROM_WAREHOUSE,
    "aboard": state.ABOARD,
    "pickup": state.FROM_PICKUP,
}
_LEAST_RATE = 1e-12  # per unit of distance, so that a missing road is never free
_PLAIN_FEATURES = {"amounts", "skills", "distance_cost", "traffic"}
_CACHED_FEATURES = TIE_RULES | {"time_cost", "overtime"}  # fleet rules that need no exact pass
_LIMITS = ("max_duration", "max_distance", "max_orders", "counts_pickups", "overtime")
_MID_DAY = ("depot_room", "returns_aboard", "owes_setup")
_FAMILY = attrgetter(
    "start", "end", "open", "close", "speed_factor", "time_cost", "breaks", *_LIMITS, *_MID_DAY
)
_MODEL = attrgetter("capacity", "fixed_cost", "distance_cost")


@dataclass(frozen=True)
class Packed:
    """A problem as arrays. `starts` and `ends` hold a stop for each vehicle."""

    problem: Problem
    data: Data
    orders: Records
    vehicles: Records
    starts: Records
    ends: Records
    search: Records  # the problem's constants, for each search to copy
    forbidden: float
    ruled: bool
    periods: Records | None  # of its traffic, unless that cannot matter

    @property
    def traffic(self) -> bool:
        return self.periods is not None

    @cached_property
    def rule_tables(self) -> RuleTables:
        return rule_tables(self.problem)

    @cached_property
    def first_orders(self) -> list[int]:
        """Their numbers. No plan may give one up for another order."""
        return [self.problem.order_index[id_] for id_ in self.problem.first_on]

    def enough_vehicles(self, orders: int, used: NDArray[np.int64]) -> NDArray[np.int64]:
        """The numbers of those in use, and of no more of a model than there are orders."""
        if len(self.vehicles) <= orders:
            return np.arange(len(self.vehicles))
        enough = self._ranks < max(orders, 1)
        enough[used] = True
        return np.flatnonzero(enough)

    @cached_property
    def _ranks(self) -> NDArray[np.int64]:
        """How many vehicles of its model come before each."""
        counters: dict[int, Iterator[int]] = defaultdict(count)
        return np.array([next(counters[model]) for model in self.vehicles["model"].tolist()])

    def samples(self, scenario: Scenario) -> Records:
        """A scenario's orders as stops, numbered after the problem's own."""
        stops = blank_stops(len(scenario))
        for field in ("known", "open", "service", "demand", "release", "penalty"):
            stops[field] = scenario[field]
        stops["place"], stops["close"] = scenario["location"], limit(scenario["close"])
        kinds = np.where(scenario["from_warehouse"], state.FROM_WAREHOUSE, state.FROM_DEPOT)
        kinds[scenario["names_warehouse"]] = state.FROM_NAMED
        kinds[scenario["has_pickup"]] = state.FROM_PICKUP
        stops["code"] = np.arange(len(self.orders), len(self.orders) + len(scenario))
        return _with_kinds(stops, kinds)


def pack(
    problem: Problem, steering: ObjectiveExtras = NO_STEERING, *, always_timed: bool = True
) -> Packed:
    """Times are kept if they can bind, and `always_timed` for samples and a draft's `begin`."""
    fastest = max(vehicle.speed_factor for vehicle in problem.vehicles)
    groups, surcharge = _surcharges(problem, steering)
    orders, vehicles = _orders(problem), _vehicles(problem, surcharge, fastest)
    orders["group"] = groups
    if steering.anchors:  # leaving an order out is no way round the cost of a change
        anchored = np.array([order.id in steering.anchors for order in problem.orders], bool)
        orders["penalty"][anchored & ~orders["required"]] += steering.change_cost
    (starts, ends), warehouses = _starts_and_ends(problem), _warehouses(problem)
    used = features(problem)
    exact = len(problem.dimensions) > 1 or not used <= _PLAIN_FEATURES | _CACHED_FEATURES
    ruled = exact or not used <= _PLAIN_FEATURES

    roads = roads_of(problem.network, fastest * max(problem.traffic.speeds))
    rates = vehicles["distance_cost"]
    ceiling = _cost_ceiling(problem, roads, vehicles) + steering.change_cost * len(orders)
    ceiling += _balance_ceiling(steering.balance, roads, orders, starts)
    required_penalty = (1000 if problem.rules else 10) * (ceiling + 1)  # rules' costs are unknown
    # A missing road costs more than leaving every order unserved.
    forbidden = 4 * required_penalty * (len(orders) + 1)
    matrices = roads.with_missing_roads_at(forbidden / min(rates.min(), 1))
    ranked = np.argsort(matrices[1][:, warehouses["place"]], axis=1, kind="stable")
    nearest, access = np.ascontiguousarray(ranked, np.uint32), _access(matrices, warehouses)
    carriers = _carriers(surcharge, vehicles)
    data = Data(*matrices, surcharge, carriers, table(warehouses), nearest, table(access))

    search = np.zeros(1, state.SEARCH)
    search["warehouses"], search["spares"] = len(warehouses), state.NOTHING
    search["metric"], search["has_hook"] = not problem.network.has_matrix, bool(problem.rules)
    closing = (orders["close"] < NEVER).any() or (ends["close"] < NEVER).any()
    search["timed"] = always_timed or closing or exact or len(warehouses) > 0
    search["timed"] |= ruled and bool(problem.traffic or vehicles["underway"].any())
    search["exact"], search["tied"] = exact, not used.isdisjoint(TIE_RULES)
    search["balance"], search["now"] = steering.balance
    search["least_rate"] = rates.min()
    search["noise"] = 1e-10 * (roads.longest * rates.max() or 1)
    search["required_penalty"], search["forbidden"] = required_penalty, forbidden
    periods = periods_of(problem) if problem.traffic and search["timed"][0] else None
    return Packed(problem, data, orders, vehicles, starts, ends, search, forbidden, ruled, periods)


def is_ruled(problem: Problem) -> bool:
    """Whether it needs the kernels for fleet rules."""
    return len(problem.dimensions) > 1 or not features(problem) <= _PLAIN_FEATURES


def blank_stops(size: int) -> Records:
    stops = np.zeros(size, STOP)
    stops["soonest"] = math.inf
    return stops


def _cost_ceiling(problem: Problem, roads: PaddedNetwork, vehicles: Records) -> float:
    """Above the cost of any plan, a user's rules aside."""
    orders, legs = problem.orders, 3 * (len(problem.orders) + len(vehicles))
    ceiling = legs * roads.longest * vehicles["distance_cost"].max() + vehicles["fixed_cost"].sum()
    ceiling += sum(order.penalty or 0 for order in orders)
    rates = vehicles["time_cost"].sum() + vehicles["overtime_cost"].sum()
    if per_time := rates + sum(order.late_cost or 0 for order in orders):
        calls: list[Order | Warehouse | Pickup] = [*orders, *problem.warehouses]
        calls += [order.pickup for order in orders if order.pickup]
        rests = [rest for vehicle in problem.vehicles for rest in vehicle.breaks]
        openings = [call.open for call in calls] + [rest.open for rest in rests]
        openings += [vehicle.open for vehicle in problem.vehicles]
        openings += [max(order.spans[-1][0], order.earliest_loading) for order in orders]
        longest = max(call.service for call in calls) if calls else 0
        longest += sum(order.setup for order in orders) + sum(rest.duration for rest in rests)
        longest += max((order.pickup.setup for order in orders if order.pickup), default=0)
        pace = vehicles["pace"].max() * periods_of(problem)["pace"].max()
        horizon = max(openings) + legs * (roads.slowest * pace + longest)
        ceiling += per_time * horizon
    return float(ceiling)


def _balance_ceiling(
    balance: Balance, roads: PaddedNetwork, orders: Records, starts: Records
) -> float:
    if not balance.weight:
        return 0.0
    work = (roads.slowest + orders["service"].max(initial=0)) * (len(orders) + 1)
    latest = max(orders["open"].max(initial=0), starts["open"].max(), balance.since) + work
    return float(balance.weight * len(starts) * (latest - starts["open"].min()) ** 2)


def _access(matrices: Matrices, warehouses: Records) -> Records:
    access = np.zeros(len(matrices[0]), ACCESS)
    if len(warehouses):
        fields = ("distance_in", "distance_out", "duration_in", "duration_out")
        for field, matrix in zip(fields, matrices, strict=True):
            access[field] = matrix[warehouses["place"]].min(axis=0)
    return access


def _starts_and_ends(problem: Problem) -> tuple[Records, Records]:
    index, fleet = problem.network.index, problem.vehicles
    starts, ends = blank_stops(len(fleet)), blank_stops(len(fleet))
    starts["kind"], ends["kind"] = state.START, state.END
    starts["planned"] = ends["planned"] = True
    starts["place"] = [index(vehicle.start) for vehicle in fleet]
    ends["place"] = [len(problem.network) if v.end is None else index(v.end) for v in fleet]
    starts["open"], starts["close"] = [vehicle.open for vehicle in fleet], NEVER
    ends["close"] = limit([vehicle.close for vehicle in fleet])
    return starts, ends


def _warehouses(problem: Problem) -> Records:
    sites, stops = problem.warehouses, blank_stops(len(problem.warehouses))
    stops["kind"], stops["code"] = state.WAREHOUSE, ~np.arange(len(stops))
    stops["place"] = [problem.network.index(site.location) for site in sites]
    stops["open"] = [site.open for site in sites]
    stops["close"] = limit([site.close for site in sites])
    stops["service"] = [site.service for site in sites]
    return stops


def _orders(problem: Problem) -> Records:
    wanted, orders, first = problem.orders, blank_stops(len(problem.orders)), problem.dimensions[0]
    orders["code"] = np.arange(len(wanted))
    orders["place"] = [problem.network.index(order.location) for order in wanted]
    orders["open"] = [order.earliest_service for order in wanted]
    orders["close"] = limit([order.close for order in wanted])
    orders["service"] = [order.service for order in wanted] + certain_setups(problem)
    orders["demand"] = [part(order.demand, first) for order in wanted]
    orders["release"] = [order.earliest_loading for order in wanted]
    orders["required"] = [order.penalty is None for order in wanted]
    orders["penalty"] = [order.penalty or 0 for order in wanted]
    for number in map(problem.order_index.__getitem__, problem.first_on):
        orders["required"][number], orders["penalty"][number] = True, 0
    return _with_kinds(orders, np.array([_kind(order) for order in wanted], np.int64))


def _kind(order: Order) -> int:
    return state.FROM_NAMED if order.warehouse else _KINDS[order.supply or "depot"]


def _with_kinds(stops: Records, kinds: NDArray[np.int64]) -> Records:
    """The caches know nothing of goods that come from a pickup or a named warehouse."""
    stops["kind"] = kinds
    stops["release"] *= kinds == state.FROM_WAREHOUSE
    stops["demand"] *= kinds < state.FROM_PICKUP
    return stops


def _surcharges(
    problem: Problem, steering: ObjectiveExtras
) -> tuple[list[int], NDArray[np.float32]]:
    """Each order's group, and what each vehicle pays to serve a group. Group 0 is free for all."""
    rows: dict[tuple[Sequence[str] | None, Sequence[str], str | None], int] = {(None, (), None): 0}
    groups = [
        rows.setdefault((_allowed(problem, o), o.skills, steering.anchors.get(o.id)), len(rows))
        for o in problem.orders
    ]
    surcharge = np.full((len(rows), len(problem.vehicles)), math.inf, np.float32)
    for (allowed, skills, anchor), row in rows.items():
        columns = slice(None) if allowed is None else [problem.vehicle_index[v] for v in allowed]
        surcharge[row, columns] = 0 if anchor is None else steering.change_cost
        if anchor in problem.vehicle_index and (allowed is None or anchor in allowed):
            surcharge[row, problem.vehicle_index[anchor]] = 0
        for skill in skills:
            surcharge[row, [skill not in vehicle.skills for vehicle in problem.vehicles]] = math.inf
    return groups, surcharge


def _allowed(problem: Problem, order: Order) -> Sequence[str] | None:
    if (only := problem.first_on.get(order.id)) is None:
        return order.vehicles
    return (only,) if order.vehicles is None or only in order.vehicles else ()


def _carriers(surcharge: NDArray[np.float32], vehicles: Records) -> NDArray[np.uint64]:
    """For each group, a bit for each family that may serve it. Beyond 64, families share bits."""
    bits = np.uint64(1) << (vehicles["family"] % 64).astype(np.uint64)
    carriers: NDArray[np.uint64] = np.bitwise_or.reduce(
        np.where(surcharge < math.inf, bits, np.uint64(0)), axis=1
    )
    return carriers


def _vehicles(problem: Problem, surcharge: NDArray[np.float32], fastest: float) -> Records:
    fleet, first = problem.vehicles, problem.dimensions[0]
    vehicles = np.zeros(len(fleet), VEHICLE)
    vehicles["number"], vehicles["upgrade"] = np.arange(len(fleet)), math.inf
    vehicles["capacity"] = limit([part(vehicle.capacity, first) for vehicle in fleet])
    vehicles["depot_room"] = limit([part(vehicle.depot_room, first) for vehicle in fleet])
    vehicles["underway"] = [vehicle.underway for vehicle in fleet]
    vehicles["owes_setup"] = [vehicle.owes_setup for vehicle in fleet]
    vehicles["fixed_cost"] = [0 if vehicle.underway else vehicle.fixed_cost for vehicle in fleet]
    vehicles["distance_cost"] = [max(vehicle.distance_cost, _LEAST_RATE) for vehicle in fleet]
    vehicles["time_cost"] = [vehicle.time_cost for vehicle in fleet]
    vehicles["pace"] = [fastest / vehicle.speed_factor for vehicle in fleet]
    vehicles["max_duration"] = limit([vehicle.max_duration for vehicle in fleet])
    vehicles["max_distance"] = limit([vehicle.max_distance for vehicle in fleet])
    vehicles["max_orders"] = [vehicle.max_orders for vehicle in fleet]
    vehicles["counts_pickups"] = [vehicle.counts_pickups for vehicle in fleet]
    vehicles["overtime_after"] = [v.overtime.after if v.overtime else 0 for v in fleet]
    vehicles["overtime_cost"] = [v.overtime.cost if v.overtime else 0 for v in fleet]
    vehicles["breaks_end"] = np.cumsum([len(vehicle.breaks) for vehicle in fleet])
    vehicles["first_break"][1:] = vehicles["breaks_end"][:-1]
    families: dict[object, int] = {}
    models: dict[object, int] = {}
    numbers = []
    for number, vehicle in enumerate(fleet):
        # A user's rule may tell any two vehicles apart.
        alone = number if problem.rules or vehicle.underway else None
        traits = (alone, _FAMILY(vehicle), surcharge[:, number].tobytes())
        family = families.setdefault(traits, len(families))
        numbers.append((family, models.setdefault((family, _MODEL(vehicle)), len(models))))
    vehicles["family"], vehicles["model"] = zip(*numbers, strict=True)
    return vehicles
