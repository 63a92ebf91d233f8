"""Orders that come in waves: which leave the warehouse now, and which wait for the next."""

from dataclasses import dataclass, field, replace

import numpy as np

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch, Itineraries
from dsvrp.dynamic.decision.array_policy import Proposal
from dsvrp.dynamic.decision.encoded_plans import combine, renumber
from dsvrp.dynamic.decision.new_orders import with_those_worth_it
from dsvrp.dynamic.decision.waiting import late
from dsvrp.dynamic.policies.pool.capacity_estimate import PoolPolicy
from dsvrp.dynamic.policies.pool.holding import Holding
from dsvrp.dynamic.policies.pool.prices import PriceParameters, waiting_prices
from dsvrp.model.domain.problem import Order, Problem, Vehicle, Visit, Warehouse
from dsvrp.model.solving.arrays import NO_SAMPLES, EncodedPlan
from dsvrp.model.timing.itinerary import Itinerary, timed_calls


@dataclass(frozen=True, kw_only=True)
class WavePricing(PoolPolicy, PriceParameters):
    """Let an order wait for the next wave if that costs less than its detour now."""

    iterations: int = 3000
    """For each order, in the search that makes the routes."""
    most_iterations: int = 500_000
    """Of that search in all."""
    pricing_share: float = 0.6
    """Of the time limit, for the prices."""
    holding: Holding = field(default=Holding())

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        epoch, declined = with_those_worth_it(epoch, thorough=True)
        if declined and not epoch.new_orders:
            return Proposal(None, declined, self)
        # If a wave's orders trickle in one by one, its review prices them all at once.
        is_a_trickle = len(epoch.new_orders) == 1 and epoch.time in epoch.sampler.waves
        if epoch.sampler.waves and not is_a_trickle:
            moment = [epoch.time, len(epoch.seen)]
            if moment == epoch.notes.get("priced"):
                return Proposal(None, declined, self)
            epoch.notes["priced"] = moment
            if itineraries := _dispatch_wave(epoch, self):
                return Proposal(itineraries, declined, self)
        return Proposal(self.holding.hold_routes(epoch), declined, self.holding)


def _dispatch_wave(epoch: ArrayEpoch, policy: WavePricing) -> Itineraries | None:
    """`None` if the vehicles at their depots cannot do what must be done now."""
    depot = _at_the_depots(epoch)
    if depot is None:
        return None
    wave = next((time for time in epoch.sampler.waves if time > epoch.time), None)
    leaving = renumber(_leaving(depot, wave, policy), depot.problem, epoch.problem)
    planned = combine(leaving, _on_the_road(epoch, depot))
    codes, until = set(planned.visit.tolist()), wave or epoch.time
    orders = [
        order if code in codes else replace(order, release=max(order.release, until))
        for code, order in enumerate(epoch.problem.orders)
    ]
    later = replace(epoch, problem=replace(epoch.problem, orders=orders))
    outcome = later.prepared.insert(combine(planned, _by_others(later, planned)), NO_SAMPLES)
    if outcome.missing:
        return None
    problem = later.problem
    routes = ((problem.vehicle(id_), own) for id_, own in outcome.draft.visits(problem).items())
    return {
        v.id: _hold_for_wave(problem, v, late(problem, v, visits), until) for v, visits in routes
    }


def _at_the_depots(epoch: ArrayEpoch) -> ArrayEpoch | None:
    """The orders that are yet to be loaded, and the vehicles that have nothing else to do."""
    problem = epoch.problem
    routes = epoch.start.visits(problem)
    bound = {id_ for id_, visits in routes.items() if any(map(_is_bound, visits))}
    fleet = [
        replace(vehicle, underway=False, fixed_cost=0.0) if vehicle.underway else vehicle
        for vehicle in problem.vehicles
        if not vehicle.must_drive and vehicle.id not in bound
    ]
    orders = [order for order in problem.orders if not _is_bound(order)]
    return epoch.among(fleet, orders) if fleet and orders else None


def _is_bound(visit: Visit) -> bool:
    """Whether it is an order that does not wait at a warehouse."""
    return isinstance(visit, Order) and visit.supply != "warehouse"


def _leaving(depot: ArrayEpoch, wave: float | None, policy: WavePricing) -> EncodedPlan:
    """The routes that leave now. An order stays behind if that costs less than its detour."""
    orders = list(depot.problem.orders)
    if wave is not None:
        prices = waiting_prices(depot.within(policy.pricing_share), wave, policy)
        if prices is None:
            return depot.without_orders().start
        orders = [
            order if price == np.inf else replace(order, penalty=price)
            for order, price in zip(orders, prices.tolist(), strict=True)
        ]
    priced = replace(depot, problem=replace(depot.problem, orders=orders))
    each = depot.iterations(min(policy.iterations, policy.most_iterations // len(orders)))
    return priced.solve_well(each * len(orders))


def _on_the_road(epoch: ArrayEpoch, depot: ArrayEpoch) -> EncodedPlan:
    """The start, less all that is yet to be loaded."""
    orders, start = epoch.problem.orders, epoch.start
    loose = [code for code, order in enumerate(orders) if order.id in depot.problem.order_index]
    return start.select((start.visit >= 0) & ~np.isin(start.visit, loose))


def _by_others(epoch: ArrayEpoch, planned: EncodedPlan) -> EncodedPlan:
    """Routes for the orders that wait. On a vehicle that leaves now, they would spoil its trip."""
    problem, used, codes = epoch.problem, set(planned.vehicle.tolist()), set(planned.visit.tolist())
    fleet = [vehicle for number, vehicle in enumerate(problem.vehicles) if number not in used]
    if not fleet:
        return epoch.without_orders().start
    rest = epoch.among(fleet, [o for code, o in enumerate(problem.orders) if code not in codes])
    draft = rest.prepared.insert(rest.without_orders().start, NO_SAMPLES).draft
    return renumber(draft, rest.problem, problem)


def _hold_for_wave(problem: Problem, vehicle: Vehicle, own: Itinerary, wave: float) -> Itinerary:
    """The itinerary in which the trips that can wait for the wave do."""
    for position, call in enumerate(own.calls):
        if isinstance(call.visit, Warehouse) and call.begin < wave:
            calls = [*own.calls[:position], replace(call, begin=wave), *own.calls[position + 1 :]]
            timed = timed_calls(problem, vehicle, Itinerary(calls))
            if timed and timed[position + 1][-1].begin >= wave:
                return Itinerary(calls)
    return own
