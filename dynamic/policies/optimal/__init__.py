"""The optimal policy of a toy day (Eichler 2018, section 3.2)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from dsvrp.dynamic.decision.epoch import Epoch
from dsvrp.dynamic.decision.plans import timed_plan
from dsvrp.dynamic.decision.settings import DispatchSettings
from dsvrp.dynamic.policies.optimal.decisions import (
    FreeVehicle,
    NextDrive,
    best_moves,
    positions_at,
)
from dsvrp.dynamic.policies.optimal.moves import Cargo, Jobs
from dsvrp.dynamic.policies.optimal.program import DynamicProgram, Status
from dsvrp.dynamic.policies.optimal.toy_day import (
    WHO,
    ToyDay,
    ToyOrder,
    require_few,
    require_toy_forecast,
)
from dsvrp.dynamic.state.merge_stops import as_waits, idle_loadings
from dsvrp.model.base.errors import UnsupportedError
from dsvrp.model.domain.amounts import part
from dsvrp.model.domain.forecast import Forecast
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Collection, Order, Problem, Vehicle, Visit
from dsvrp.model.timing.itinerary import AT_ONCE, Call, Itinerary

_program_of = lru_cache(maxsize=2)(DynamicProgram)  # the days of one forecast share theirs


class _State(NamedTuple):
    """An epoch in the terms of a program."""

    status: Status
    fleet: list[FreeVehicle]
    placed: Jobs
    orders: dict[int, Order]  # by job


class Optimal:
    """Loses the fewest orders in expectation, and with that has the least expected cost.

    Attributes:
        expected: Those two figures, as of dawn, for the orders promised then and those to come.
    """

    expected: tuple[float, float]

    def open_day(
        self, problem: Problem, forecast: Forecast | None, settings: DispatchSettings
    ) -> list[float]:
        """Refuse a day that is no toy. Returns the times of review, as silence is news too."""
        require_few("vehicles", len(problem.vehicles))
        require_few("warehouses", len(problem.warehouses))
        self._sources = require_toy_forecast(forecast)
        known = [order for order in problem.orders if order.placed is None]
        require_few("orders and sources", len(known) + len(self._sources))
        require_few("locations", len(problem.network))
        ToyDay.of(0, replace(problem, orders=known, events=()), self._sources)
        others = {
            "accept all": settings.accepts_all,
            "promise": settings.terms.promise,
            "wait_cost": settings.terms.wait_cost,
            "stability": settings.stability,
            "waiting": settings.waiting,
        }
        if name := next(filter(others.get, others), None):
            raise UnsupportedError(f"{WHO} cannot honour the setting {name}")
        self._imagined = {location.id for location in forecast.locations} if forecast else set()
        self._program: DynamicProgram | None = None
        return sorted({source.first for source in self._sources})

    def decide(self, epoch: Epoch) -> Plan | None:
        problem, program = epoch.problem, self._program
        if program is None or (state := self._locate(program, epoch)) is None:
            # At dawn, and after what the forecast did not foresee. Orders at 0 come after dawn.
            is_dawn = program is None and not epoch.time
            sources = [source for source in self._sources if source.first > epoch.time or is_dawn]
            self._program = program = _program_of(ToyDay.of(epoch.time, problem, sources))
            state = self._locate(program, epoch)
            assert state is not None
            if is_dawn:
                outcome = program.expect(state.status)[positions_at(program, 0, state.fleet)]
                self.expected = float(outcome.real), float(outcome.imag)
        if (routes := best_moves(program, state.status, state.fleet, state.placed)) is None:
            return None
        itineraries = {
            vehicle.id: _itinerary(problem, vehicle, moves, state.orders)
            for vehicle, moves in zip(problem.vehicles, routes, strict=True)
        }
        plan = timed_plan(problem, itineraries)
        assert plan is not None
        return plan

    def _locate(self, program: DynamicProgram, epoch: Epoch) -> _State | None:
        """`None` if the program has no such state."""
        problem, day = epoch.problem, program.day
        places = tuple(location.id for location in problem.network.locations)
        fleet = _standings(program, problem.vehicles, epoch.time) if places == day.places else None
        orders = _by_job(day, problem, epoch.time)
        if fleet is None or orders is None or epoch.time not in program.instants:
            return None
        cargos = []
        for vehicle in problem.vehicles:
            own = Jobs(n for n, o in orders.items() if o.supply == "aboard" and o.allows(vehicle))
            room = part(vehicle.capacity, "") - sum(day.jobs[number].demand for number in own)
            cargos.append(Cargo(own, max(min(room, part(vehicle.depot_room, "")), 0.0)))
        placed = Jobs(number for number, order in orders.items() if order in epoch.new_orders)
        pending = Jobs(orders).difference(placed, *(cargo.aboard for cargo in cargos))
        # A day lets no vehicle wait at a place of the forecast's own until something is there.
        stops = [*problem.warehouses, *epoch.seen, *(o.pickup for o in epoch.seen if o.pickup)]
        used = {getattr(stop, "location", None) for stop in stops}
        used.update(end for v in day.vehicles for end in (v.start, v.end))
        known = frozenset(n for n, id_ in enumerate(places) if id_ not in self._imagined - used)
        period = program.instants.index(int(epoch.time))
        return _State(Status(period, 0, pending, tuple(cargos), known), fleet, placed, orders)


def _standings(
    program: DynamicProgram, fleet: Sequence[Vehicle], now: float
) -> list[FreeVehicle] | None:
    if len(fleet) != len(program.roads):
        return None
    standings = []
    for vehicle, roads in zip(fleet, program.roads, strict=True):
        first, place, time = roads.vehicle, roads.garage, now
        same = replace(first, open=vehicle.open, close=vehicle.close, depot_room=vehicle.depot_room)
        if vehicle.underway:
            same = replace(same, start=vehicle.start, underway=True)
            place, time = program.day.places.index(vehicle.start), vehicle.open
        elif vehicle.open != max(first.open, now):
            return None
        is_same = same == vehicle and first.close == vehicle.close
        if not is_same or time % 1 or time - now >= roads.busy[place]:
            return None
        standings.append(FreeVehicle(place, int(time)))
    return standings


def _by_job(day: ToyDay, problem: Problem, now: float) -> dict[int, Order] | None:
    """Orders with the same terms are interchangeable, so their ids do not matter."""
    later = {chance.job for chance in day.chances if chance.time > now}
    orders: dict[int, Order] = {}
    for order in sorted(problem.orders, key=lambda order: order.supply == "aboard"):
        own, is_loaded = ToyOrder.of(problem, order), order.supply == "aboard"
        matches = (
            number
            for number, job in enumerate(day.jobs)
            if (job.as_loaded() == own.as_loaded() if is_loaded else job == own)
        )
        if (number := next((n for n in matches if n not in later | set(orders)), None)) is None:
            return None
        orders[number] = order
    return orders


def _itinerary(
    problem: Problem, vehicle: Vehicle, moves: Sequence[NextDrive], orders: dict[int, Order]
) -> Itinerary:
    calls: list[Call] = []
    for place, time, work in moves:
        location = problem.network.locations[place].id
        if work is None:
            calls.append(Call(location, set_out=time))
            continue
        order = orders[min(work.jobs)]
        visit: Visit = order
        if dock := work.dock:
            visit = problem.warehouse(dock.warehouse) if dock.warehouse else Collection(order)
        set_out = calls.pop().set_out if calls and calls[-1].visit is None else AT_ONCE
        calls.append(Call(location, visit, set_out, time))
    calls = as_waits(problem, vehicle, calls, idle_loadings(vehicle, calls))
    is_way_home = calls and calls[-1].visit is None and calls[-1].location == vehicle.end
    if is_way_home and (vehicle.underway or len(calls) > 1):
        return Itinerary(calls[:-1], go_home=calls[-1].set_out)
    return Itinerary(calls)
