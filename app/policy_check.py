"""Trying a policy on seeded random days."""

import copy
import random
from collections.abc import Callable
from dataclasses import replace

from dsvrp.api import simulate
from dsvrp.dynamic.decision.epoch import Policy
from dsvrp.instances.generate import bent_day, spread_warehouses, synthetic_town
from dsvrp.model.base.errors import SolverError, require_count
from dsvrp.model.domain.day import Day
from dsvrp.model.domain.events import Breakdown, Cancel, Delay, Event


def check_policy(factory: Callable[[], Policy] | str, *, days: int = 12, seed: int = 0) -> None:
    """Drive small random days, twice each, and raise `SolverError` if the policy fails on one.

    It fails if it breaks a rule or a promise, or if its two runs differ. The days come with and
    without warehouses, a forecast, events, promised windows and orders placed together.

    Args:
        factory: Makes a new policy for each run, as a class does. A registered name will do too.
        days: How many days.
        seed: Of the first day.
    """
    require_count("days", days, 1)
    for number in range(seed, seed + days):
        day, promise = _random_day(number), None if number % 5 < 4 else 30.0
        try:
            first, second = (
                simulate(
                    day,
                    policy=copy.deepcopy(factory) if hasattr(factory, "decide") else factory,
                    promise=promise,
                    iterations=50,
                    workers=1,
                )
                for _ in range(2)
            )
            if first.plan != second.plan:
                raise SolverError(
                    f"the {first.method} policy does not repeat: two runs with one seed differ"
                )
        except SolverError as error:
            raise SolverError(f"{error} (on the random day of seed {number})") from None


def _random_day(seed: int) -> Day:
    rng = random.Random(seed)
    town = synthetic_town(rng.randint(8, 14), seed)
    day = bent_day(town, rng.randint(1, 5), rng.randint(2, 4), seed)
    day = day.with_warehouses(spread_warehouses(town, 2)) if seed % 2 else day
    orders, fleet, events = list(day.problem.orders), day.problem.vehicles, list[Event]()
    if seed % 3 == 1:
        orders = [replace(o, placed=o.placed and o.placed // 30 * 30) for o in orders]
    if seed % 3 == 2 and orders:
        order, end = rng.choice(orders), fleet[0].close
        events.append(Cancel((order.placed or 0) + 5, order.id))
        events.append(Delay(rng.uniform(0, end / 2), fleet[0].id, end / 10))
        events.append(Breakdown(rng.uniform(0, end), fleet[1].id))
    problem = replace(day.problem, orders=orders, events=sorted(events, key=lambda e: e.time))
    return Day(problem, day.forecast if seed % 4 < 3 else None)
