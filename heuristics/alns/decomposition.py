"""Cutting a large plan into parts of neighbouring routes, which can be searched side by side."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dsvrp.heuristics.alns.annealer import Part
from dsvrp.heuristics.alns.encoding import Packed
from dsvrp.heuristics.alns.ties import leaders
from dsvrp.model.solving.arrays import EncodedPlan, Outcome


def split(
    packed: Packed, draft: EncodedPlan, count: int, rng: Generator
) -> list[tuple[Part, EncodedPlan]]:
    """Up to `count` parts of about equal size, each with its share of the draft."""
    owner = np.full(len(packed.orders), -1)
    owner[draft.visit[draft.visit >= 0]] = draft.vehicle[draft.visit >= 0]
    whole = Part(np.arange(len(packed.orders)), np.arange(len(packed.vehicles)))
    parts = _bisect(packed, owner, whole, count, rng)
    if packed.search["tied"][0]:
        leader = leaders(packed.problem, owner >= 0)
        parts = [Part(np.flatnonzero(np.isin(leader, p.orders)), p.vehicles) for p in parts]
    return [(part, draft.select(np.isin(draft.vehicle, part.vehicles))) for part in parts]


def merge(outcomes: Sequence[Outcome]) -> Outcome:
    draft = EncodedPlan(
        *map(np.concatenate, zip(*(outcome.draft for outcome in outcomes), strict=True))
    )
    missing, cost = sum(o.missing for o in outcomes), sum(o.cost for o in outcomes)
    return Outcome(draft.select(np.argsort(draft.vehicle, kind="stable")), missing, cost)


def _bisect(
    packed: Packed, owner: NDArray[np.int64], part: Part, count: int, rng: Generator
) -> list[Part]:
    """Halve along a random direction: by how much nearer a route is to one order than another."""
    owners = owner[part.orders]
    used, route, sizes = np.unique(owners[owners >= 0], return_inverse=True, return_counts=True)
    if count == 1 or len(used) < 2:
        return [part]
    places = packed.orders["place"][part.orders]
    east, west = packed.data.duration_from[rng.choice(places, 2)][:, places]
    side = east - west
    route_side = np.bincount(route, side[owners >= 0]) / sizes
    side[owners >= 0] = route_side[route]

    share = (count // 2) / count
    by_side = np.argsort(route_side, kind="stable")
    border = np.quantile(side, share)
    cut = int(np.clip(np.searchsorted(route_side[by_side], border), 1, len(used) - 1))
    spare = rng.permutation(np.setdiff1d(part.vehicles, used))
    first = np.concatenate([used[by_side[:cut]], spare[: int(len(spare) * share + rng.random())]])
    in_first = np.where(owners >= 0, np.isin(owners, first), side < border)
    near = Part(part.orders[in_first], np.sort(first))
    far = Part(part.orders[~in_first], np.setdiff1d(part.vehicles, first))
    return [
        *_bisect(packed, owner, near, count // 2, rng),
        *_bisect(packed, owner, far, count - count // 2, rng),
    ]
