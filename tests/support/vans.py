"""Days of a dozen vans in a town, in kilometres and minutes."""

import random
from dataclasses import replace

from dsvrp import Cancel, Delay, Done, Location, Move, Network, Order, Problem, Vehicle, Warehouse
from dsvrp.dynamic.dispatch.dispatcher import DayEngine
from dsvrp.model.domain.units import Units
from dsvrp.model.summary.workloads import reassignments

KINDS = ("plain", "windows", "warehouses", "mixed")
MOVES_APART = 6  # among the changes of `play_changes`, of which the first is a move


def van_day(kind="windows", seed=0, orders=150, vans=12, scale=1.0, minute=1):
    """Its first orders are the same whatever their number.

    `scale` is the units of distance in a kilometre, and `minute` those of time in a minute.
    """
    rng, places, wanted = random.Random(seed), [Location("hub", 0, 0)], []
    suburbs = [(rng.uniform(-12, 12), rng.uniform(-12, 12)) for _ in range(6)]
    for n in range(orders):
        (x, y), opens = rng.choice(suburbs), rng.choice([480, 600, 720, 840])
        places.append(Location(f"p{n}", rng.gauss(x, 3.5) * scale, rng.gauss(y, 3.5) * scale))
        hours = {"open": opens * minute, "close": (opens + 120) * minute}
        has_hours = rng.random() < 0.6 and kind != "plain"
        demand, service = rng.randint(5, 45), rng.randint(6, 14) * minute
        order = Order(f"o{n}", f"p{n}", demand=demand, service=service)
        wanted.append(replace(order, **hours) if has_hours else order)
    shift = {"open": 480 * minute, "close": 1020 * minute}
    fleet = [Vehicle(f"v{n + 1}", "hub", 450, **shift) for n in range(vans)]
    if kind == "mixed":
        large = {"capacity": 700, "distance_cost": 1.3, "fixed_cost": 30 * scale}
        small = {"capacity": 300, "fixed_cost": 15 * scale}
        fleet = [replace(van, **small if n % 3 else large) for n, van in enumerate(fleet)]
    stores = []
    if kind == "warehouses":
        places += [Location(f"w{n}", x * scale, y * scale) for n, (x, y) in enumerate(suburbs[:3])]
        stores = [Warehouse(f"w{n}", f"w{n}", service=10 * minute) for n in range(3)]
    network, units = Network(places, speed=0.5 * scale / minute), Units(clock=minute == 1)
    return Problem(network, fleet, wanted, stores, name=f"{kind}-{seed}", units=units)


def play_changes(whole, plan, settings, minute=1, changes=24):
    """Track the approved plan, with a change every ten minutes; the orders it lacks come as new.

    Returns the day's last plan, and how many other orders each change moved to another van.
    """
    known = [order for order in whole.orders if order.id in plan.by_order]
    new = (order for order in whole.orders if order.id not in plan.by_order)
    day = DayEngine(replace(whole, orders=known), None, settings, tracking=True, plan=plan)
    rng, vans, moved = random.Random(0), [route.vehicle for route in plan.routes], []
    for n in range(changes):
        now = (470 + 10 * n) * minute
        _report_until(day, now)
        ahead = [o for o, own in plan.by_order.items() if own.stop.begin > now + 30 * minute]
        order, van = rng.choice(sorted(ahead) or [known[0].id]), rng.choice(vans)
        before = day.result().plan
        if n % 2:
            day.place(replace(next(new), placed=now))
        else:
            events = Move(now, order, van), Cancel(now, order), Delay(now, van, 20 * minute)
            day.report(events[n % 3])
        others = reassignments(day.problem, before, day.result().plan).moved
        moved.append(len(set(others) - {order} if n % MOVES_APART == 0 else others))
    return day.result().plan, moved


def _report_until(day, now):
    """The drivers keep to their times."""
    while True:
        firsts = {van.id: day.state.next_work(van.id) for van in day.problem.vehicles}
        due = [(stop.depart, van) for van, stop in firsts.items() if stop and stop.depart <= now]
        if not due:
            return
        time, van = min(due)
        day.report(Done(time, van, firsts[van].order, warehouse=firsts[van].warehouse))
