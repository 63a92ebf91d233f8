"""When a search should first be for room alone, whatever the distance.

Annealing gives no credit for a route that is nearly empty or an order that nearly fits. So a route
is taken away, and orders count for more the longer they are missing (see `prices.py`).
"""

from typing import NamedTuple

import numpy as np

from dsvrp.heuristics.alns.annealer import Part
from dsvrp.heuristics.alns.encoding import Packed
from dsvrp.model.solving.arrays import EncodedPlan, Outcome

_MOST_MISSING, _FEW = 0.08, 10  # a share and a number; beyond both, the fleet is plainly too small
_DEAR = 0.5  # a fixed cost above this share of a route's driving is worth a longer way for all


class FleetTrial(NamedTuple):
    """To serve every required order from this draft, with the vehicles of a part or with all."""

    draft: EncodedPlan
    part: Part | None


def lacks_few(packed: Packed, plan: Outcome) -> bool:
    return 0 < plan.missing <= max(_MOST_MISSING * len(packed.orders), _FEW)


def next_task(packed: Packed, plan: Outcome, mean_leg: float) -> FleetTrial | None:
    if plan.missing:
        return FleetTrial(plan.draft, None) if lacks_few(packed, plan) else None
    # Where only capacities bind, the ordinary search packs well enough.
    if not packed.search["timed"][0] or not packed.orders["required"].all():
        return None
    used, visits = np.unique(plan.draft.vehicle, return_counts=True)
    dear = packed.vehicles["fixed_cost"][used] > _DEAR * mean_leg * visits.sum() / max(len(used), 1)
    if len(used) < 2 or not dear.any():
        return None
    dropped = used[dear][np.argmin(visits[dear])]
    kept = np.union1d(used[used != dropped], np.flatnonzero(packed.vehicles["underway"]))
    carried = packed.orders["demand"].sum() * (len(packed.data.warehouses) == 0)
    if carried > packed.vehicles["capacity"][kept].sum():
        return None
    part = Part(np.arange(len(packed.orders)), kept)
    return FleetTrial(plan.draft.select(plan.draft.vehicle != dropped), part)
