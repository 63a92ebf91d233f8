"""Global Stochastic Assessment with relocation-only waiting (Saint-Guillain et al. 2015)."""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from dsvrp.dynamic.decision.array_epoch import ArrayEpoch, Itineraries, Proposal, review_grid
from dsvrp.dynamic.decision.encoded_plans import renumber
from dsvrp.dynamic.decision.settings import DispatchSettings
from dsvrp.dynamic.scenarios.sampling import Sampler
from dsvrp.model.base.errors import LARGEST_NUMBER
from dsvrp.model.domain.orders import Wait
from dsvrp.model.domain.problem import Problem
from dsvrp.model.solving.arrays import NO_SAMPLES, EncodedPlan, Outcome, Replay
from dsvrp.model.solving.backend import Budget
from dsvrp.model.timing.itinerary import AT_ONCE, Call, Itinerary

_BATCH = 8  # neighbours assessed side by side
_FIRST_EFFORT = 8  # times the usual, for the plan at dawn
_SPARE_RELOCATIONS = 6  # drawn anew for each decision
_MOST_REMOVED = 4


class Gsa:
    """Keep one plan, and search on how many orders it would turn down over all scenarios.

    A plan is assessed by inserting each scenario's orders as they are placed. Vehicles drive
    first, and wait only at relocations: places in the plan where an order may come up.
    """

    solves_scenarios, finds_room, may_be_early = True, False, False

    def __init__(self, settings: DispatchSettings) -> None:
        self._scenarios = settings.scenarios or 16
        self._neighbours = 48 if settings.iterations is None else settings.iterations
        self._last: tuple[Problem, EncodedPlan] | None = None

    def review_times(self, sampler: Sampler) -> list[float]:
        return review_grid(sampler)

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        real = len(epoch.problem.orders)
        orders = (*epoch.problem.orders, *self._relocations(epoch))
        wider = replace(epoch, problem=replace(epoch.problem, orders=orders))
        first = wider.prepared.insert(self._carried_over(wider), NO_SAMPLES)
        if first.missing:
            first = epoch.solve_plain()
            if first.missing:
                return Proposal(None)
        best = self._search(wider, first.draft, real)
        self._last = wider.problem, best
        return Proposal(_itineraries(wider.problem, best))

    def _relocations(self, epoch: ArrayEpoch) -> list[Wait]:
        """Those in the plan and some new ones."""
        kept = []
        if self._last is not None:
            problem, draft = self._last
            planned = (problem.orders[code] for code in draft.visit.tolist() if code >= 0)
            kept = [o for o in planned if isinstance(o, Wait) and o.close > epoch.time]
        samples, places = epoch.draw(1)[0], epoch.problem.network.locations
        soon = min(epoch.time + 2 * epoch.sampler.drive_time, LARGEST_NUMBER)
        return kept + [
            Wait(
                epoch.problem.unused_id(f"(relocation {epoch.step}.{number})"),
                places[sample["location"]].id,
                close=max(float(sample["open"]), soon),
                penalty=0.0,
                supply="depot",
            )
            for number, sample in enumerate(epoch.rng.permutation(samples)[:_SPARE_RELOCATIONS])
        ]

    def _carried_over(self, epoch: ArrayEpoch) -> EncodedPlan:
        if self._last is None:
            return epoch.start
        return renumber(self._last[1], self._last[0], epoch.problem)

    def _search(self, epoch: ArrayEpoch, plan: EncodedPlan, real: int) -> EncodedPlan:
        """Descend by the assessment. Each step takes the best of a batch of neighbours."""
        scenarios, rng = epoch.draw(self._scenarios), epoch.rng
        neighbours = self._neighbours * (1 if self._last else _FIRST_EFFORT)
        for _ in range(math.ceil(neighbours / _BATCH)):
            if not epoch.seconds_left:
                break
            moved = (_neighbour(epoch, plan, real, rng) for _ in range(_BATCH))
            plans = [plan, *(outcome.draft for outcome in moved if not outcome.missing)]
            left_out, cost = epoch.evaluate(plans, scenarios, replay=Replay.DRIVE_FIRST)
            cost = cost.mean(axis=1) + [epoch.change_cost(own).reordered for own in plans]
            plan = plans[np.lexsort((cost, left_out.sum(axis=1)))[0]]
        return plan


def _neighbour(epoch: ArrayEpoch, plan: EncodedPlan, real: int, rng: Generator) -> Outcome:
    """A few steps of the backend's search, a few stops inserted anew, or a relocation added."""
    problem, kind = epoch.problem, rng.integers(3)
    spare = np.setdiff1d(np.arange(real, len(problem.orders)), plan.visit)
    if kind == 0:
        return epoch.prepared.improve(plan, NO_SAMPLES, Budget(None, 10), int(rng.integers(2**62)))
    if kind == 1 or not len(spare):
        first = rng.integers(len(plan.visit) + 1)
        keep = np.ones(len(plan.visit), bool)
        keep[first : first + 1 + rng.integers(_MOST_REMOVED)] = False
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
