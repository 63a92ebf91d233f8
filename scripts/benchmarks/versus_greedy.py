"""The default policy beside Greedy, on the held-out families of tests/support/families/days.py.

A second table has evenings of meal delivery. Name `families` or `meals` to run only that.
"""

import sys
from statistics import fmean

import dsvrp
from dsvrp.bench.estimates import half_width
from scripts.common import measured
from scripts.examples.meals import evening
from scripts.tables import save_table
from support.families.days import FAMILIES, HELD_OUT, day_of

SEEDS, EVENINGS = range(100, 120), range(1000, 1040)
HEADER = ["unserved, Greedy", "pool − Greedy", "cost, Greedy", "pool − Greedy", "better"]


def run(family: str, seed: int) -> list[tuple[int, float]]:
    """The unserved orders and the cost: Greedy's, and then pool's."""
    day = evening(seed) if family == "meals" else day_of(family, seed, HELD_OUT)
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


def families() -> None:
    found = measured(run, ((family, seed) for seed in SEEDS for family in FAMILIES))
    rows = ([family, *row([found[family, seed] for seed in SEEDS])] for family in FAMILIES)
    save_table("greedy", ["family", *HEADER], rows)


def meals() -> None:
    days = list(measured(run, (("meals", seed) for seed in EVENINGS)).values())
    greedy, pool = (sum(cost for _, cost in policy) for policy in zip(*days, strict=True))
    cells = [len(days), *row(days), f"{pool / greedy:.3f}"]
    save_table("meals", ["evenings", *HEADER, "cost, pool ÷ Greedy"], [cells])


if __name__ == "__main__":
    for name in sys.argv[1:] or ["families", "meals"]:
        {"families": families, "meals": meals}[name]()
