"""Write the example of an evening of meal delivery, with its forecast. All is invented."""

import random

import dsvrp
from dsvrp import Break, Day, Forecast, Location, Order, Source, Vehicle, Warehouse
from dsvrp.model.domain.forecast import Choices
from dsvrp.model.domain.units import Units
from scripts.examples.town import FOLDER, degrees

HOUR = 60
# Kilometres east and north of the centre, minutes to cook, and share of the orders.
RESTAURANTS = {
    "pizzeria": (0.3, 0.2, 14, 0.35),
    "noodle bar": (-1.4, 0.8, 8, 0.25),
    "curry house": (1.3, -0.9, 18, 0.2),
    "grill": (-0.6, -1.3, 11, 0.2),
}
ORDERS_BY_HOUR = {17: 8, 18: 18, 19: 22, 20: 12}
DUE, LATEST = 35, 75  # minutes after the order; the first is a soft deadline, the second a hard one
LATE_COST = 0.5  # so a kilometre is worth two minutes of lateness
AT_THE_DOOR = 3
FORECAST_DOORS = 20  # for each restaurant


def couriers() -> list[Vehicle]:
    """Two scooters for the whole evening, with a break each, and three bikes for the rush."""
    scooters = [
        Vehicle(
            f"scooter {number}",
            "square",
            6,
            end=None,
            open=17 * HOUR,
            close=22 * HOUR,
            breaks=[Break(rest, rest + 45, 20)],
        )
        for number, rest in enumerate((17.75 * HOUR, 20 * HOUR), start=1)
    ]
    bikes = [
        Vehicle(
            f"bike {number}",
            "square",
            4,
            end=None,
            open=first,
            close=first + 3 * HOUR,
            speed_factor=0.7,
        )
        for number, first in enumerate((17.5 * HOUR, 18 * HOUR, 18.5 * HOUR), start=1)
    ]
    return scooters + bikes


def door(id_: str, restaurant: str, rng: random.Random) -> Location:
    east, north, *_ = RESTAURANTS[restaurant]
    return Location(id_, **degrees(rng.gauss(east, 1.2), rng.gauss(north, 1.2)))


def forecast(rng: random.Random) -> Forecast:
    sources, doors = [], []
    for name, (*_, cooking, share) in RESTAURANTS.items():
        own = [door(f"near {name} {number}", name, rng) for number in range(FORECAST_DOORS)]
        doors += own
        sources += [
            Source(
                None,
                round(share * count, 2),
                hour * HOUR,
                (hour + 1) * HOUR,
                relative=True,
                demand=1.5,
                release=cooking,
                due=DUE,
                late_cost=LATE_COST,
                close=LATEST,
                service=AT_THE_DOOR,
                warehouse=name,
                choices=Choices(locations=[place.id for place in own]),
            )
            for hour, count in ORDERS_BY_HOUR.items()
        ]
    return Forecast(sources, doors)


def orders(rng: random.Random) -> tuple[list[Order], list[Location]]:
    hours = (hour for hour, count in ORDERS_BY_HOUR.items() for _ in range(count))
    times = sorted(hour * HOUR + rng.randrange(HOUR) for hour in hours)
    meals, doors = [], []
    for number, placed in enumerate(times, start=1):
        (name,) = rng.choices(list(RESTAURANTS), [share for *_, share in RESTAURANTS.values()])
        doors.append(door(f"door {number}", name, rng))
        meals.append(
            Order(
                f"meal {number}",
                doors[-1].id,
                demand=rng.choice([1, 2]),
                placed=placed,
                warehouse=name,
                release=placed + RESTAURANTS[name][2] + rng.randint(-3, 3),
                due=placed + DUE,
                late_cost=LATE_COST,
                close=placed + LATEST,
                service=AT_THE_DOOR,
            )
        )
    return meals, doors


def evening(seed: int = 0) -> Day:
    rng = random.Random(seed)
    meals, doors = orders(rng)
    kitchens = [Location(name, **degrees(*entry[:2])) for name, entry in RESTAURANTS.items()]
    problem = dsvrp.Problem(
        dsvrp.Network([Location("square", **degrees(0, 0)), *kitchens, *doors], speed=24),
        couriers(),
        meals,
        [Warehouse(name, name, open=17 * HOUR, close=22 * HOUR, service=2) for name in RESTAURANTS],
        name="meals",
        units=Units("km", clock=True),
    )
    return Day(problem, forecast(rng))


if __name__ == "__main__":
    dsvrp.write_day(FOLDER / "meals.json", evening())
