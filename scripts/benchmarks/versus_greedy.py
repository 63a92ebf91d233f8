"""The default policy beside Greedy, on the held-out families of tests/support/families/days.py."""

from statistics import fmean

import dsvrp
from dsvrp.bench.estimates import half_width
from scripts.common import measured
from scripts.tables import save_table
from support.families.days import FAMILIES, HELD_OUT, day_of

SEEDS = range(100, 120)


def run(family: str, seed: int) -> list[tuple[int, float]]:
    """The unserved orders and the cost: Greedy's, and then pool's."""
    day = day_of(family, seed, HELD_OUT)
    plans = (dsvrp.simulate(day, policy=policy, workers=1).plan for policy in ("greedy", "pool"))
    return [(len(plan.unserved), plan.cost) for plan in plans]


def row(days: list[list[tuple[int, float]]]) -> list[str]:
    (unserved, cost), (own_unserved, own_cost) = (
        map(fmean, zip(*policy, strict=True)) for policy in zip(*days, strict=True)
    )
    more, dearer = ([pool[n] - greedy[n] for greedy, pool in days] for n in range(2))
    verdict = "pool" if (own_unserved, own_cost) < (unserved, cost) else "**Greedy**"
    return [
        f"{unserved:.2f}",
        f"{fmean(more):+z.2f} ± {half_width(more):.2f}",
        f"{cost:,.0f}",
        f"{fmean(dearer):+z.0f} ± {half_width(dearer):.0f}",
        "equal" if (own_unserved, own_cost) == (unserved, cost) else verdict,
    ]


def main() -> None:
    found = measured(run, ((family, seed) for seed in SEEDS for family in FAMILIES))
    header = [
        "family",
        "unserved, Greedy",
        "pool − Greedy",
        "cost, Greedy",
        "pool − Greedy",
        "better",
    ]
    rows = ([family, *row([found[family, seed] for seed in SEEDS])] for family in FAMILIES)
    save_table("greedy", header, rows)


if __name__ == "__main__":
    main()
