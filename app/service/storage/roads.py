"""What a day on real roads stores beside its state. Each leg and shape is written only once."""

import json
from collections.abc import Sequence

from dsvrp.instances.native.stored_roads import entries_of, plan_shapes, roads_of, roads_to_json
from dsvrp.model.domain.network import Network
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.roads import RoadNetwork, RoadServer


def shape_count(network: Network) -> int:
    return len(network.roads.shapes) if isinstance(network, RoadNetwork) else 0


def unstored_roads(
    network: Network, plan: Plan, locations: int | None = None, shapes: int = 0
) -> tuple[str | None, int]:
    """What the network has beyond so many locations and shapes, and how many shapes that makes.

    Without `locations` this is a day's first entry, which says where its opening's legs are from.
    """
    if not isinstance(network, RoadNetwork):
        return None, 0
    plan_shapes(network, plan)
    known = list(network.roads.shapes.items())
    if locations == len(network) and shapes == len(known):
        return None, shapes
    entry = roads_to_json(network, dict(known[shapes:]), locations or len(network))
    return json.dumps(entry), len(known)


def with_stored_roads(
    opening: Network, entries: Sequence[str], server: RoadServer | None
) -> Network:
    return roads_of(entries_of(map(json.loads, entries)), opening, server) if entries else opening
