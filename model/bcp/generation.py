"""Column generation: the master and the pricing in turn, until no route would lower the cost."""

import math
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from dsvrp.model.bcp.formulation import tolerance
from dsvrp.model.bcp.kernels.labels import Floats
from dsvrp.model.bcp.labeller import UNLIMITED, LabelMemory
from dsvrp.model.bcp.master import ZERO, Master, MasterSolution
from dsvrp.model.bcp.pricing import PoolPricing, Pricing
from dsvrp.model.bcp.routes import RouteSet
from dsvrp.model.bcp.rows import RowPrices

_FINE_GROWTH, _GREATEST_FINE = 4.0, 1e13


class DualBound(NamedTuple):
    """No solution costs less than `value` plus the reduced cost of any one of its routes."""

    value: float
    duals: Floats
    prices: RowPrices
    work: int  # that exact pricing took


class DualSmoothing:
    """Pricing between the master's duals, which swing, and the best seen so far (Wentges 1997).

    The weight of the best follows the slope of the bound (Pessoa, Sadykov, Uchoa and Vanderbeck
    2018). The bounds that choose the best are estimates, and good for nothing else.
    """

    def __init__(self, centre: Floats | None, weight: float) -> None:
        self.centre, self._weight, self._estimate = centre, weight, -math.inf
        self._is_on = weight > 0

    def point(self, duals: Floats, misses: int) -> Floats:
        """After so many pricings in a row that found nothing for the master, it is nearer to it."""
        weight = max(1 - 3**misses * (1 - self._weight), 0.0)
        return (
            duals if self.centre is None or not weight else duals + weight * (self.centre - duals)
        )

    def learn(self, point: Floats, estimate: float, *, rises: bool) -> None:
        if not self._is_on:
            return
        if estimate > self._estimate:
            self.centre, self._estimate = point, estimate
        self._weight = (
            max(self._weight - 0.1, 0.0) if rises else min(0.1 + 0.9 * self._weight, 0.95)
        )

    def doubt(self) -> None:
        """A more thorough pricing will give lower estimates."""
        self._estimate = -math.inf


class ColumnGeneration:
    """On one master. It tells `on_bound` of its bound in each round, and that may raise to end it.

    `centre` is a guess at the duals.
    """

    def __init__(
        self, master: Master, pricing: Pricing, memory: LabelMemory,
        on_bound: Callable[[float], None] = lambda _: None, centre: Floats | None = None,
    ) -> None:  # fmt: skip
        self._master, self._pricing, self._tuning = master, pricing, pricing.tuning
        self._memory, self._on_bound = memory, on_bound
        weight = 0.0 if isinstance(pricing, PoolPricing) else self._tuning.smoothing
        self._smoothing = DualSmoothing(centre, weight)
        self._best: DualBound | None = None
        self._work = UNLIMITED

    def approach(self, rounds: int) -> MasterSolution:
        """Improve the master by at most so many rounds of the first stage of pricing."""
        solution = self._solve()
        for _ in range(rounds):
            if not len(routes := self._price(solution, 0, math.inf)):
                break
            self._master.add_routes(routes)
            solution = self._solve()
        return solution

    def converge(self, level: float, work: int = UNLIMITED) -> tuple[MasterSolution, DualBound]:
        """Solve the master until its bound passes `level`, or has little left to gain.

        The `top` stage rises whenever it is spent. If it takes longer than the master does, the
        one below it finds what it can near the same duals after each of its turns.
        """
        exact, self._work = self._pricing.exact_stage, work
        solution = self._solve()
        stage = top = max(stage for stage in range(exact + 1) if not stage or self._is_cheap(stage))
        while True:
            routes = self._price(solution, stage, level, leads=stage == top)
            is_spent = len(routes) <= self._tuning.few_routes
            if stage == exact:
                assert self._best is not None
                is_done = not len(routes) or self._is_close(solution, level)
                if self._best.value > level or (
                    is_done and not self._raise_fine(solution, math.inf)
                ):
                    return solution, self._best
            if (
                stage == exact
                or not is_spent
                or (stage == top and self._raise_fine(solution, level))
            ):
                stage = top if not top or self._is_cheap(top) else top - 1
            elif (stage := stage + 1) > top:
                top = stage
                self._smoothing.doubt()
            self._master.add_routes(routes)
            solution = self._solve()

    def _is_cheap(self, stage: int) -> bool:
        work = self._memory.work_by_stage.get(stage, math.inf)
        return work <= self._tuning.cheap_pricing * self._master.usual_work

    def _price(
        self, solution: MasterSolution, stage: int, level: float, *, leads: bool = True
    ) -> RouteSet:
        """Routes that would lower the master's cost. A stage that `leads` finds any it can."""
        master, costs = self._master, self._master.model.costs
        own = master.table.prices(costs, solution.duals)
        for misses in count():
            point = self._smoothing.point(solution.duals, misses)
            prices = own if point is solution.duals else master.table.prices(costs, point)
            before = self._memory.work
            routes, least = self._pricing.price(prices, stage, self._work)
            work = self._memory.work_by_stage[stage] = self._memory.work - before
            if least is not None:
                self._note(DualBound(master.lagrangian(point, least), point, prices, work))
            gains = own.of_routes(routes)
            if leads:
                self._learn(solution, point, prices.of_routes(routes), gains)
            routes = routes[gains < -ZERO]
            if len(routes) or prices is own or not leads or self._is_close(solution, level):
                break
        return routes

    def _learn(self, solution: MasterSolution, point: Floats, here: Floats, there: Floats) -> None:
        """`here` and `there` are the new routes' reduced costs at the point and in the master."""
        master, vehicles = self._master, max(solution.values.sum(), 1.0)
        gains = (here.min(), there[here.argmin()]) if len(here) else (0.0, 0.0)
        estimate, beyond = (
            master.lagrangian(duals, np.zeros(len(master.model.graphs))) + vehicles * gain
            for duals, gain in zip((point, solution.duals), gains, strict=True)
        )
        self._smoothing.learn(point, estimate, rises=beyond > estimate)

    def _note(self, bound: DualBound) -> None:
        if self._best is None or bound.value > self._best.value:
            self._best = bound
            self._on_bound(bound.value)

    def _is_close(self, solution: MasterSolution, level: float) -> bool:
        if self._best is None:
            return False
        if self._master.model.is_count:  # nothing but its rounded bound is of use
            return self._best.value > self._master.model.level(solution.cost)
        room = min(level - solution.cost, 0.01 * solution.cost) * self._tuning.close_enough
        enough = solution.cost - max(room, tolerance(solution.cost) / 10)
        return self._best.value > min(enough, level)

    def _solve(self) -> MasterSolution:
        self._on_bound(-math.inf if self._best is None else self._best.value)
        solution, most = self._master.solve(self._memory.check_stop), self._tuning.columns
        self._memory.work += self._master.last_work
        if len(self._master.routes) > most + len(self._master.table):
            self._master.shrink(most // 2 + len(self._master.table))
        return solution

    def _raise_fine(self, solution: MasterSolution, level: float) -> bool:
        if not solution.artificial or solution.cost > level or self._master.fine > _GREATEST_FINE:
            return False
        self._master.raise_fine(_FINE_GROWTH)
        return True
