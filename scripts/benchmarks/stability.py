"""What the stability setting trades: changes to announced stops against rejected orders."""

from statistics import fmean

import dsvrp
from dsvrp.bench.estimates import half_width
from dsvrp.dynamic.decision.encoded_plans import changed_stops
from dsvrp.dynamic.simulator import known_at_dawn, timeline
from dsvrp.model.solving.arrays import EncodedPlan
from scripts.common import generated_day, measured
from scripts.tables import save_table

DAYS, COSTS = range(500, 524), (0, 5, 50)


def run(stability: float, seed: int) -> tuple[int, int, float]:
    """Plans are compared after each order, as a driver would be told of them."""
    day, changes = generated_day(seed), 0
    dispatcher = dsvrp.Dispatcher(known_at_dawn(day), day.forecast, stability=stability, workers=1)
    for order in timeline(day):
        before = EncodedPlan.of(day.problem, dispatcher.result().plan)
        dispatcher.place(order)
        changes += sum(changed_stops(before, EncodedPlan.of(day.problem, dispatcher.result().plan)))
    dispatcher.finish()
    result = dispatcher.result()
    assert not dsvrp.check(day.problem, result)
    return changes, len(result.plan.unserved), result.plan.distance


def main() -> None:
    found, rows = measured(run, ((cost, seed) for cost in COSTS for seed in DAYS)), []
    for cost in COSTS:
        changes, unserved, distance = zip(*(found[cost, seed] for seed in DAYS), strict=True)
        lost = f"{fmean(unserved):.2f} ± {half_width(unserved):.2f}"
        rows.append([cost, f"{fmean(changes):.0f}", lost, f"{fmean(distance):,.0f}"])
    save_table(
        "stability",
        ["stability", "changed stops per day", "unserved per day", "distance"],
        rows,
    )


if __name__ == "__main__":
    main()
