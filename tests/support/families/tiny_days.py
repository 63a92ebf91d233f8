"""Days so tiny that every policy can be enumerated, with each rule that the optimal one models."""

from random import Random

from dsvrp import (
    Day,
    Forecast,
    Location,
    Network,
    Order,
    Pickup,
    Problem,
    Source,
    Vehicle,
    Warehouse,
)


def tiny_day(seed):
    rng = Random(f"tiny {seed}")
    names = "abcd"
    places = [Location(name, rng.randint(0, 3), rng.randint(0, 1)) for name in names]
    blocks = [[abs(p.x - q.x) + abs(p.y - q.y) for q in places] for p in places]
    lengths = [[0 if p is q else rng.randint(1, 6) for q in places] for p in places]
    network = Network(places, blocks if seed % 3 else lengths, blocks if seed % 4 else lengths)

    def sometimes(**fields):
        return {name: value for name, value in fields.items() if rng.random() < 0.25}

    stores = [
        Warehouse(
            f"w{n}", rng.choice(names), service=rng.randint(0, 1), **sometimes(open=2, close=8)
        )
        for n in range(rng.randint(0, 2))
    ]
    fleet = [
        Vehicle(
            f"v{n}",
            rng.choice(names[:2]),
            rng.randint(2, 5),
            close=rng.randint(10, 13),
            **sometimes(
                end=rng.choice([None, "a"]), open=2, fixed_cost=3, distance_cost=0.5, underway=True
            ),
        )
        for n in range(rng.randint(1, 2))
    ]

    def supply():
        ways = [{}, {}, {}, {"supply": "depot"}, {"pickup": Pickup(rng.choice(names), service=1)}]
        return rng.choice(ways + [{"warehouse": store.id} for store in stores[:1]])

    known = [Order("known", rng.choice(names), demand=1, close=9, supply="depot")]
    known = [] if rng.random() < 0.6 else known
    sources = []
    for _ in range(5 - len(fleet) - len(known)):
        time, open_ = rng.randint(0, 7), rng.randint(0, 3)
        sources.append(
            Source(
                rng.choice(names),
                rng.choice([0.1, 1 / 3, 0.5, 2 / 3, 0.7, 1.0]),
                time,
                time,
                once=True,
                relative=True,
                demand=rng.randint(1, 2),
                open=open_,
                close=open_ + rng.choice([0, 1, 2, 6]),
                service=rng.randint(0, 2),
                **sometimes(release=2),
                **supply(),
            )
        )
    forecast = Forecast(sources, places[2:] if rng.random() < 0.2 else ())
    return Day(Problem(network, fleet, known, stores, name=f"tiny-{seed}"), forecast)
