"""The least expected losses and cost of a tiny day, by trying everything at every tick.

It is written from the rules of a day alone, in exact fractions, and uses nothing of dsvrp but its
records.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations
from typing import NamedTuple

BROKEN = (math.inf, math.inf)


class Van(NamedTuple):
    place: str
    free: int
    is_used: bool
    parcels: frozenset = frozenset()
    peak: float = 0  # its highest load so far, with depot goods aboard from dawn


def powerset(items):
    return [frozenset(c) for n in range(len(items) + 1) for c in combinations(items, n)]


def plus(outcome, lost=0, cost=0):
    return outcome[0] + lost, outcome[1] + cost


def best_expectation(day):
    """Every shift must end, and the orders known at dawn must all fit."""
    problem = day.problem
    known = [order for order in problem.orders if order.placed is None]
    tree = Tree(problem, known, day.forecast.sources)
    vans = tuple(Van(v.start, v.open, v.underway) for v in problem.vehicles)
    barred = {place.id for place in day.forecast.locations} - tree.places(range(len(known)))
    barred -= {w.location for w in problem.warehouses} | {v.start for v in problem.vehicles}
    return tuple(map(float, tree.tick(0, vans, frozenset(range(len(known))), frozenset(barred))))


class Tree:
    """Orders go by number. `todo` are accepted and not loaded; no van waits at a `barred` place."""

    def __init__(self, problem, known, sources):
        self.problem, self.fleet = problem, problem.vehicles
        self.orders = [*known, *(source.order("later", source.first) for source in sources)]
        self.chances = {
            number: Fraction(source.expected).limit_denominator(1000)
            for number, source in enumerate(sources, len(known))
        }
        self.last = max([v.close for v in self.fleet] + [source.first for source in sources])
        self.tick, self.act = cache(self.tick), cache(self.act)

    def places(self, numbers):
        orders = [self.orders[number] for number in numbers]
        return {stop.location for order in orders for stop in (order, order.pickup) if stop}

    def tick(self, time, vans, todo, barred):
        promised = todo.union(*(van.parcels for van in vans))
        if any(self.orders[number].close < time for number in promised):
            return BROKEN
        if time > self.last:
            pairs = zip(self.fleet, vans, strict=True)
            are_home = all(not van.is_used or v.end in (None, van.place) for v, van in pairs)
            return (0, 0) if are_home and not promised else BROKEN
        due, total = (
            {n: p for n, p in self.chances.items() if self.orders[n].placed == time},
            (0, 0),
        )
        for placed in powerset(due):
            if odds := math.prod(p if n in placed else 1 - p for n, p in due.items()):
                still = barred - self.places(placed)
                lost, cost = min(
                    plus(self.act(time, 0, vans, todo | taken, still), len(placed - taken))
                    for taken in powerset(placed)
                )
                total = plus(total, odds * lost, odds * cost)
        return total

    def act(self, time, turn, vans, todo, barred, passed=frozenset()):
        """`passed` has the places left in no time, so that no such drive goes in a circle."""
        if turn == len(vans):
            later = tuple(van._replace(free=max(van.free, time + 1)) for van in vans)
            return self.tick(time + 1, later, todo, barred)
        vehicle, van = self.fleet[turn], vans[turn]
        best = self.act(time, turn + 1, vans, todo, barred)
        if van.free > time:
            return best
        fixed = 0 if van.is_used else Fraction(vehicle.fixed_cost)
        for after, taken, cost in (
            *self.drives(vehicle, van, time, barred),
            *self.stops(van, time, [n for n in todo if self.orders[n].allows(vehicle)]),
        ):
            is_circle = after.place in passed and after.free == time
            if after.free <= vehicle.close and after.peak <= vehicle.capacity and not is_circle:
                fleet = (*vans[:turn], after._replace(is_used=True), *vans[turn + 1 :])
                trail = passed | {van.place} if after.free == time and not taken else frozenset()
                rest = self.act(time, turn, fleet, todo - taken, barred, trail)
                best = min(best, plus(rest, cost=cost + fixed))
        return best

    def drives(self, vehicle, van, time, barred):
        network = self.problem.network
        for place in {location.id for location in network.locations} - barred - {van.place}:
            if (leg := network.duration(van.place, place) / vehicle.speed_factor) < math.inf:
                cost = Fraction(network.distance(van.place, place) * vehicle.distance_cost)
                yield van._replace(place=place, free=time + leg), set(), cost

    def stops(self, van, time, todo):
        orders, stores = self.orders, self.problem.warehouses
        to_load = {n for n in todo if orders[n].pickup or (stores and orders[n].supply != "depot")}
        for number in van.parcels.union(todo) - to_load:
            order = orders[number]
            if order.location == van.place and order.open <= time <= order.close:
                peak = van.peak + (0 if number in van.parcels else order.demand)
                free, parcels = time + order.service, van.parcels - {number}
                yield van._replace(free=free, parcels=parcels, peak=peak), {number}, 0
        ready = {n: orders[n] for n in to_load if orders[n].release <= time}
        loads = [(order.pickup, {n}) for n, order in ready.items() if order.pickup]
        for store in stores:
            stock = [
                n for n, o in ready.items() if not o.pickup and o.warehouse in (None, store.id)
            ]
            loads += [(store, goods) for goods in powerset(stock) if goods]
        for stop, goods in loads:
            if stop.location == van.place and stop.open <= time <= stop.close:
                parcels = van.parcels | goods
                peak = max(van.peak, sum(orders[n].demand for n in parcels))
                yield van._replace(free=time + stop.service, parcels=parcels, peak=peak), goods, 0
