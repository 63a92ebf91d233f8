"""A result that is being corrupted, and the register of corruptions."""

import math
from dataclasses import replace

from dsvrp import Reason, Route, Stop
from dsvrp.model.building.build_plan import priced_plan
from dsvrp.model.domain.plan import Unserved
from support.plans import changed

CORRUPTIONS = {}
LONG_AFTER = 1e6
WORK = ("order", "warehouse", "pickup")
PROVEN = [reason for reason in Reason if reason.proven]
FAILED = [reason for reason in Reason if reason.failed]


class Forgery:
    def __init__(self, rng, problem, result):
        self.rng, self.problem, self.valid = rng, problem, result
        self.routes = [Route(route.vehicle, list(route.stops)) for route in result.plan.routes]
        self.unserved = list(result.plan.unserved)
        self.decisions = None if result.decisions is None else list(result.decisions)
        self.step = rng.choice([0.001, 0.5, 7])
        self.totals = {}

    def result(self, rule):
        routes = tuple(Route(route.vehicle, tuple(route.stops)) for route in self.routes)
        plan = replace(self.valid.plan, routes=routes, unserved=tuple(self.unserved), **self.totals)
        if rule not in ("shape", "totals"):
            plan = priced_plan(self.problem, routes, self.unserved)
        decisions = None if self.decisions is None else tuple(self.decisions)
        return replace(self.valid, plan=plan, decisions=decisions)

    def pick(self, *kinds, where=lambda route, n, stop: True):
        """Choose a stop, with its route and vehicle. Returns the stop."""
        found = [
            (route, n)
            for route in self.routes
            for n, stop in enumerate(route.stops)
            if (not kinds or stop.kind in kinds) and where(route, n, stop)
        ]
        self.route, self.position = self.rng.choice(found)
        self.vehicle = self.problem.vehicle(self.route.vehicle)
        return self.route.stops[self.position]

    def pick_order(self, kind="order", where=lambda order: True):
        stop = self.pick(kind, where=lambda route, n, stop: where(self.problem.order(stop.order)))
        return stop, self.problem.order(stop.order)

    def pick_decision(self, accepted):
        return self.rng.choice([d for d in self.decisions or () if d.accepted == accepted])

    def need(self, condition):
        if not condition:
            raise IndexError

    def edit(self, **fields):
        self.route.stops[self.position] = self.route.stops[self.position]._replace(**fields)

    def edit_order(self, order, **fields):
        self.problem = changed(self.problem, "orders", order.id, **fields)

    def edit_vehicle(self, **fields):
        self.problem = changed(self.problem, "vehicles", self.vehicle.id, **fields)

    def happen(self, *events):
        self.need(self.decisions is not None)
        self.problem = replace(self.problem, events=[*self.problem.events, *events])

    def skip(self, reason):
        """Do nothing at the chosen stop, and give this reason for its order."""
        stop = self.route.stops[self.position]
        self.route.stops[self.position] = Stop("wait", *stop[1:5])
        self.unserved.append(Unserved(stop.order, reason))

    def undisturbed(self, route, *_):
        return all(getattr(e, "vehicle", None) != route.vehicle for e in self.problem.events)

    def more(self, amount):
        """An amount that is a step greater in one dimension, and nothing in the others."""
        sizes = self.problem.amounts(amount)
        n = self.rng.choice([n for n, size in enumerate(sizes) if size < math.inf])
        return self.problem.amount_of((size + self.step) * (m == n) for m, size in enumerate(sizes))


def breaks(rule, tracked=False):
    def register(corruption):
        CORRUPTIONS[corruption.__name__] = corruption, rule, tracked
        return corruption

    return register
