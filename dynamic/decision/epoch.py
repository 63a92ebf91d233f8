"""The public protocol of policies."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

from dsvrp.dynamic.decision.array_epoch import PLAIN_ITERATIONS, ArrayEpoch
from dsvrp.dynamic.decision.array_policy import ArrayPolicy, Proposal
from dsvrp.dynamic.decision.new_orders import with_room
from dsvrp.dynamic.decision.plans import timed_plan
from dsvrp.dynamic.decision.settings import WAITING
from dsvrp.dynamic.decision.waiting import RULES, leave_late
from dsvrp.model.base.errors import require_count, unknown_choice
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Order, Problem
from dsvrp.model.solving.arrays import NO_SAMPLES, EncodedPlan

_WAITING_SCENARIOS = 16


@dataclass(frozen=True, kw_only=True)
class PlainSearch(ArrayPolicy):
    """The search behind `Epoch.solve`: the cheapest plan for the real orders.

    It looks at the forecast only if its waiting rule does. Without a rule it leaves late.
    """

    iterations: int = PLAIN_ITERATIONS
    rule: str | None = None

    @classmethod
    def configured(cls, epoch: ArrayEpoch) -> Self:
        return cls(iterations=epoch.iterations(PLAIN_ITERATIONS), rule=epoch.settings.waiting)

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        if (draft := epoch.solve_steadily(self.iterations)) is None:
            return Proposal(None)
        if self.rule is None:
            return Proposal(leave_late(epoch, draft))
        count = epoch.settings.scenarios or _WAITING_SCENARIOS
        scenarios = epoch.draw(count) if self.rule in ("scenario", "relocation") else []
        return Proposal(RULES[self.rule](epoch, draft, scenarios))


class Epoch:
    """A moment at which a policy decides. It holds nothing of the future but the forecast.

    Attributes:
        time: The day's clock.
        new_orders: The orders just placed, less those that provably cannot be served. There are
            none at dawn, at a review and after an event.
        seen: Every order of the day so far, whatever became of it.
        problem: What is left of the day as a static problem, the new orders included. Each vehicle
            starts where and when it is next free. All other orders are promised.
        plan: The plan in force, for that problem. It serves every promised order.
    """

    def __init__(
        self, arrays: ArrayEpoch, plan: Plan, search: Callable[[PlainSearch], Plan]
    ) -> None:
        self.time, self.problem, self.plan = arrays.time, arrays.problem, plan
        self.new_orders, self.seen = tuple(arrays.new_orders), arrays.seen
        self._arrays, self._search = arrays, search

    def insertion_cost(self, order: Order) -> float:
        """What the order adds to `plan` at its cheapest place; infinite if it has none.

        It may be a new order or one of a scenario. A promised one is first taken out.
        """
        base = self._promised
        base = base.without([order.id]) if order.id in base.problem.order_index else base
        orders = (*base.problem.orders, replace(order, penalty=None))
        wider = base.on(replace(base.problem, orders=orders))
        before, after = (own.prepared.insert(own.start, NO_SAMPLES) for own in (base, wider))
        return math.inf if after.missing else float(after.cost - before.cost)

    def solve(
        self,
        problem: Problem | None = None,
        *,
        iterations: int | None = None,
        waiting: str | None = None,
    ) -> Plan:
        """A plan by the configured backend, which keeps every promise.

        It serves the new orders that fit and are worth their penalty. If the search finds no plan
        that keeps the promises, it is `plan`.

        Args:
            problem: A variation of the epoch's own, such as one with fewer new orders, later
                releases or a scenario's orders. The promised orders that it has stay required.
            iterations: Of the search, in place of the setting.
            waiting: A waiting rule, in place of the setting. Without one, vehicles leave late.
        """
        arrays = self._arrays
        if waiting is not None and waiting not in WAITING:
            raise unknown_choice("waiting rule", waiting, WAITING)
        usual = PlainSearch.configured(arrays)
        iterations = usual.iterations if iterations is None else iterations
        search = PlainSearch(iterations=iterations, rule=waiting or usual.rule)
        if problem is None or problem is self.problem:
            return self._search(search)
        promised = self._promised.problem.order_index
        kept = [replace(order, penalty=None) for order in problem.orders if order.id in promised]
        others = [order for order in problem.orders if order.id not in promised]
        ordered = replace(problem, orders=(*kept, *others))
        start = EncodedPlan.of(ordered, self.plan)
        arrays = replace(arrays, problem=ordered, start=start, new_orders=others)
        itineraries = search.plan(with_room(arrays, thorough=False)[0]).itineraries
        return (None if itineraries is None else timed_plan(problem, itineraries)) or self.plan

    def scenarios(self, count: int) -> list[list[Order]]:
        """So many possible rests of the day, each a list of orders. Without a forecast, empty ones.

        They repeat with the seed. Those of a `Forecast` have a penalty, as none is promised.
        """
        require_count("count", count)
        own = self._arrays
        return own.sampler.draw_orders(self.problem, self.time, own.expected, own.rng, count)

    @cached_property
    def _promised(self) -> ArrayEpoch:
        return self._arrays.without({order.id for order in self.new_orders})


class Policy(Protocol):
    """Decides which orders to accept, and what the fleet does next. One instance serves one day.

    It may have an attribute `reviews`: into how many even steps the period of orders is cut, to
    decide again after each. The default is 40, and 0 means no reviews.
    """

    def decide(self, epoch: Epoch) -> Plan | None:
        """A plan for `epoch.problem`, or `None` to keep the one in force.

        It is called at dawn, for new orders, at reviews and after events. A new order is accepted
        if the plan serves it. The plan's departures and waits are followed. One that breaks a
        rule or a promise raises `SolverError`.
        """
        ...
