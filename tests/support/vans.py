"""Days of a dozen vans in a town, in kilometres and minutes."""

import random
from dataclasses import replace

from dsvrp import Location, Network, Order, Problem, Vehicle, Warehouse
from dsvrp.model.domain.units import Units

KINDS = ("plain", "windows", "warehouses", "mixed")


def van_day(kind="windows", seed=0, orders=150, vans=12, scale=1.0):
    """Its first orders are the same whatever their number. `scale` is the units in a kilometre."""
    rng, places, wanted = random.Random(seed), [Location("hub", 0, 0)], []
    suburbs = [(rng.uniform(-12, 12), rng.uniform(-12, 12)) for _ in range(6)]
    for n in range(orders):
        (x, y), opens = rng.choice(suburbs), rng.choice([480, 600, 720, 840])
        places.append(Location(f"p{n}", rng.gauss(x, 3.5) * scale, rng.gauss(y, 3.5) * scale))
        hours = {"open": opens, "close": opens + 120} if rng.random() < 0.6 else {}
        order = Order(f"o{n}", f"p{n}", demand=rng.randint(5, 45), service=rng.randint(6, 14))
        wanted.append(order if kind == "plain" else replace(order, **hours))
    fleet = [Vehicle(f"v{n + 1}", "hub", 450, open=480, close=1020) for n in range(vans)]
    if kind == "mixed":
        large = {"capacity": 700, "distance_cost": 1.3, "fixed_cost": 30 * scale}
        small = {"capacity": 300, "fixed_cost": 15 * scale}
        fleet = [replace(van, **small if n % 3 else large) for n, van in enumerate(fleet)]
    stores = []
    if kind == "warehouses":
        places += [Location(f"w{n}", x * scale, y * scale) for n, (x, y) in enumerate(suburbs[:3])]
        stores = [Warehouse(f"w{n}", f"w{n}", service=10) for n in range(3)]
    network, units = Network(places, speed=0.5 * scale), Units(clock=True)
    return Problem(network, fleet, wanted, stores, name=f"{kind}-{seed}", units=units)
