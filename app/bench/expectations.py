"""Policies beside the optimal one, over every day that a toy forecast allows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, product
from typing import Literal

from dsvrp import api
from dsvrp.config import Config
from dsvrp.dynamic.policies.optimal import Optimal
from dsvrp.dynamic.policies.optimal.toy_day import require_toy_forecast
from dsvrp.instances.generate import toy_day
from dsvrp.model.base.errors import UnsupportedError
from dsvrp.model.building.build_plan import rank
from dsvrp.model.domain.day import Day

Verdict = Literal["optimal", "costs more", "loses more", "ERROR: beats the optimum"]

_FLEETS = ((1, 0), (2, 2), (1, 1), (2, 0))  # vehicles and warehouses


@dataclass(frozen=True)
class Expectation:
    """One policy on one forecast, as driven. The references are what the program computed.

    `lost` counts unserved orders that have no penalty.
    """

    problem: str
    method: str
    lost: float
    cost: float
    reference_lost: float
    reference: float
    seconds: float
    verdict: Verdict


def toy_days(count: int, sizes: Sequence[int], seed: int) -> Iterator[Day]:
    """Seeded days, taking the fleets in turn, and for each round of them the next size."""
    for number in range(count):
        turn, fleet = divmod(number, len(_FLEETS))
        yield toy_day(seed + number, sizes[turn % len(sizes)], *_FLEETS[fleet])


def possible_days(day: Day) -> list[tuple[float, Day]]:
    """Each day that the forecast allows, with its probability. The day's own placed orders go."""
    problem, date = day.problem, day.problem.units.midnight
    if problem.events:
        raise UnsupportedError("a forecast knows no events, so it does not allow this day")
    forecast, network = None, problem.network
    if day.forecast is not None:
        weekday = None if date is None else date.weekday()
        forecast, network = day.forecast.on(weekday).fitted_to(network)
    sources = require_toy_forecast(forecast)
    known = replace(
        problem, network=network, orders=[o for o in problem.orders if o.placed is None]
    )
    later = [s.order(known.unused_id(f"source {n}"), s.first) for n, s in enumerate(sources, 1)]
    days = []
    for placed in product((False, True), repeat=len(sources)):
        chances = zip(sources, placed, strict=True)
        if odds := math.prod(s.expected if did else 1 - s.expected for s, did in chances):
            orders = [*known.orders, *compress(later, placed)]
            days.append((odds, Day(replace(known, orders=orders), day.forecast)))
    return days


def measure_expected(day: Day, config: Config, policies: Sequence[str]) -> list[Expectation]:
    """The optimal policy's row, and then one for each of the others."""
    days, optimal = possible_days(day), Optimal()
    # These settings only steer a search, so they leave the optimum as it is.
    plain = replace(config, policy=optimal, waiting=None, stability=0.0, wait_cost=0.0)
    first = days[0][1].problem
    left = [first.order(own.order) for own in api.simulate(days[0][1], plain).plan.unserved]
    left = [order for order in left if order.placed is None]  # before any policy is asked
    best = (
        optimal.expected[0] + sum(order.penalty is None for order in left),
        optimal.expected[1] + sum(order.penalty or 0.0 for order in left),
    )
    rows = []
    for name in dict.fromkeys(["optimal", *policies]):
        lost = cost = seconds = 0.0
        for odds, own in days:
            result = api.simulate(own, plain if name == "optimal" else replace(config, policy=name))
            missing, paid = rank(own.problem, result.plan)
            lost, cost, seconds = (
                lost + odds * missing,
                cost + odds * paid,
                seconds + result.seconds,
            )
        verdict = _verdict((lost, cost), best)
        rows.append(Expectation(day.problem.name, name, lost, cost, *best, seconds, verdict))
    return rows


def _verdict(own: tuple[float, float], best: tuple[float, float]) -> Verdict:
    worse: tuple[Verdict, Verdict] = ("loses more", "costs more")
    for figure, least, verdict in zip(own, best, worse, strict=True):
        if not math.isclose(figure, least, rel_tol=1e-7, abs_tol=1e-11):
            return verdict if figure > least else "ERROR: beats the optimum"
    return "optimal"
