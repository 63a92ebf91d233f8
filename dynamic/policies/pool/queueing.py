"""A fleet that has too little time for orders which could all wait: a queue of service calls.

No vehicle should then stand idle, so plans keep the backlogs even. And an order is worth taking if
it needs less time than the later ones that it would displace.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch
from dsvrp.dynamic.decision.array_policy import Proposal
from dsvrp.dynamic.decision.new_orders import with_those_worth_it
from dsvrp.dynamic.decision.waiting import uniform
from dsvrp.dynamic.policies.pool.capacity_estimate import PoolPolicy
from dsvrp.model.base.errors import LARGEST_NUMBER
from dsvrp.model.domain.plan import Reason
from dsvrp.model.domain.problem import Order, Problem, Vehicle
from dsvrp.model.solving.arrays import Balance
from dsvrp.model.timing.itinerary import AT_ONCE
from dsvrp.model.timing.legs import mean_speed

Numbers = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Queueing(PoolPolicy):
    """Keep the backlogs even, and turn down an order that needs too much time."""

    iterations: int = 300
    """Of each search."""
    orders_per_effort: int = 3
    """The plan at dawn gets those iterations once more for each so many orders."""
    balance: float = 10.0
    """What a minute more costs a mean backlog, over what it costs to drive it."""
    samples: int = 150
    """How many stand for the rest of the day."""
    time_used: float = 0.6
    """Of what a sample's cheapest insertion needs, once later searches have fitted it in."""

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        legs = _PlannedLegs(epoch)
        slow = [] if epoch.settings.accepts_all else self._too_slow(epoch, legs)
        epoch, declined = with_those_worth_it(epoch.without(slow), thorough=False)
        declined |= dict.fromkeys(slow, Reason.KEEPING_ROOM)
        if declined and not epoch.new_orders:
            return Proposal(None, declined)
        sampler, problem = epoch.sampler, epoch.problem
        backlog = max(float(legs.backlogs.mean()), sampler.drive_time / 4)
        rate = sampler.drive_cost / (sampler.drive_time or 1)
        weight = self.balance * rate / (2 * (backlog or 1))
        # The drive home is no work to look forward to, so backlogs count from that much later.
        epoch = replace(epoch, balance=Balance(weight, epoch.time + sampler.drive_time))
        iterations = epoch.iterations(self.iterations)
        if not epoch.step:
            iterations += iterations * len(problem.orders) // self.orders_per_effort
        draft = epoch.solve_steadily(iterations, temperature_scale=self.balance / 2)
        routes = draft and uniform(problem, draft, set_out=AT_ONCE, go_home=sampler.period[1])
        return Proposal(routes, declined)

    def _too_slow(self, epoch: ArrayEpoch, legs: "_PlannedLegs") -> list[str]:
        """The new orders that fit, but need more time than the fleet can afford an order."""
        free = [order for order in epoch.new_orders if order.penalty is None]
        if not free or not epoch.expected.any():
            return []
        places = np.array([epoch.problem.network.index(order.location) for order in free])
        needs = legs.detours(places, np.zeros(len(free))) + list(map(_work, free))
        limit, slack = self._time_limit(epoch, legs), legs.slacks.sum()
        return [order.id for order, need in zip(free, needs, strict=True) if limit < need <= slack]

    def _time_limit(self, epoch: ArrayEpoch, legs: "_PlannedLegs") -> float:
        """What the slowest order needs, if the quickest of those to come fill the fleet's slack."""
        sampler, total = epoch.sampler, epoch.expected.sum()
        samples = sampler.draw(epoch.time, epoch.expected * self.samples / total, epoch.rng)
        needs = np.sort(samples["service"] + legs.detours(samples["location"], samples["placed"]))
        orders_each = total * epoch.level.mean / sampler.thinning / self.samples
        totals = self.time_used * orders_each * np.cumsum(needs)
        fitting = np.searchsorted(totals, legs.slacks.sum())
        return float(needs[fitting]) if fitting < len(needs) else math.inf


def is_a_queue(epoch: ArrayEpoch, patient: float) -> bool:
    """Whether only time can be scarce: orders need no loading, fit aboard, and can wait."""
    problem, (samples,) = epoch.problem, epoch.draw(1)
    fleet, orders = problem.vehicles, problem.orders
    end = max(vehicle.close for vehicle in fleet)
    if problem.warehouses or end == math.inf:
        return False
    if samples["has_pickup"].any() or any(order.pickup for order in orders):
        return False
    room = sum(min(problem.amounts(v.capacity)[0], problem.amounts(v.depot_room)[0]) for v in fleet)
    demand = samples["demand"].sum() + sum(problem.amounts(order.demand)[0] for order in orders)
    placed = np.append(samples["placed"], [epoch.time] * len(orders))
    opens = np.maximum(np.append(samples["open"], [order.open for order in orders]), placed)
    closes = np.minimum(np.append(samples["close"], [order.close for order in orders]), end)
    return bool(demand <= room and (closes - opens).sum() >= patient * (end - placed).sum())


def is_busy(epoch: ArrayEpoch, share: float, caution: float, tour_leg: float, most: int) -> bool:
    """Whether the day's work would take much of the time that is left, even on perfect routes."""
    problem, sampler = epoch.problem, epoch.sampler
    level = max(epoch.level.mean - caution * epoch.level.deviation, 0)
    expected = sampler.scaled(epoch.expected, level)
    samples = sampler.draw(epoch.time, expected, epoch.rng)
    work = 0.0
    if len(samples) > 1:
        places = samples["location"]
        drives = problem.network.durations[places, epoch.rng.permutation(places)[:most, None]]
        jam = np.mean([v.speed_factor / mean_speed(problem, v) for v in problem.vehicles])
        each = samples["service"].mean() + tour_leg * jam * np.sort(drives)[:, 1].mean()
        work = each * expected.sum() / sampler.thinning
    left = sum(max(_time_left(vehicle, epoch.time), 0) for vehicle in problem.vehicles)
    return bool(_PlannedLegs(epoch).slacks.sum() - work < (1 - share) * left)


class _PlannedLegs:
    """The legs of the plan in force. Later orders will stretch each route to its shift's end."""

    def __init__(self, epoch: ArrayEpoch) -> None:
        problem, now = epoch.problem, epoch.time
        known = len(problem.orders) - len(epoch.new_orders)
        start = epoch.start.select((epoch.start.visit >= 0) & (epoch.start.visit < known))
        self._drives = problem.network.durations
        tails, heads, paces, ends, backlogs = [], [], [], [], []
        for number, vehicle in enumerate(problem.vehicles):
            orders = [problem.orders[code] for code in start.visit[start.vehicle == number]]
            route = _places(problem, vehicle, orders)
            drives = self._planned(route[:-1], route[1:]) / mean_speed(problem, vehicle)
            times = vehicle.open - now + np.cumsum(np.add(drives, [*map(_work, orders), 0]))
            left = min(vehicle.close, LARGEST_NUMBER) - now
            stretched = now + times * left / max(times[-1], 1e-9)
            tails += route[:-1]
            heads += route[1:]
            paces += [1 / mean_speed(problem, vehicle)] * len(times)
            ends += [*stretched[:-1], math.inf]
            backlogs.append(times[-1])
        self._tails, self._heads = np.array(tails), np.array(heads)
        self._paces, self._ends = np.array(paces), np.array(ends)
        self.backlogs: Numbers = np.array(backlogs)
        shifts = [_time_left(vehicle, now) for vehicle in problem.vehicles]
        self.slacks: Numbers = np.maximum(shifts - self.backlogs, 0)

    def detours(self, places: NDArray[np.int64], placed: Numbers) -> Numbers:
        """The least time that each place adds to a leg which is still ahead when it is placed."""
        drives, doors = self._drives, places[:, None]
        ways = drives[self._tails, doors] + drives[doors, self._heads]
        detours = (ways - self._planned(self._tails, self._heads)) * self._paces
        least: Numbers = np.where(self._ends >= placed[:, None], detours, np.inf).min(axis=1)
        return least

    def _planned(self, tails: ArrayLike, heads: ArrayLike) -> Numbers:
        """With no direct road the plan goes by a warehouse or a wait, which count for nothing."""
        drives: Numbers = self._drives[np.asarray(tails), np.asarray(heads)]
        return np.nan_to_num(drives, posinf=0.0)


def _places(problem: Problem, vehicle: Vehicle, orders: list[Order]) -> list[int]:
    """An open route ends with a leg of no length."""
    places = [vehicle.start, *(order.location for order in orders)]
    return list(map(problem.network.index, [*places, vehicle.end or places[-1]]))


def _work(order: Order) -> float:
    return order.setup + order.service


def _time_left(vehicle: Vehicle, now: float) -> float:
    end = min(vehicle.close, vehicle.open + vehicle.max_duration)
    return end - now - sum(rest.duration for rest in vehicle.breaks)
