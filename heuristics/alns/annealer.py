"""One run of simulated annealing: the Python face of the kernels."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsvrp.heuristics.alns.callbacks import Callbacks
from dsvrp.heuristics.alns.encoding import Packed
from dsvrp.heuristics.alns.fleet_rules import samples_use_rules, with_samples
from dsvrp.heuristics.alns.kernels import plans, search
from dsvrp.heuristics.alns.kernels.compiler.records import Integers, Numbers, Records, table
from dsvrp.heuristics.alns.kernels.core import state
from dsvrp.heuristics.alns.kernels.core.state import Columns
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.heuristics.alns.workspace import blank_workspace
from dsvrp.model.base.threads import is_cancelled
from dsvrp.model.solving.arrays import (
    NO_SAMPLES,
    EncodedPlan,
    Evaluation,
    Outcome,
    Scenario,
    concatenate,
)

_CHUNK_SECONDS = 0.02  # between looks at the clock and at Ctrl-C
_DEAR = 0.5  # of a mean leg
_STAGGERED = 0.01  # of the pairs of orders, one is released after the other closes
_NONE = np.zeros(0, np.int64)
_PRICELESS = 1e10  # mean legs; a greater penalty would drown the costs that it is added to


def empty_columns(slots: int, codes: int, duals: tuple[Numbers, Numbers] | None = None) -> Columns:
    routes = np.zeros(slots, state.COLUMN)
    routes["reduced"] = math.inf
    duals = duals or (np.zeros(0), np.zeros(0))
    return Columns(table(routes), np.empty(codes, np.int32), np.zeros(1, np.int64), *duals)


_NO_COLUMNS = empty_columns(0, 0)


@dataclass(frozen=True)
class AbsencePrices:
    """How a search prices the orders that it leaves out, in mean legs and for each iteration."""

    least: float = 3.0
    rise: float = 0.09
    decay: float = 1e-4
    heat: tuple[float, float] = (2.5, 5.0)  # factors on the first and the last temperature

    def lacking(self, missing: int) -> AbsencePrices:
        """Where many required orders are out, they take turns, so no price has time to rise."""
        return replace(self, least=self.least * max(missing / 2, 1))


PRICES, SQUEEZING_PRICES = AbsencePrices(), AbsencePrices(decay=5e-5, heat=(7.5, 7.5))


@dataclass(frozen=True)
class Phase:
    """A stretch of a cooling schedule, from progress `start` to `end`, and its limits."""

    iterations: int | None
    seconds: float | None
    start: float = 0.0
    end: float = 1.0


@dataclass(frozen=True)
class Part:
    """Some of a problem's orders and vehicles, by number, in ascending order."""

    orders: NDArray[np.int64]
    vehicles: NDArray[np.int64]


class Annealer:
    """A search on a problem with a scenario, or on a part of it, from a starting draft.

    With `room`, the scenario stays out of the plan, and `complete` may try that many of its
    samples at a time; the start may then visit `extra` stops, numbered after the problem's orders.
    With `tidy`, trips of the start that can be merged are.
    """

    def __init__(
        self,
        packed: Packed,
        parameters: Parameters,
        start: EncodedPlan,
        seed: int,
        scenario: Scenario = NO_SAMPLES,
        *,
        part: Part | None = None,
        room: int | None = None,
        extra: Records | None = None,
        tidy: bool = True,
    ) -> None:
        self._packed, self._parameters = packed, parameters
        orders, visits = packed.orders, start.visit
        if len(scenario) and room is None:
            orders = concatenate(orders, packed.samples(scenario))
        if extra is not None and len(extra):
            orders = concatenate(orders, extra)
        if part is None:
            fleet = packed.enough_vehicles(len(orders) + (room or 0), start.vehicle)
        else:
            orders, fleet = orders[part.orders], part.vehicles
            visits = np.where(visits < 0, visits, np.searchsorted(part.orders, visits))
        tables = None
        if packed.ruled or samples_use_rules(scenario):
            tables = with_samples(packed.rule_tables, scenario, packed.data.warehouses[:])
        self.work = blank_workspace(packed, parameters, orders, fleet, room or 0, tables)
        self.columns = _NO_COLUMNS
        self._search = self.work.search[:1][0]
        self._search["random"] = seed % 2**64
        vehicles = np.searchsorted(fleet, start.vehicle)
        self._callbacks = Callbacks(packed.problem, parameters.removers, self.work, scenario)
        self._callbacks.call(plans.load, packed.data, self.work, vehicles, visits, tidy)

    @property
    def iterations(self) -> int:
        return int(self._search["iteration"])

    @property
    def objective(self) -> tuple[int, float]:
        """Of the best plan so far."""
        return int(self._search["best_missing"]), float(self._search["best_cost"])

    def complete(
        self, samples: Records | None = None, sizes: Sequence[int] = (), replays: Integers = _NONE
    ) -> Evaluation:
        """Insert the orders that the start lacks; then try scenarios of these sizes, one by one."""
        evaluation = Evaluation(np.zeros(len(sizes), np.int64), np.zeros(len(sizes)))
        samples = self.work.stops[:0] if samples is None else samples
        ends = np.cumsum(sizes, dtype=np.int64)
        self._callbacks.call(
            plans.complete, self._packed.data, self.work, samples, ends, replays, *evaluation
        )
        return evaluation

    def mean_leg(self) -> float:
        """The scale of costs in the current plan, from which temperatures follow."""
        return self._leg_by(np.mean)

    def median_leg(self) -> float:
        """That of the steps between neighbours, even where long ways to a depot swell the mean."""
        return self._leg_by(np.median)

    def _leg_by(self, average: Callable[[Numbers], Any]) -> float:
        stops = self.work.stops[: self._search["gaps_end"]]
        planned = stops["planned"]
        vehicles, drivers = self.work.vehicles, stops["vehicle"][planned]
        legs = stops["leg"][planned] * vehicles["distance_cost"][drivers]
        drives = np.where(stops["leg"][planned] > 0, stops["drive"][planned], 0.0)
        legs += drives * vehicles["time_cost"][drivers]
        legs = legs[(legs > 0) & (legs < self._packed.forbidden)]
        if len(legs):
            # Where driving is free, lateness and a user's rules are all that there is.
            return float(max(average(legs), 0.01 * vehicles["rule_cost"].sum() / len(legs)))
        return float(self.work.stops["penalty"].max()) or 1.0

    def set_temperature(self, scale: float, share: float = 1.0, end_share: float = 1.0) -> None:
        """Set the temperatures by the scale of costs, at these shares of the usual."""
        self._search["dear"] = _DEAR * scale if self._has_staggered_releases() else math.inf
        self._search["start_temperature"] = self._parameters.start_temperature * scale * share
        self._search["end_temperature"] = self._parameters.end_temperature * scale * end_share

    def _has_staggered_releases(self) -> bool:
        """Whether releases keep many orders off the trips of their neighbours."""
        orders = self.work.stops[: self._search["orders"]]
        clashes = np.searchsorted(np.sort(orders["close"]), orders["release"]).sum()
        return bool(clashes > _STAGGERED * len(orders) ** 2)

    def price_absences(self, scale: float, prices: AbsencePrices) -> None:
        """From now on, any order may be left out for a price. This follows `set_temperature`."""
        orders = self.work.stops[: len(self.work.prices)]
        is_first = np.isin(orders["code"], self._packed.first_orders)
        self.work.prices[(orders["penalty"] < _PRICELESS * scale) & ~is_first] = (
            prices.least * scale
        )
        self._search["least_price"] = prices.least * scale
        self._search["price_rise"], self._search["price_decay"] = prices.rise * scale, prices.decay
        self._search["start_temperature"] *= prices.heat[0]
        self._search["end_temperature"] *= prices.heat[1]

    def find_feasible(self, scale: float) -> None:
        """From now on, search only until no required order is missing."""
        self.price_absences(scale, SQUEEZING_PRICES)
        self._search["squeezing"] = True

    def persist(self, chance: float) -> None:
        """From now on, with this chance an iteration begins where the plan changed last."""
        self._search["persistence"] = chance

    def collect_routes(self, columns: Columns, margin: float) -> None:
        """From now on, collect elite routes, and others of a reduced cost below `margin`."""
        self.columns, self._search["column_margin"] = columns, margin

    def anneal(self, phase: Phase, watch: Callable[[float], None] | None = None) -> None:
        """Run a phase in short chunks, and tell `watch` before each what share of it is done.

        With an iteration limit alone, progress depends on the iteration's number and not on the
        clock, so the size of the chunks cannot change the result.
        """
        if not self._search["orders"]:
            return
        began, first = time.perf_counter(), self.iterations
        limit = math.inf if phase.iterations is None else phase.iterations
        span, chunk = phase.end - phase.start, 50 if self._callbacks.in_use else 200
        while (done := self.iterations - first) < limit and not is_cancelled():
            if self._search["squeezing"] and not self._search["best_missing"]:
                return
            elapsed = time.perf_counter() - began
            pace, share = span / limit, done / limit
            origin = phase.start - pace * first
            if phase.seconds is not None:
                if elapsed >= phase.seconds:
                    return
                # With both limits, the clock has no say until it is likely to strike first.
                if elapsed / phase.seconds > max(share, 0.5 if phase.iterations else 0.0):
                    share = elapsed / phase.seconds
                    origin, pace = phase.start + span * share, 0.0
            if done:
                wanted = min(_CHUNK_SECONDS, (phase.seconds or math.inf) / 50)
                chunk = max(1, min(8 * chunk, int(wanted * done / max(elapsed, 1e-9))))
            if watch:
                watch(share)
            count = int(min(chunk, limit - done))
            self._callbacks.call(
                search.anneal, self._packed.data, self.work, self.columns, count, origin, pace
            )

    def outcome(self) -> Outcome:
        """The best plan so far."""
        size = len(self.work.stops)
        draft = EncodedPlan(np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size))
        length = plans.export_best(self.work, *draft)
        return Outcome(draft.select(np.arange(length)), *self.objective)

    def routes(self) -> Columns:
        """Of the last accepted plan, by vehicle."""
        columns = empty_columns(len(self.work.vehicles), 3 * len(self.work.stops))
        plans.export_routes(self.work, columns)
        return columns

    def current(self) -> Outcome:
        """The last accepted plan, which from now on counts as the best."""
        plans.forget_best(self.work)
        return self.outcome()
