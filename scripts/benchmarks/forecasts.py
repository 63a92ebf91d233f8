"""What pool does with a learnt forecast, on generated days with warehouses."""

from dataclasses import replace
from statistics import fmean

import dsvrp
from dsvrp.bench.estimates import half_width
from dsvrp.model.domain.forecast import PastDay
from scripts.common import generated_day, measured
from scripts.tables import save_table

DAYS, PAST_DAYS = range(500, 524), 20
KINDS = ("none: Greedy", "true", "learnt from 20 days")


def forecast_for(seed: int, kind: str) -> dsvrp.Forecast:
    if not kind.startswith("learnt"):
        return generated_day(seed).forecast
    # Every third seed is a day of the same town.
    past = [generated_day(seed % 3 + 3 * number).problem for number in range(PAST_DAYS)]
    return dsvrp.learn_forecast(
        [PastDay([(o, p.network[o.location]) for o in p.orders]) for p in past]
    )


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
    save_table(
        "forecasts",
        ["forecast", "unserved per day", "share of the advantage kept"],
        rows,
    )


if __name__ == "__main__":
    main()
