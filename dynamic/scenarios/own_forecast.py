"""Drawing scenarios from a user's object with `sample(time, seen, rng)`."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dsvrp.dynamic.scenarios.sampling import Floats, Level, Sampler
from dsvrp.dynamic.scenarios.templates import Templates
from dsvrp.dynamic.state.service_terms import ServiceTerms
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.forecast import Forecast, OwnForecast, Source
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.solving.arrays import Scenario

_PILOT_DAYS = 16  # drawn at dawn, for the period of orders, their waves and the mean drive
_COUNTED_DAYS = 4  # drawn for each decision, for the number of orders to expect


class OwnSampler(Sampler):
    """Every scenario is a call of `sample`, which is trusted to allow for what it has seen.

    `expected` is one number here. `problem` is the day so far, and its user keeps it up to date.
    """

    def __init__(
        self, forecast: OwnForecast, problem: Problem, most: float, terms: ServiceTerms
    ) -> None:
        self._model, self.problem, rng = forecast.model, problem, np.random.default_rng(0)
        known = [order for order in problem.orders if order.placed is None]
        days = [self._sample(0.0, known, rng) for _ in range(_PILOT_DAYS)]
        pilot = Forecast([_source(order, 0.0) for day in days for order in day])
        super().__init__(pilot, problem, most, terms)
        self._count = 0.0

    def level(self, time: float, seen: Iterable[Order]) -> Level:
        return Level(1.0, 0.0)

    def scaled(self, expected: Floats, level: float) -> Floats:
        return expected

    def with_more_urgent(self, leeway: float, most: float) -> Sampler:
        return self

    def expected_after(self, time: float, seen: Iterable[Order]) -> Floats:
        rng = np.random.default_rng(0)
        counts = [len(self._sample(time, seen, rng)) for _ in range(_COUNTED_DAYS)]
        self._count = np.mean(counts).item()
        return np.array([self._count * self.thinning])

    def draw_orders(
        self, problem: Problem, time: float, expected: Floats, rng: Generator, count: int
    ) -> list[list[Order]]:
        return [self._sample(time, self.problem.orders, rng) for _ in range(count)]

    def draw_many(
        self, time: float, expected: Floats, rng: Generator, count: int
    ) -> list[Scenario]:
        """To expect more or fewer orders than `sample` gives, it thins the sum of several."""
        factor, scenarios = expected.sum() / self._count if self._count else 1.0, []
        for _ in range(count):
            days = self.draw_orders(self.problem, time, expected, rng, math.ceil(factor))
            orders = [o for day in days for o in day if rng.random() * len(days) < factor]
            sources = sorted((_source(order, time) for order in orders), key=lambda s: s.first)
            samples = Templates(sources, self.problem).rows
            samples["placed"], samples["penalty"] = [s.first for s in sources], self.penalty
            for field in ("open", "release"):
                samples[field] = np.maximum(samples[field], samples["placed"])
            self.terms.price(samples)
            scenarios.append(samples[samples["open"] <= samples["close"]])
        return scenarios

    def renew(
        self, scenario: Scenario, time: float, expected: Floats, rng: Generator
    ) -> tuple[Scenario, NDArray[np.int64]]:
        """No sample is kept, as any news may have changed what `sample` expects."""
        return self.draw(time, expected, rng), np.full(len(scenario), -1)

    def _sample(self, time: float, seen: Iterable[Order], rng: Generator) -> list[Order]:
        orders = self._model.sample(time, tuple(seen), rng)
        with located("the forecast's sample()"):
            orders = list(orders) if isinstance(orders, Iterable) else [orders]
            for order in orders:
                if not isinstance(order, Order):
                    raise InputError(f"it must return orders, not {order!r}")
                for place in (order.location, (order.pickup or order).location):
                    self.problem.network.index(place)
                if order.warehouse is not None:
                    self.problem.admit(order)
        return orders


def _source(order: Order, now: float) -> Source:
    """With one window that spans the order's, and its setup as service."""
    placed = max(order.placed or now, now)
    return Source(
        order.location, 1 / _PILOT_DAYS, placed, placed,
        demand=order.demand, open=order.spans[0][0], close=order.spans[-1][1],
        service=order.setup + order.service, release=order.release,
        supply="depot" if order.supply == "depot" else None, pickup=order.pickup,
        warehouse=order.warehouse, due=order.due, late_cost=order.late_cost,
    )  # fmt: skip
