"""What pool does with a learnt or a wrong forecast, on generated days with warehouses."""

import random
from dataclasses import replace
from statistics import fmean

from common import generated_day, measured, publish

import dsvrp
from dsvrp.bench.tables import half_width
from dsvrp.dynamic.forecast.sources import PastDay

DAYS, PAST_DAYS = range(500, 524), 20
KINDS = (
    "none: Greedy",
    "true",
    "learnt from 20 days",
    "half the orders",
    "double the orders",
    "the wrong places",
)


def forecast_for(seed: int, kind: str) -> dsvrp.Forecast:
    true = generated_day(seed).forecast
    if kind.startswith("learnt"):
        # Every third seed is a day of the same town.
        past = [generated_day(seed % 3 + 3 * number).problem for number in range(PAST_DAYS)]
        return dsvrp.learn_forecast(
            [PastDay([(o, p.network[o.location]) for o in p.orders]) for p in past]
        )
    if kind.endswith("places"):
        # Shuffling sites would keep the town's shape, so each goes to a random point in its frame.
        rng = random.Random(seed)
        places = {
            s.location: dsvrp.Location(
                f"wrong {s.location}", rng.uniform(0, 95), rng.uniform(0, 85)
            )
            for s in true.sources
        }
        sources = [replace(s, location=places[s.location].id) for s in true.sources]
        return replace(true, sources=sources, locations=list(places.values()))
    return true.scaled({"half": 0.5, "double": 2.0}.get(kind.split()[0], 1.0))


def run(kind: str, seed: int) -> int:
    day = replace(generated_day(seed), forecast=forecast_for(seed, kind))
    policy = "greedy" if kind == KINDS[0] else "pool"
    return len(dsvrp.simulate(day, policy=policy, workers=1).plan.unserved)


def main() -> None:
    found = measured(run, ((kind, seed) for kind in KINDS for seed in DAYS))
    unserved = {kind: [found[kind, seed] for seed in DAYS] for kind in KINDS}
    greedy, true = (fmean(unserved[kind]) for kind in KINDS[:2])
    rows = (
        [
            kind,
            f"{fmean(own):.2f} ± {half_width(own):.2f}",
            f"{(greedy - fmean(own)) / (greedy - true):.0%}",
        ]
        for kind, own in unserved.items()
    )
    publish(
        "dynamic-results.md",
        "forecasts",
        ["forecast", "unserved per day", "share of the advantage kept"],
        rows,
    )


if __name__ == "__main__":
    main()
