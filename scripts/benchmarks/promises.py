"""What promised windows of 30, 60 and 120 minutes cost, on days whose orders may come any time."""

from dataclasses import replace
from statistics import fmean

import dsvrp
from dsvrp.bench.estimates import half_width
from dsvrp.instances.generate import bent_day, spread_warehouses, synthetic_town
from dsvrp.model.summary.service_metrics import customer_waits
from scripts.common import measured
from scripts.tables import save_table

DAYS, WIDTHS = range(700, 710), (None, 120, 60, 30)
_SHIFT, _SITES, _VEHICLES, _WAREHOUSES = 480, 50, 4, 3


def open_day(seed: int) -> dsvrp.Day:
    """A day of class 5 and eight hours, in a town of its own whose sites are open all day."""
    town = synthetic_town(_SITES, seed)
    sites = [(place, replace(order, open=0, close=_SHIFT)) for place, order in town.sites]
    town = replace(town, sites=sites, horizon=_SHIFT)
    return bent_day(town, 5, _VEHICLES, seed).with_warehouses(spread_warehouses(town, _WAREHOUSES))


def run(width: float | None, seed: int) -> tuple[int, float, float]:
    """The unserved orders, the distance for each served one, and the customers' mean wait."""
    day = open_day(seed)
    plan = dsvrp.simulate(day, promise=width, workers=1).plan
    waits = customer_waits(day.problem, plan)
    return len(plan.unserved), plan.distance / len(plan.by_order), fmean(waits)


def main() -> None:
    found, rows = measured(run, ((width, seed) for seed in DAYS for width in WIDTHS)), []
    for width in WIDTHS:
        pairs = [(found[width, seed], found[None, seed]) for seed in DAYS]
        unserved, distance, wait = map(fmean, zip(*(own for own, _ in pairs), strict=True))
        more = [own[0] - free[0] for own, free in pairs]
        farther = [100 * (own[1] / free[1] - 1) for own, free in pairs]
        rows.append(
            [
                f"{width} minutes" if width else "none",
                f"{unserved:.2f}",
                f"{fmean(more):+.2f} ± {half_width(more):.2f}" if width else "",
                f"{distance:.1f}",
                f"{fmean(farther):+.1f}% ± {half_width(farther):.1f}" if width else "",
                f"{wait:.0f}",
            ]
        )
    header = ["promise", "unserved per day", "change", "distance per order", "change", "mean wait"]
    save_table("promises", header, rows)


if __name__ == "__main__":
    main()
