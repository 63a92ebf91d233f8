"""Small networks that no road joins to the rest, such as an island or a gated estate.

OSRM leaves a point on one only if every point of the request is there. Otherwise it moves the point
to the mainland. So a leg depends on the request that it came in, and a problem must have the legs
of one request for all of its points. Those of blocks and of the cache may differ only where all
points of a block, or all of them that the problem has, are on one island.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from dsvrp.instances.roads.cache import Cache, Keys, Snap

_SUSPECT_METRES = 50.0  # by which most points of a block were moved, if it may be on an island
_SAME_METRES = 1.0
_AT_ONCE = 300  # points of a request, for a URL within 8 kB


class Shore(NamedTuple):
    """Where a problem's points go, and one on its roads: any request with that takes them there."""

    name: str
    anchor: int


def shore_of(
    points: Keys, blocks: Iterable[Keys], cache: Cache, ask: Callable[[Keys], Snap]
) -> Shore | None:
    """`None` if no block is on an island. `ask` says where the first point of a request goes."""

    def snap(request: Keys) -> Snap:
        if (known := cache.snap(request)) is None:
            cache.add_snap(request, known := ask(request))
        return known

    farthest = cache.snap_distances(points.tolist())
    moved, suspects = np.array([farthest.get(key, 0.0) for key in points.tolist()]), set()
    for block in (block for block in blocks if len(block) > 1):
        own = moved[np.searchsorted(points, block)]
        if np.median(own) > _SUSPECT_METRES:
            suspects.add(int(block[own.argmax()]))
    for point in sorted(suspects):
        alone = snap(np.array([point]))
        if alone.moved < farthest[point] - _SAME_METRES:
            parts = np.array_split(points, -(-len(points) // _AT_ONCE))
            for among in (snap(np.append(point, part)) for part in parts):
                if among.moved > alone.moved + _SAME_METRES:
                    return Shore("mainland", among.point)
            return Shore("island", alone.point)
    return None
