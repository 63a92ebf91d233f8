"""A fleet with room never speculates. It holds each trip back, and pays for the time it is out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from dsvrp.dynamic.decision.array_epoch import PLAIN_ITERATIONS, ArrayEpoch, Itineraries
from dsvrp.dynamic.decision.array_policy import Proposal
from dsvrp.dynamic.decision.new_orders import with_those_worth_it
from dsvrp.dynamic.decision.waiting import late
from dsvrp.dynamic.policies.pool.capacity_estimate import ReplayingPolicy, count_hopeless
from dsvrp.dynamic.policies.pool.following import with_waits
from dsvrp.model.base.errors import LARGEST_NUMBER
from dsvrp.model.domain.problem import Order, Problem, Vehicle, Visit
from dsvrp.model.domain.vehicles import duration_cost
from dsvrp.model.solving.arrays import NO_SAMPLES, EncodedPlan, Replay, Scenario, concatenate
from dsvrp.model.timing.itinerary import AT_ONCE, Itinerary


@dataclass(frozen=True, kw_only=True)
class Holding(ReplayingPolicy):
    """Follow the cheapest plan at a price on time, held back unless a replay speaks against it."""

    iterations: int = PLAIN_ITERATIONS
    """Of the search on the known orders."""
    hold_shares: tuple[float, ...] = (1 / 8,)
    """The holds to try, as shares of the time in which orders may still come."""
    hold_iterations: int = 300
    """Of the search that fits the plan to the price of time."""
    hold_temperature: float = 0.3
    """Of that search, as a multiple of the usual temperature."""
    doubt: float = 3.0
    """Standard errors of further lost samples that end a hold. With depot goods, 0 is used."""
    time_weight: float = 0.25
    """Of the penalties that a replay pays, which are spread over the fleet's time as its price."""
    dearest_time: float = 2.0
    """The most that this price may be, over what it costs to drive for as long."""

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        epoch, declined = with_those_worth_it(epoch, thorough=True)
        if declined and not epoch.new_orders:
            return Proposal(None, declined)
        return Proposal(self.hold_routes(epoch), declined)

    def hold_routes(self, epoch: ArrayEpoch) -> Itineraries | None:
        if (draft := epoch.solve_steadily(epoch.iterations(self.iterations))) is None:
            return None
        problem, sampler, scenarios = epoch.problem, epoch.sampler, []
        if epoch.expected.any() and problem.orders:
            scenarios = self.draw_trials(epoch, epoch.level.mean + epoch.level.deviation)
        if not epoch.new_orders or "time_price" not in epoch.notes:
            epoch.notes["time_price"] = self._time_price(epoch, draft, scenarios)
        if price := epoch.notes["time_price"]:
            priced = replace(epoch, problem=_with_dearer_time(problem, price), start=draft)
            iterations = epoch.iterations(self.hold_iterations)
            draft = priced.solve_steadily(iterations, self.hold_temperature) or draft
        places = _holding_places(problem, draft, sampler.has_depot_goods) if scenarios else {}
        if places and not self._pays_to_hold(epoch, draft, places, scenarios):
            places = {}
        routes, itineraries = draft.visits(problem), {}
        for vehicle in problem.vehicles:
            visits = routes.get(vehicle.id, [])
            own = late(problem, vehicle, visits)
            own = _hold_until(own, self.next_review(epoch)) if vehicle.id in places else own
            # Any other stays where it finishes, as it may be sent on from there.
            returns = not sampler.has_depot_goods and _ends_at_next_goods(problem, vehicle, visits)
            go_home = AT_ONCE if returns else sampler.period[1]
            itineraries[vehicle.id] = replace(own, go_home=go_home)
        return itineraries

    def _time_price(
        self, epoch: ArrayEpoch, draft: EncodedPlan, scenarios: Sequence[Scenario]
    ) -> float:
        """What a unit of time away from the goods costs the rest of the day."""
        sampler = epoch.sampler
        if not scenarios or sampler.has_depot_goods:
            return 0.0
        lost = epoch.evaluate([draft], scenarios, replay=Replay.DRIVE_FIRST).left_out[0]
        if not lost.any():
            return 0.0
        avoidable = lost.sum() - count_hopeless(epoch, concatenate(*scenarios[: len(lost)]))
        penalties = max(avoidable, 0) / len(lost) * self.trial_penalty * sampler.trip_penalty
        horizon = sampler.period[1] + 2 * sampler.drive_time
        time = sum(max(min(v.close, horizon) - v.open, 0) for v in epoch.problem.vehicles)
        most = self.dearest_time * sampler.drive_cost / (sampler.drive_time or 1)
        return float(min(self.time_weight * penalties / (time or 1), most))

    def _pays_to_hold(
        self,
        epoch: ArrayEpoch,
        draft: EncodedPlan,
        places: dict[str, str],
        scenarios: Sequence[Scenario],
    ) -> bool:
        """A replay drives each later trip at once, so it sees a hold's harm more than its use.

        Where goods need no loading there is no trip to save, and any harm that it sees counts.
        """
        problem, left = epoch.problem, epoch.sampler.period[1] - epoch.time
        options = [(draft, NO_SAMPLES)]
        for until in (epoch.time + share * left for share in self.hold_shares):
            waits = {problem.vehicle_index[id_]: (place, until) for id_, place in places.items()}
            options.append(with_waits(problem, draft, waits))
        plans, stays = zip(*options, strict=True)
        lost, cost = epoch.evaluate(plans, scenarios, replay=Replay.DRIVE_FIRST, waits=stays)
        more, doubt = lost[1:] - lost[0], 0.0 if epoch.sampler.has_depot_goods else self.doubt
        pays = more.mean(axis=1) <= doubt * more.std(axis=1) / math.sqrt(len(lost[0]))
        if _is_time_money(problem, concatenate(*scenarios)):
            pays &= cost[1:].mean(axis=1) < cost[0].mean()
        return bool(pays.any())


def _with_dearer_time(problem: Problem, price: float) -> Problem:
    """A vehicle that stands at its end, and has no hours to keep, pays only from when it leaves."""

    def dearer(vehicle: Vehicle) -> Vehicle:
        has_hours = _is_paid_by_time(vehicle) or vehicle.max_duration < vehicle.close - vehicle.open
        if vehicle.underway and not (vehicle.must_drive or has_hours):
            vehicle = replace(vehicle, underway=False, fixed_cost=0.0)
        return replace(vehicle, time_cost=vehicle.time_cost + price)

    return replace(problem, vehicles=list(map(dearer, problem.vehicles)))


def _is_paid_by_time(vehicle: Vehicle) -> bool:
    return duration_cost(vehicle, min(vehicle.close, LARGEST_NUMBER) - vehicle.open) > 0


def _is_time_money(problem: Problem, samples: Scenario) -> bool:
    """Whether a delay can cost anything: a driver's pay, or lateness."""
    end = max(vehicle.close for vehicle in problem.vehicles)
    soft = samples[samples["late_cost"] > 0]
    return (
        any(map(_is_paid_by_time, problem.vehicles))
        or any(o.lateness_cost(min(o.close, end)) for o in problem.orders if o.late_cost)
        or bool((soft["due"] < soft["close"].clip(max=end)).any())
    )


def _ends_at_next_goods(problem: Problem, vehicle: Vehicle, visits: Sequence[Visit]) -> bool:
    here = visits[-1].location if visits else vehicle.start
    stores = (warehouse.location for warehouse in problem.warehouses)
    return vehicle.end == min(stores, key=lambda w: problem.network.distance(here, w), default="")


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
