"""EXPERIMENT"""

import math
from dataclasses import replace

import numpy as np

from dsvrp.dynamic.policies.futures import Future, calls_with_samples, carry_over, idle_loadings
from dsvrp.dynamic.sampling import Sampler
from dsvrp.dynamic.situation import Itineraries, Situation
from dsvrp.dynamic.strategy import Strategy
from dsvrp.dynamic.timing import AT_ONCE, JUST_IN_TIME, Call, Itinerary
from dsvrp.model.problem import Problem, Warehouse
from dsvrp.model.variations import NO_SAMPLES

X = {}


class Pool:
    def __init__(self, strategy: Strategy) -> None:
        self._size = strategy.scenarios or 16
        self._iterations = 300 if strategy.iterations is None else strategy.iterations
        self._futures: list[Future] = []
        self._problem: Problem | None = None

    def review_interval(self, sampler: Sampler) -> float:
        first, last = sampler.period
        return (last - first) / X.get("ticks", 80)

    def _known(self, situation, scenario, key):
        lead = X.get(key, 99)
        scenario = scenario.copy()
        scenario["known"] = np.where(scenario["from_warehouse"], 0, scenario["placed"] - lead * situation.sampler.drive_time)
        if key == "lead":
            scenario["penalty"] *= X.get("pen", 1)
            scenario["service"] += X.get("pad", 0) * situation.sampler.drive_time
        return scenario

    def plan(self, situation: Situation) -> Itineraries | None:
        iterations = self._iterations
        if self._problem is None:
            futures = [Future(s, situation.start) for s in situation.draw(self._size)]
            iterations *= 8
        else:
            futures = carry_over(self._futures, self._problem, situation)
        scenarios = [future.scenario for future in futures]
        solved = [self._known(situation, s, "lead") for s in scenarios]
        outcomes = situation.solve_all([f.draft for f in futures], solved, iterations)
        if all(outcome.missing for outcome in outcomes):
            plain = situation.solve_plain(5000)
            if plain.missing:
                self._futures, self._problem = futures, situation.problem
                return None
            outcomes = situation.solve_all([plain.draft] * len(futures), solved, iterations * 2)
        futures = [Future(s, o.draft) for s, o in zip(scenarios, outcomes, strict=True)]
        valid = [f for f, o in zip(futures, outcomes, strict=True) if not o.missing]
        plans = [situation.without_samples(f.draft) for f in valid]
        tests = scenarios if not X.get("fresh") else situation.draw(X["fresh"])
        tests = [self._known(situation, s, "tlead") for s in tests]
        cost = situation.absorb(plans, tests).cost.mean(axis=1)
        best = int(np.argmin(cost))
        chosen = valid[best]
        self._futures = [
            Future(f.scenario, plans[best]) if o.missing else f
            for f, o in zip(futures, outcomes, strict=True)
        ]
        self._problem = situation.problem
        return {v: _itinerary(calls) for v, calls in calls_with_samples(situation.problem, chosen).items()}


def _itinerary(calls):
    idle = idle_loadings(calls)
    out = []
    for position, call in enumerate(calls):
        if isinstance(call.visit, Warehouse):
            out.append(replace(call, visit=None) if position in idle else call)
        elif call.visit is None:
            out.append(replace(call, set_out=AT_ONCE if X.get("searly") else JUST_IN_TIME))
        else:
            out.append(replace(call, set_out=AT_ONCE if X.get("early") else JUST_IN_TIME))
    return Itinerary(out, math.inf)
