"""A fleet with room to spare never speculates, and holds its routes back while that pays."""

from dataclasses import dataclass, replace

import numpy as np

from dsvrp.dynamic.decision.array_epoch import PLAIN_ITERATIONS, ArrayEpoch, Itineraries
from dsvrp.dynamic.decision.array_policy import Proposal
from dsvrp.dynamic.decision.new_orders import with_those_worth_it
from dsvrp.dynamic.decision.waiting import late
from dsvrp.dynamic.policies.pool.capacity_estimate import ReplayingPolicy
from dsvrp.dynamic.policies.pool.following import with_waits
from dsvrp.model.domain.problem import Order, Problem, Vehicle, Visit
from dsvrp.model.solving.arrays import NO_SAMPLES, EncodedPlan, Replay, Scenario
from dsvrp.model.timing.itinerary import Itinerary


@dataclass(frozen=True, kw_only=True)
class Holding(ReplayingPolicy):
    """Follow the cheapest plan for the known orders, held back where a replay says it pays."""

    iterations: int = PLAIN_ITERATIONS
    """Of the search on the known orders."""
    hold_shares: tuple[float, ...] = (1 / 8, 1 / 2)
    """The holds to try, as shares of the time in which orders may still come."""
    hold_iterations: int = 300
    """Of the search that fits a plan to a hold."""
    hold_temperature: float = 0.3
    """Of that search, as a multiple of the usual temperature."""

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        epoch, declined = with_those_worth_it(epoch, thorough=True)
        if declined and not epoch.new_orders:
            return Proposal(None, declined)
        return Proposal(self.hold_routes(epoch), declined)

    def hold_routes(self, epoch: ArrayEpoch) -> Itineraries | None:
        draft, problem = epoch.solve_steadily(epoch.iterations(self.iterations)), epoch.problem
        if draft is None:
            return None
        last = epoch.sampler.period[1]
        reviews = self.review_times(epoch.sampler)
        review = next((time for time in reviews if time > epoch.time), last)
        places: dict[str, str] = {}
        if epoch.expected.any() and problem.orders:
            draft, places = self._best_hold(replace(epoch, start=draft))
        routes, itineraries = draft.visits(problem), {}
        for vehicle in problem.vehicles:
            own = late(problem, vehicle, routes.get(vehicle.id, []))
            own = _hold_until(own, review) if vehicle.id in places else own
            # One that has finished stays where it is, as it may be sent on from there.
            itineraries[vehicle.id] = replace(own, go_home=last)
        return itineraries

    def _best_hold(self, epoch: ArrayEpoch) -> tuple[EncodedPlan, dict[str, str]]:
        """The plan that is cheapest in a replay of a busy day, and where it holds each vehicle."""
        problem, left = epoch.problem, epoch.sampler.period[1] - epoch.time
        scenarios = self.draw_trials(epoch, epoch.level.mean + epoch.level.deviation)
        from_depot = any(map(_has_depot_goods, scenarios))
        options: list[tuple[EncodedPlan, dict[str, str]]] = [(epoch.start, {})]
        replayed = [(epoch.start, NO_SAMPLES)]
        for until in (epoch.time + share * left for share in self.hold_shares):
            later = replace(epoch, problem=_postpone_loading(problem, until, from_depot))
            iterations = epoch.iterations(self.hold_iterations)
            draft = later.solve_steadily(iterations, self.hold_temperature) or epoch.start
            if places := _holding_places(problem, draft, from_depot):
                index = problem.vehicle_index
                waits = {index[id_]: (place, until) for id_, place in places.items()}
                options.append((draft, places))
                replayed.append(with_waits(problem, draft, waits))
        if len(options) == 1:
            return options[0]
        plans, waits_of = zip(*replayed, strict=True)
        lost, cost = epoch.evaluate(plans, scenarios, replay=Replay.DRIVE_FIRST, waits=waits_of)
        risky = np.append(False, lost[1:].any(axis=1))
        return options[np.where(risky, np.inf, cost.mean(axis=1)).argmin()]


def _has_depot_goods(samples: Scenario) -> bool:
    is_fetched = samples["from_warehouse"] | samples["has_pickup"] | samples["names_warehouse"]
    return not is_fetched.all()


def _postpone_loading(problem: Problem, until: float, from_depot: bool) -> Problem:
    """The problem in which nothing is loaded before then; with depot goods, nothing is served."""
    orders = [
        order
        if order.close < until or (order.supply == "aboard" and not from_depot)
        else replace(order, release=max(order.release, until))
        for order in problem.orders
    ]
    return replace(problem, orders=orders)


def _holding_places(problem: Problem, draft: EncodedPlan, from_depot: bool) -> dict[str, str]:
    """By vehicle, where later orders could still join its route."""
    routes = draft.visits(problem).items()
    places = {id_: _holding_place(problem.vehicle(id_), own[0], from_depot) for id_, own in routes}
    return {id_: place for id_, place in places.items() if place is not None}


def _holding_place(vehicle: Vehicle, first: Visit, from_depot: bool) -> str | None:
    if isinstance(first, Order):
        return vehicle.start if from_depot else None
    return first.location if vehicle.underway else vehicle.start


def _hold_until(own: Itinerary, until: float) -> Itinerary:
    first = own.calls[0]
    if isinstance(first.visit, Order):
        first = replace(first, set_out=until)
    else:
        first = replace(first, begin=max(first.begin, until))
    return replace(own, calls=[first, *own.calls[1:]])
