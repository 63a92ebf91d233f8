"""Drawing scenarios from a forecast, given what has and has not been placed so far."""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dsvrp.dynamic.scenarios.templates import Templates
from dsvrp.dynamic.state.service_terms import NO_TERMS, ServiceTerms
from dsvrp.model.base.errors import LARGEST_NUMBER
from dsvrp.model.domain.forecast import Forecast
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.solving.arrays import Scenario, concatenate, sampled_order

Floats = NDArray[np.float64]

# A sampled order left out costs this many mean drives from a vehicle's start to an order: enough
# to send a vehicle for it alone. On a day of few orders, which share no trips, it costs more, so
# that a far one is worth the way too.
_PENALTY_IN_DRIVES = 3.0
FEW_ORDERS = 8.0
_LATEST_IN_DRIVES = 10.0  # a sample's penalty outweighs being so late, as far as its window allows
_SAMPLES_IN_A_SECOND, _FEWEST_SAMPLES = 1000, 100
_IN_WAVES = 0.9  # the least share of the orders, on a day of waves
SMALLEST_WAVE = 4  # orders, in the mean
_TRUST = 8.0  # the forecast's level counts as much as this many orders seen
_HORIZON = LARGEST_NUMBER / 2  # so that every time that follows from a sample is a valid number


def most_samples(seconds: float | None) -> float:
    """How large a scenario may be when a decision has this long.

    A scenario's first plan cannot be cut short, and takes time by the square of its size.
    """
    if seconds is None:
        return math.inf
    return max(_SAMPLES_IN_A_SECOND * math.sqrt(seconds), _FEWEST_SAMPLES)


class Level(NamedTuple):
    """How busy a day seems to be, as a multiple of its forecast."""

    mean: float
    deviation: float


class Sampler:
    """A forecast as arrays. The problem's network must hold the forecast's locations.

    A forecast of more than `most` orders is thinned evenly to that many.
    """

    def __init__(
        self,
        forecast: Forecast,
        problem: Problem,
        most: float = math.inf,
        terms: ServiceTerms = NO_TERMS,
    ) -> None:
        forecast.require_fit(problem)
        sources, network = forecast.sources, problem.network

        def column(field: str, kind: type = float) -> NDArray[Any]:
            return np.array([getattr(source, field) for source in sources], kind)

        self._whole, self.terms = forecast.whole_times, terms
        self._expected, self._first, self._last = map(column, ("expected", "first", "last"))
        self._once, self._relative = column("once", bool), column("relative", bool)
        self._is_exact = column("exact", bool)  # those that are neither are Poisson
        if self._whole:
            self._first = np.ceil(self._first)
            self._last = np.maximum(np.floor(self._last), self._first)
        self._end_at(end := min(max(vehicle.close for vehicle in problem.vehicles), _HORIZON))
        self.thinning = most / self._expected.sum() if self._expected.sum() > most else 1.0
        self._expected *= self.thinning
        self._templates = Templates(sources, problem)
        self._origins = np.arange(len(sources))  # the template of each row; see `with_more_urgent`
        self.drive_distance = self._mean_drive(problem, network.distances)
        self.drive_time = self._mean_drive(problem, network.durations)
        self.drive_cost = max(
            vehicle.distance_cost * self.drive_distance + vehicle.time_cost * self.drive_time
            for vehicle in problem.vehicles
        )
        fixed_cost = max(vehicle.fixed_cost for vehicle in problem.vehicles)
        drives = _PENALTY_IN_DRIVES * FEW_ORDERS / min(max(self.total, 2), FEW_ORDERS)
        self.trip_penalty = drives * (self.drive_cost or 1.0) + fixed_cost
        self.penalty = min(self.trip_penalty + self._worst_lateness(end), LARGEST_NUMBER)
        self._templates.rows["penalty"] = self.penalty
        self._once_at = defaultdict(list)
        for number in np.flatnonzero(self._once).tolist():
            self._once_at[sources[number].location].append(number)

    @property
    def period(self) -> tuple[float, float]:
        """From the first to the last time at which an order may be placed."""
        return (float(self._first.min()), float(self._last.max())) if len(self._first) else (0, 0)

    @property
    def total(self) -> float:
        """The orders of a mean day, once thinned."""
        return float(self._expected.sum())

    @cached_property
    def waves(self) -> list[float]:
        """The instants at which orders come, if nearly all come at a few; else none."""
        at_once = self._first == self._last
        instants = np.unique(self._first[at_once])
        total = round(self._expected[at_once].sum(), 6)
        least = max(_IN_WAVES * self._expected.sum(), SMALLEST_WAVE * len(instants))
        return instants.tolist() if total >= least else []

    @cached_property
    def instants(self) -> list[float]:
        """The times at which orders may be placed, if every source has but one; else none."""
        return np.unique(self._first).tolist() if (self._first == self._last).all() else []

    @cached_property
    def has_depot_goods(self) -> bool:
        """Whether some order may come that needs no loading, so that any vehicle can go to it."""
        rows = self._templates.rows
        return not (rows["from_warehouse"] | rows["has_pickup"] | rows["names_warehouse"]).all()

    def leeways(self, samples: Scenario) -> Floats:
        """The time that each has to spare, if a vehicle waits where its goods are."""
        ready = np.maximum(samples["placed"], samples["release"]) + samples["pickup_service"]
        drives = np.nan_to_num(self._templates.drives_to_doors(samples), posinf=0.0)
        return np.asarray(samples["close"] - ready - drives)

    def level(self, time: float, seen: Iterable[Order]) -> Level:
        """The day's orders so far as a multiple of those expected, by a gamma prior around 1."""
        if self._is_exact.any():
            return Level(1.0, 0.0)
        expected = float(self._expected @ (1 - self._share_after(time))) / self.thinning + _TRUST
        placed = sum(order.placed is not None for order in seen) + _TRUST
        return Level(placed / expected, math.sqrt(placed) / expected)

    def scaled(self, expected: Floats, level: float) -> Floats:
        """What is expected of a day that is `level` times as busy. Exact counts stay."""
        most = 2.0 if self.thinning == 1 else 1.0
        return np.where(self._is_exact, expected, expected * min(level, most))

    def with_more_urgent(self, leeway: float, most: float) -> Sampler:
        """A sampler that draws urgent orders twice as often, but at `most` that share more in all.

        An order is urgent if it is placed less than `leeway` before a vehicle would have to leave
        its pickup or its warehouse with it.
        """
        templates = self._templates.rows[self._origins]
        drives = self._templates.drives_to_doors(templates)
        is_fetched = (templates["from_warehouse"] | templates["has_pickup"]) & np.isfinite(drives)
        onset = np.where(is_fetched, templates["close"], np.inf) - np.nan_to_num(drives) - leeway
        onset = np.where(self._relative, np.where(onset < 0, 0, np.inf), onset)
        first = np.maximum(self._first, np.ceil(onset) if self._whole else onset)
        urgent = np.flatnonzero(first <= self._last)
        if not len(urgent):
            return self
        step = 1 if self._whole else 1e-12
        first, last = first[urgent], self._last[urgent]
        extra = self._expected[urgent] * (last - first + step) / (last - self._first[urgent] + step)
        if extra.sum() > (limit := most * self._expected.sum()):
            extra *= limit / extra.sum()

        more = copy.copy(self)
        more._expected = np.append(self._expected, extra)
        more._first, more._last = np.append(self._first, first), np.append(self._last, last)
        more._once = np.append(self._once, np.zeros(len(urgent), bool))
        more._relative = np.append(self._relative, self._relative[urgent])
        more._is_exact = np.append(self._is_exact, np.zeros(len(urgent), bool))
        more._origins = np.append(self._origins, self._origins[urgent])
        return more

    def expected_after(self, time: float, seen: Iterable[Order]) -> Floats:
        """How many orders each source is still expected to place, given those `seen` by now."""
        share = self._share_after(time)
        # Bayes: a source that has kept silent for part of its period is less likely to order.
        silent = np.where(self._once, 1 - self._expected * (1 - share), 1)
        expected: Floats = self._expected * share / np.maximum(silent, 1e-12)
        spent = set()
        for order in seen:
            for source in self._once_at.get(order.location, ()) if order.placed is not None else ():
                is_in_period = self._first[source] <= order.placed <= self._last[source]
                if is_in_period and source not in spent:
                    spent.add(source)
                    break
        expected[list(spent)] = 0
        return expected

    def draw(self, time: float, expected: Floats, rng: Generator) -> Scenario:
        """The orders of one possible rest of the day. `expected` comes from `expected_after`."""
        return self.draw_many(time, expected, rng, 1)[0]

    def draw_many(
        self, time: float, expected: Floats, rng: Generator, count: int
    ) -> list[Scenario]:
        """So many independent scenarios, in little more than the time of one."""
        shape = count, len(expected)
        rounded = expected.astype(np.int64) + (rng.random(shape) < expected % 1)
        counts = np.where(self._once | self._is_exact, rounded, rng.poisson(expected, shape))
        scenarios, sources = (np.repeat(n, counts[counts > 0]) for n in np.nonzero(counts))
        first, last = self._first[sources], self._last[sources]
        if self._whole:
            first = np.maximum(first, np.floor(time) + 1)
            placed = np.floor(first + rng.random(len(sources)) * (last - first + 1))
        else:
            first = np.maximum(first, time)
            placed = first + rng.random(len(sources)) * (last - first)
        by_time = np.lexsort((placed, scenarios))
        sources, placed = sources[by_time], placed[by_time]
        origins, shift = self._origins[sources], np.where(self._relative[sources], placed, 0.0)
        samples = self._templates.draw(origins, rng)
        samples["source"], samples["placed"] = sources, placed
        due = np.minimum(samples["due"] + shift, _HORIZON)
        samples["due"] = np.where(samples["late_cost"], due, 0)
        samples["close"] += shift
        samples["open"] = np.maximum(samples["open"] + shift, placed)
        samples["release"] = np.maximum(samples["release"] + shift, placed)
        samples["close"][samples["close"] > LARGEST_NUMBER] = np.inf
        self.terms.price(samples)
        servable = samples["open"] <= np.minimum(samples["close"], _HORIZON)
        servable &= (samples["release"] <= _HORIZON) & self._templates.are_placed(samples, origins)
        if not servable.all():
            samples, scenarios = samples[servable], scenarios[servable]
        edges = np.searchsorted(scenarios, np.arange(count + 1)).tolist()
        return [samples[first:end] for first, end in pairwise(edges)]

    def draw_orders(
        self, problem: Problem, time: float, expected: Floats, rng: Generator, count: int
    ) -> list[list[Order]]:
        """The same as lists of orders, for a user's policy."""

        def orders(scenario: Scenario, k: int) -> Iterator[Order]:
            for n, placed in enumerate(scenario["placed"].tolist()):
                id_ = problem.unused_id(f"sample {k}.{n}")
                yield replace(sampled_order(problem, scenario, n), id=id_, placed=placed)

        scenarios = self.draw_many(time, expected, rng, count)
        return [list(orders(scenario, k)) for k, scenario in enumerate(scenarios)]

    def renew(
        self, scenario: Scenario, time: float, expected: Floats, rng: Generator
    ) -> tuple[Scenario, NDArray[np.int64]]:
        """An older scenario brought up to date, and where each of its samples went (-1: gone).

        A sample whose time has passed did not come true. If its source orders at most once, that
        source is drawn again. The result is distributed exactly as a fresh `draw`.
        """
        kept = (scenario["placed"] > time) & (expected[scenario["source"]] > 0)
        if kept.all():
            return scenario, np.arange(len(scenario))
        again = np.zeros(len(expected))
        again[scenario["source"][~kept]] = 1
        parts = (scenario[kept], self.draw(time, expected * again * self._once, rng))
        merged = concatenate(*parts)
        by_time = np.argsort(merged["placed"], kind="stable")
        moved = np.full(len(scenario), -1)
        moved[kept] = np.argsort(by_time)[: len(parts[0])]
        return merged[by_time], moved

    def _share_after(self, time: float) -> Floats:
        """Of each source's period."""
        if self._whole:
            share = (self._last - np.floor(time)) / (self._last - self._first + 1)
        else:
            share = (self._last - time) / np.maximum(self._last - self._first, 1e-12)
        clipped: Floats = np.clip(share, 0, 1)
        return clipped

    def _end_at(self, end: float) -> None:
        """Leave out the orders that would be placed when no vehicle works any more."""
        end, step = (math.floor(end), 1) if self._whole else (end, 0)
        late = self._last > end
        span = np.maximum(self._last - self._first + step, 1e-12)
        self._expected[late] *= np.maximum(end - self._first + step, 0)[late] / span[late]
        self._first, self._last = np.minimum(self._first, end), np.minimum(self._last, end)

    def _worst_lateness(self, end: float) -> float:
        """What it may cost the mean sample. At a lower penalty, one would be lost to save that."""
        self.terms.price(rows := self._templates.rows.copy())
        spans = np.minimum(rows["close"], end) - rows["due"]
        costs = rows["late_cost"] * spans.clip(0, _LATEST_IN_DRIVES * self.drive_time)
        return float(costs @ self._expected / (self.total or 1))

    def _mean_drive(self, problem: Problem, legs: Floats) -> float:
        starts = sorted({problem.network.index(vehicle.start) for vehicle in problem.vehicles})
        drives, weights = self._templates.drives_from_starts(legs, self._expected)
        weights = np.where(np.isfinite(drives), weights, 0.0)
        if not weights.any():
            return 0.0
        mean = float(np.average(np.where(weights, drives, 0), weights=weights))
        # All settings are in this unit, so if every source lies at a start, other legs stand in.
        outward = legs[starts]
        others = outward[(outward > 0) & np.isfinite(outward)]
        return mean if mean or not len(others) else float(others.mean())
