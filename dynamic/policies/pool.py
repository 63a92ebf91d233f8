"""Pool: scenario plans that live all day, and that the best among them keep reseeding.

docs/policies.md describes it. Times and distances here are in mean drives from a vehicle's start
to an order, so no setting depends on the problem's units.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from dsvrp.dynamic.policies.following import with_first_waits, with_samples
from dsvrp.dynamic.policies.futures import Futures
from dsvrp.dynamic.sampling import Sampler
from dsvrp.dynamic.situation import Itineraries, Situation
from dsvrp.dynamic.strategy import Strategy
from dsvrp.model.plan import Reason
from dsvrp.model.variations import Draft, Outcome, Scenario

_REVIEWS = 40  # while orders may be placed
_HEAD_START = 0.5  # how long before a depot sample is placed a vehicle may set out for it
_LOADING_LAG = 0.25  # how long after a warehouse sample is placed it can be loaded
_URGENT_LEEWAY = 1.4  # a warehouse order with less time to spare is drawn twice as often,
_MOST_URGENT = 0.2  # which adds at most this share to the samples
_NEW_VEHICLE = 1.0  # what it costs to put one on the road, beside its fixed cost
_NEWCOMER_WORTH = 1.6  # in samples
_MOST_HARM = 1.3  # the samples that an accepted order may displace from the mean scenario
_LAST_EFFORT = 60  # times the usual, on the real orders alone, before an order is given up
_TEST_SAMPLES = 800  # about how many each plan is tried against


class Pool:
    solves_scenarios, may_be_early = True, False

    def __init__(self, strategy: Strategy) -> None:
        self._iterations = 200 if strategy.iterations is None else strategy.iterations
        self._futures = Futures(strategy.scenarios or 16)
        self._sampler: Sampler | None = None

    def review_interval(self, sampler: Sampler) -> float:
        first, last = sampler.period
        return (last - first) / _REVIEWS

    def plan(self, situation: Situation) -> Itineraries | Reason | None:
        if self._sampler is None:
            true, problem = situation.sampler, situation.problem
            leeway = _URGENT_LEEWAY * true.drive_time
            self._sampler = true.with_more_urgent(problem, leeway, _MOST_URGENT)
        situation, newcomer = replace(situation, sampler=self._sampler), situation.newcomer
        has_price = newcomer is not None and newcomer.penalty is not None
        ballot = situation if has_price else _as_pool_sees(situation, vote=newcomer is not None)
        outcomes = self._improve(ballot, self._iterations)
        fit = [_serves_all(ballot, outcome) for outcome in outcomes]
        if newcomer is None or 2 * sum(fit) > len(fit):
            return self._choose(ballot, fit)
        if has_price:
            return None

        situation = _as_pool_sees(situation, vote=False)
        plain = situation.solve_plain()
        if plain.missing:
            plain = situation.solve_plain(_LAST_EFFORT * self._iterations)
        if plain.missing:
            return Reason.NO_ROOM_FOUND
        if not self._make_room(situation, fit, plain.draft):
            return Reason.NOT_WORTH_COST
        return self._choose(situation, [True] * len(fit))

    def _improve(self, situation: Situation, iterations: int) -> list[Outcome]:
        return self._futures.improve(situation, iterations, partial(_wary, situation))

    def _make_room(self, situation: Situation, fit: Sequence[bool], plain: Draft) -> bool:
        """Force the newcomer into every plan; and undo that if it displaces too many samples.

        `plain` serves all real orders. A plan that finds no room starts again from it.
        """
        futures, without = self._futures, self._futures.drafts
        outcomes = self._improve(situation, 2 * self._iterations)
        stuck = [number for number, outcome in enumerate(outcomes) if outcome.missing]
        scenarios = [_wary(situation, futures.scenarios[number]) for number in stuck]
        afresh = situation.solve_all([plain] * len(stuck), scenarios, 4 * self._iterations)
        for number, outcome in zip(stuck, afresh, strict=True):
            futures.drafts[number] = plain if outcome.missing else outcome.draft

        real = len(situation.problem.orders)
        displaced = sum(
            np.count_nonzero(before.visit >= real) - np.count_nonzero(after.visit >= real)
            for before, after, had_it in zip(without, futures.drafts, fit, strict=True)
            if not had_it
        )
        if displaced > _MOST_HARM * len(fit):
            futures.drafts = without
        return futures.drafts is not without

    def _choose(self, situation: Situation, fit: list[bool]) -> Itineraries | None:
        """Follow the plan that fares best in a replay, and restart the worse half from it."""
        futures, own = self._futures, int(situation.rng.integers(len(fit)))
        in_force = situation.prepared.insert(
            situation.start, _wary(situation, futures.scenarios[own])
        )
        if _serves_all(situation, in_force) and (len(fit) > 1 or not fit[own]):
            futures.drafts[own], fit[own] = in_force.draft, True
        numbers = np.flatnonzero(fit)
        if not len(numbers):
            return None
        plans = [situation.without_samples(futures.drafts[number]) for number in numbers]
        cost = self._replayed(situation, numbers.tolist())
        cost += [situation.upheaval(plan).reordered for plan in plans]
        ranking = np.argsort(cost, kind="stable")

        best, worse = numbers[ranking[0]], numbers[ranking[1:]][::-1][: len(fit) // 2]
        for number in (*worse, *np.flatnonzero(np.logical_not(fit))):
            futures.drafts[number] = plans[ranking[0]]
        return with_samples(situation, futures.drafts[best], futures.scenarios[best])

    def _replayed(self, situation: Situation, numbers: list[int]) -> NDArray[np.float64]:
        """The mean cost of each of these plans, when the scenarios are replayed on it."""
        drafts, scenarios = self._futures.drafts, self._futures.scenarios
        count = _TEST_SAMPLES // max(len(scenarios[0]), 1) if situation.seconds_left else 0
        pairs = (with_first_waits(situation, drafts[n], scenarios[n]) for n in numbers)
        plans, waits = zip(*pairs, strict=True)
        replays = situation.absorb(plans, scenarios[: count + 1], replay=True, waits=waits)
        return np.asarray(replays.cost.mean(axis=1))


def _wary(situation: Situation, scenario: Scenario) -> Scenario:
    """The scenario with less foresight, since a plan that knows its future leaves no slack."""
    scenario, drive = scenario.copy(), situation.sampler.drive_time
    scenario["known"] = (scenario["placed"] - _HEAD_START * drive) * ~scenario["from_warehouse"]
    scenario["release"] += _LOADING_LAG * drive
    return scenario


def _as_pool_sees(situation: Situation, *, vote: bool) -> Situation:
    """New vehicles cost more. With `vote`, each plan is free to serve the newcomer or not."""
    problem, sampler = situation.problem, situation.sampler
    extra, orders = _NEW_VEHICLE * sampler.drive_distance, problem.orders
    fleet = [
        v if v.underway else replace(v, fixed_cost=v.fixed_cost + extra) for v in problem.vehicles
    ]
    if vote and situation.expected.any():
        orders = (*orders[:-1], replace(orders[-1], penalty=_NEWCOMER_WORTH * sampler.penalty))
    return replace(situation, problem=replace(problem, vehicles=fleet, orders=orders))


def _serves_all(situation: Situation, outcome: Outcome) -> bool:
    last = len(situation.problem.orders) - 1
    return not outcome.missing and (situation.newcomer is None or last in outcome.draft.visit)
