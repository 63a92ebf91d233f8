"""Small seeded days, and budgets that drive them in a moment."""

import random
from dataclasses import replace

from dsvrp import Breakdown, Cancel, Day, Delay, Forecast, Source, generate
from support import random_problem

QUICK = {"scenarios": 3, "iterations": 20, "workers": 1}
STRATEGIES = [
    *(
        {"policy": policy, "waiting": waiting}
        for policy in ("greedy", "scs")
        for waiting in ("drive-first", "wait-first", "scenario", "relocation")
    ),
    {"policy": "msa"},
    {"policy": "gsa", "iterations": 4},
    {"policy": "pool"},
]


def name_of(strategy):
    return "-".join(value for value in strategy.values() if isinstance(value, str))


def small_day(seed=0, size=14, warehouses=2, vehicles=3):
    return generate(seed, day_class=5, size=size, warehouses=warehouses, vehicles=vehicles)


def wild_day(seed, events=0):
    """A day that uses every feature of a problem, with a forecast that is somewhat like it."""
    rng, problem = random.Random(f"wild {seed}"), random_problem(seed, orders=9, vehicles=3)
    orders = [
        replace(order, placed=rng.randint(0, 50) if order.supply != "aboard" and n % 3 else None)
        for n, order in enumerate(problem.orders)
    ]
    sources = [
        Source(o.location, 0.7, 0, 60, once=n % 2 == 0, relative=True, demand=o.demand, close=60)
        for n, o in enumerate(orders)
    ]
    happenings = [_random_event(rng, orders, problem.vehicles) for _ in range(events)]
    return Day(replace(problem, orders=orders, events=happenings), Forecast(sources))


def _random_event(rng, orders, vehicles):
    time, kind = rng.choice([rng.randint(0, 90), rng.uniform(0, 90)]), rng.random()
    if kind < 0.35:
        order = rng.choice(orders)
        return Cancel(max(time, order.placed or 0), order.id)
    vehicle = rng.choice(vehicles).id
    return (
        Delay(time, vehicle, rng.choice([0, 3, 15, 80])) if kind < 0.8 else Breakdown(time, vehicle)
    )
