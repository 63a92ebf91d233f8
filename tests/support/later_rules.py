"""The rules of format 3, drawn on top of a finished problem, so that its other draws stay."""

from contextlib import suppress
from dataclasses import replace
from random import Random

from dsvrp import InputError, Overtime, Pickup
from dsvrp.model.building.openings import opening_routes


def with_later_rules(problem, rules, seed, tick=1.0):
    """A `tick` is about a hundredth of the day. A tie that would be an error is left out."""
    for name, add in _RULES.items():
        if name in rules:
            problem = add(problem, Random(f"{name} {seed}"), tick)
    return problem


def _with_order(problem, order, **fields):
    orders = [replace(o, **fields) if o.id == order.id else o for o in problem.orders]
    with suppress(InputError):
        return replace(problem, orders=orders)
    return problem


def _group(problem, rng, tick):
    names = [f"g{n}" for n in range(1 + len(problem.orders) // 4)]
    for number, order in enumerate(problem.orders):
        if number == 0 or rng.random() < 0.7:
            problem = _with_order(problem, order, group=rng.choice(names))
    return problem


def _after(problem, rng, tick):
    for number, order in enumerate(problem.orders):
        others = [other for other in problem.orders if other.id != order.id]
        likely = [other for other in others if other.open <= order.open and rng.random() < 0.8]
        if others and (number == 0 or rng.random() < 0.4):
            problem = _with_order(problem, order, after=rng.choice(likely or others).id)
    return problem


def _first_orders(problem, rng, tick):
    known = [order.id for order in problem.orders if order.placed is None]
    own = [vehicle.id for vehicle in problem.vehicles if vehicle.id not in problem.added_at]
    for id_ in rng.choices(own, k=len(own) + 2) if known else ():
        first = [*problem.vehicle(id_).first_orders, rng.choice(known)]
        fleet = [replace(v, first_orders=first) if v.id == id_ else v for v in problem.vehicles]
        with suppress(InputError):
            opening_routes(trial := replace(problem, vehicles=fleet))
            problem = trial
    return problem


def _of_vehicles(fields):
    def add(problem, rng, tick):
        fleet = [
            replace(v, **fields(rng, tick))
            if v.id not in problem.added_at and (n == 0 or rng.random() < 0.7)
            else v
            for n, v in enumerate(problem.vehicles)
        ]
        return replace(problem, vehicles=fleet)

    return add


def _overtime(rng, tick):
    return {"overtime": Overtime(round(tick * rng.randint(0, 60), 1), rng.choice([0.5, 2, 6]))}


def _pickup_setup(problem, rng, tick):
    """Pickups share their places with each other, with doors and with starts."""
    places = [problem.vehicles[0].start, *(order.location for order in problem.orders[:2])]
    for number, order in enumerate(problem.orders):
        if order.pickup or number == 0 or rng.random() < 0.4:
            pickup = order.pickup or Pickup(rng.choice(places))
            pickup = replace(pickup, setup=round(tick * rng.choice([5, 15]), 1))
            problem = _with_order(problem, order, pickup=pickup, supply=None, warehouse=None)
    return problem


# First orders come last, as they must be feasible under all the others.
_RULES = {
    "pickup_setup": _pickup_setup,
    "overtime": _of_vehicles(_overtime),
    "counts_pickups": _of_vehicles(lambda rng, tick: {"counts_pickups": True}),
    "group": _group,
    "after": _after,
    "first_orders": _first_orders,
}
LATER_RULES = tuple(_RULES)
