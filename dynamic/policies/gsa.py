"""Global Stochastic Assessment with relocation-only waiting (Saint-Guillain et al. 2015)."""

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch, Itineraries
from dsvrp.dynamic.decision.array_policy import ArrayPolicy, Proposal
from dsvrp.dynamic.decision.encoded_plans import renumber
from dsvrp.model.base.errors import LARGEST_NUMBER
from dsvrp.model.domain.orders import Wait
from dsvrp.model.domain.problem import Problem
from dsvrp.model.solving.arrays import NO_SAMPLES, EncodedPlan, Outcome, Replay
from dsvrp.model.solving.backend import Budget
from dsvrp.model.timing.itinerary import AT_ONCE, Call, Itinerary

_Last = tuple[Problem, EncodedPlan] | None  # the plan of the last decision


@dataclass(frozen=True, kw_only=True)
class Gsa(ArrayPolicy):
    """Keep one plan, and search on how many orders it would turn down over all scenarios.

    A plan is assessed by inserting each scenario's orders as they are placed. Vehicles drive
    first, and wait only at relocations: places in the plan where an order may come up.
    """

    scenarios: int = 16
    """On which each plan is assessed."""
    iterations: int = 48
    """Neighbours assessed for each decision."""
    batch: int = 8
    """Neighbours assessed side by side."""
    first_effort: int = 8
    """Times the usual iterations, for the plan at dawn."""
    spare_relocations: int = 6
    """Drawn anew for each decision."""
    most_removed: int = 4
    """Stops that one neighbour inserts anew."""

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        real = len(epoch.problem.orders)
        last = cast(_Last, epoch.kept.get("plan"))
        orders = (*epoch.problem.orders, *self._relocations(epoch, last))
        wider = replace(epoch, problem=replace(epoch.problem, orders=orders))
        start = renumber(last[1], last[0], wider.problem) if last else wider.start
        first = wider.prepared.insert(start, NO_SAMPLES)
        if first.missing:
            first = epoch.solve_plain()
            if first.missing:
                return Proposal(None)
        best = self._search(wider, first.draft, real, 1 if last else self.first_effort)
        epoch.kept["plan"] = wider.problem, best
        return Proposal(_itineraries(wider.problem, best))

    def _relocations(self, epoch: ArrayEpoch, last: _Last) -> list[Wait]:
        """Those in the plan and some new ones."""
        kept = []
        if last is not None:
            problem, draft = last
            planned = (problem.orders[code] for code in draft.visit.tolist() if code >= 0)
            kept = [o for o in planned if isinstance(o, Wait) and o.close > epoch.time]
        samples, places = epoch.draw(1)[0], epoch.problem.network.locations
        soon = min(epoch.time + 2 * epoch.sampler.drive_time, LARGEST_NUMBER)
        spare = epoch.rng.permutation(samples)[: self.spare_relocations]
        return kept + [
            Wait(
                epoch.problem.unused_id(f"(relocation {epoch.step}.{number})"),
                places[sample["location"]].id,
                close=max(float(sample["open"]), soon),
                penalty=0.0,
                supply="depot",
            )
            for number, sample in enumerate(spare)
        ]

    def _search(self, epoch: ArrayEpoch, plan: EncodedPlan, real: int, effort: int) -> EncodedPlan:
        """Descend by the assessment. Each step takes the best of a batch of neighbours."""
        scenarios = epoch.draw(epoch.settings.scenarios or self.scenarios)
        neighbours = epoch.iterations(self.iterations) * effort
        for _ in range(math.ceil(neighbours / self.batch)):
            if not epoch.seconds_left:
                break
            moved = (_neighbour(epoch, plan, real, self.most_removed) for _ in range(self.batch))
            plans = [plan, *(outcome.draft for outcome in moved if not outcome.missing)]
            left_out, cost = epoch.evaluate(plans, scenarios, replay=Replay.DRIVE_FIRST)
            cost = cost.mean(axis=1) + [epoch.change_cost(own).reordered for own in plans]
            plan = plans[np.lexsort((cost, left_out.sum(axis=1)))[0]]
        return plan


def _neighbour(epoch: ArrayEpoch, plan: EncodedPlan, real: int, most_removed: int) -> Outcome:
    """A few steps of the backend's search, a few stops inserted anew, or a relocation added."""
    problem, rng, kind = epoch.problem, epoch.rng, epoch.rng.integers(3)
    spare = np.setdiff1d(np.arange(real, len(problem.orders)), plan.visit)
    if kind == 0:
        return epoch.prepared.improve(plan, NO_SAMPLES, Budget(None, 10), int(rng.integers(2**62)))
    if kind == 1 or not len(spare):
        first = rng.integers(len(plan.visit) + 1)
        keep = np.ones(len(plan.visit), bool)
        keep[first : first + 1 + rng.integers(most_removed)] = False
        keep &= ~np.isin(plan.visit, plan.visit[~keep & (plan.visit >= 0)])  # pairs go whole
        return epoch.prepared.insert(plan.select(keep), NO_SAMPLES)
    code, vehicle = rng.choice(spare), rng.integers(len(problem.vehicles))
    earlier = (plan.vehicle == vehicle) & (plan.begin < problem.orders[code].close)
    position = np.count_nonzero((plan.vehicle < vehicle) | earlier)
    columns = (np.insert(plan.vehicle, position, vehicle), np.insert(plan.visit, position, code))
    return epoch.prepared.insert(EncodedPlan(*columns, np.zeros(len(plan.visit) + 1)), NO_SAMPLES)


def _itineraries(problem: Problem, plan: EncodedPlan) -> Itineraries:
    """Drive first, but stay at a relocation for as long as the next stop allows."""
    itineraries = {}
    for vehicle, visits in plan.visits(problem).items():
        calls, set_out = [], AT_ONCE
        for visit in visits:
            waits = isinstance(visit, Wait)
            calls.append(Call(visit.location, None if waits else visit, set_out))
            set_out = math.inf if waits else AT_ONCE
        itineraries[vehicle] = Itinerary(calls, go_home=math.inf)
    idle = Itinerary(go_home=math.inf)
    return {vehicle.id: itineraries.get(vehicle.id, idle) for vehicle in problem.vehicles}
