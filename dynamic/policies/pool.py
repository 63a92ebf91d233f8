"""EXPERIMENT"""

import math
from dataclasses import replace

import numpy as np

from dsvrp.dynamic.policies.futures import Futures
from dsvrp.dynamic.timing import AT_ONCE, JUST_IN_TIME, Call, Itinerary
from dsvrp.model.problem import Warehouse

X = {}


class Pool:
    def __init__(self, strategy):
        self._iterations = 300 if strategy.iterations is None else strategy.iterations
        self._futures = Futures(strategy.scenarios or 16)

    def review_interval(self, sampler):
        first, last = sampler.period
        return (last - first) / X.get("ticks", 80)

    def plan(self, situation):
        new, drive, futures = situation.newcomer, situation.sampler.drive_time, self._futures

        def view(scenario, lead=X.get("lead", 0.3), pad=X.get("pad", 0)):
            scenario = scenario.copy()
            scenario["known"] = np.where(
                scenario["from_warehouse"],
                scenario["placed"] - X.get("wlead", 99) * drive,
                scenario["placed"] - lead * drive,
            )
            if pad:
                scenario["service"] += pad * drive
            scenario["haste"] = X.get("shaste", 0)
            if X.get("dpad"):
                scenario["demand"] *= 1 + X["dpad"]
            if X.get("tight"):
                scenario["close"] = np.maximum(
                    scenario["close"] - X["tight"] * drive,
                    np.minimum(scenario["close"], scenario["open"] + drive),
                )
            scenario["penalty"] *= X.get("pen", 1)
            if X.get("lag"):
                scenario["release"] += X["lag"] * drive
            return scenario

        situation = replace(situation, haste=X.get("haste", 0))
        if X.get("fix"):
            extra = X["fix"] * situation.sampler.drive_distance
            fleet = [
                v if v.underway else replace(v, fixed_cost=v.fixed_cost + extra)
                for v in situation.problem.vehicles
            ]
            situation = replace(situation, problem=replace(situation.problem, vehicles=fleet))
        strict = situation
        vote = X.get("vote", 1.1)
        if new and vote:
            orders = (
                *situation.problem.orders[:-1],
                replace(new, penalty=vote * X.get("pen", 1) * situation.sampler.penalty),
            )
            situation = replace(situation, problem=replace(situation.problem, orders=orders))
        outcomes = futures.improve(situation, self._iterations, view)
        last = len(situation.problem.orders) - 1
        sound = np.array([not o.missing for o in outcomes])
        valid = sound & [not new or last in o.draft.visit for o in outcomes]
        if not valid.any() or valid.sum() < X.get("quorum", 0.5) * sound.sum():
            if not new or not X.get("appeal"):
                return None
            plain = strict.solve_plain()
            if plain.missing:
                return None

            def lost(drafts):
                return np.array(
                    [
                        len(s) - np.count_nonzero(d.visit > last) + (last not in d.visit)
                        for s, d in zip(futures.scenarios, drafts)
                    ]
                )

            without = futures.drafts
            outcomes = futures.improve(strict, 2 * self._iterations, view)
            failed = [n for n, o in enumerate(outcomes) if o.missing]
            again = strict.solve_all(
                [plain.draft] * len(failed),
                [view(futures.scenarios[n]) for n in failed],
                4 * self._iterations,
            )
            for n, o in zip(failed, again):
                futures.drafts[n] = o.draft
            harm = (lost(futures.drafts) - lost(without))[~valid].mean() + 1
            if harm * (~valid).mean() > X["appeal"]:
                futures.drafts = without
                return None
            situation = strict
            valid = sound = np.ones(len(outcomes), bool)
        numbers = np.flatnonzero(valid)
        plans = [situation.without_samples(futures.drafts[n]) for n in numbers]
        tests = situation.draw(X["fresh"]) if X.get("fresh") else futures.scenarios
        tests = [view(s, X.get("tlead", 99), 0) for s in tests]
        mode = X.get("replay", 0)
        cost = 0
        if mode != 1:
            cost = situation.absorb(plans, tests).cost.mean(axis=1)
        if mode == 1:
            cost = situation.absorb(plans, tests, replay=True).cost.mean(axis=1)
        if mode == 2:
            short = [s[s["placed"] < situation.time + drive] for s in situation.draw(32)]
            cost = (
                cost
                + 2
                * situation.absorb(plans, short, replay=True).left_out.mean(axis=1)
                * situation.sampler.penalty
            )
        if X.get("agree"):
            firsts = [
                _firsts(futures.drafts[n], last + 1, situation, X.get("horizon", 0.5) * drive)
                for n in numbers
            ]
            agreement = np.array([np.mean([(a == b).sum() for b in firsts]) for a in firsts])
            cost = cost - X["agree"] * agreement * situation.sampler.penalty
        best = numbers[int(np.argmin(cost))]
        for n in np.flatnonzero(~sound):
            futures.drafts[n] = situation.without_samples(futures.drafts[best])
        if X.get("cull"):
            for n in numbers[np.argsort(cost)[::-1][: X["cull"]]]:
                if n != best:
                    futures.drafts[n] = situation.without_samples(futures.drafts[best])
        calls = calls_with_samples(situation.problem, futures.scenarios[best], futures.drafts[best])
        if X.get("realfirst"):
            for v, own in calls.items():
                first = next(
                    (
                        n
                        for n, c in enumerate(own)
                        if c.visit is not None and not isinstance(c.visit, Warehouse)
                    ),
                    None,
                )
                if (
                    first
                    and own[first].visit.supply != "warehouse"
                    and own[first].visit.open < situation.time + drive
                ):
                    if (
                        situation.problem.network.duration(
                            situation.problem.vehicle(v).start, own[first].location
                        )
                        < X["realfirst"] * drive
                    ):
                        calls[v] = [replace(own[first], begin=0.0), *own[first + 1 :]]
        return {v: _itinerary(c, situation) for v, c in calls.items()}


def _firsts(draft, real, situation, horizon):
    first = np.full(len(situation.problem.vehicles), -1)
    d = draft.select(draft.visit >= 0)
    first[d.vehicle[::-1]] = np.where(d.visit < real, d.visit, -1)[::-1]
    return first


def calls_with_samples(problem, scenario, draft):
    calls = {vehicle.id: [] for vehicle in problem.vehicles}
    sites = scenario["location"].tolist()
    for vehicle, code, begin in zip(*(column.tolist() for column in draft), strict=True):
        if code >= len(problem.orders):
            call = Call(
                problem.network.locations[sites[code - len(problem.orders)]].id, begin=begin
            )
        else:
            visit = problem.orders[code] if code >= 0 else problem.warehouses[~code]
            call = Call(visit.location, visit, begin=begin)
        calls[problem.vehicles[vehicle].id].append(call)
    return calls


def idle_loadings(calls):
    idle, loads = set(), False
    for position in reversed(range(len(calls))):
        visit = calls[position].visit
        if isinstance(visit, Warehouse):
            if not loads:
                idle.add(position)
            loads = False
        elif visit is not None:
            loads |= visit.supply == "warehouse"
    return idle


def _itinerary(calls, situation):
    idle = idle_loadings(calls)
    out = []
    for position, call in enumerate(calls):
        if isinstance(call.visit, Warehouse):
            if X.get("lateload") and position + 1 < len(calls):
                after = calls[position + 1]
                call = replace(
                    call,
                    begin=max(
                        call.begin,
                        after.begin
                        - call.visit.service
                        - situation.problem.network.duration(call.location, after.location),
                    ),
                )
            out.append(replace(call, visit=None) if position in idle else call)
        elif call.visit is None:
            out.append(replace(call, set_out=AT_ONCE if X.get("searly") else JUST_IN_TIME))
        else:
            out.append(replace(call, set_out=AT_ONCE if X.get("early") else JUST_IN_TIME))
    return Itinerary(out, math.inf)
