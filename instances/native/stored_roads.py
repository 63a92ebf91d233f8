"""Roads inside a result or a stored day, so that neither needs the server again."""

import base64
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from dsvrp.instances.native.problem_json import entry_of
from dsvrp.instances.native.schema import LocationEntry
from dsvrp.instances.parsing import polylines
from dsvrp.instances.parsing.documents import Json, Number, validate
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.network import MAX_LOCATIONS, Location, Network
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.roads import Leg, RoadNetwork, Roads, RoadServer

_UNITS = {"metres": 1000, "seconds": 60}  # in a kilometre and in a minute


class ShapeEntry(BaseModel):
    origin: tuple[Number, Number] = Field(description="longitude and latitude")
    destination: tuple[Number, Number]
    polyline: str = Field(description="an encoded polyline with six decimals")


class RoadsEntry(BaseModel):
    """The legs to and from `locations`, among them and those that were stored before."""

    format: Literal[1] = 1
    server: str
    locations: list[LocationEntry] = Field([], max_length=MAX_LOCATIONS)
    metres: str | None = None
    seconds: str | None = None
    shapes: list[ShapeEntry] = []


def plan_shapes(network: Network, plan: Plan) -> dict[Leg, str]:
    """The polyline of each leg that is driven, as far as the network knows them."""
    if not isinstance(network, RoadNetwork):
        return {}
    return network.shapes(leg for route in plan.routes for leg in route.legs)


def roads_to_json(network: RoadNetwork, shapes: Mapping[Leg, str], first: int | None = 0) -> Json:
    """The shapes, and the legs of the locations from number `first` on; of none for `None`."""
    entry: Json = {"format": 1, "server": network.roads.name}
    if first is not None and network.roads.gives_legs:
        entry["locations"] = list(map(entry_of, network.locations[first:]))
        for (name, unit), legs in zip(_UNITS.items(), network.given, strict=True):
            entry[name] = _pack(np.append(legs[first:], legs[:first, first:]) * unit)
    entry["shapes"] = [
        {"origin": origin, "destination": destination, "polyline": line}
        for (origin, destination), line in shapes.items()
    ]
    return entry


def roads_of(
    entries: Sequence[RoadsEntry], base: Network | None = None, server: RoadServer | None = None
) -> RoadNetwork:
    """The network that these entries add to `base`, whose matrices are then those of the roads."""
    base = Network(()) if base is None else base
    shapes = {(s.origin, s.destination): s.polyline for entry in entries for s in entry.shapes}
    with located("roads"):
        for line in shapes.values():
            polylines.decode(line)
        roads = Roads(entries[0].server, server, entries[0].metres is not None, shapes)
        if not roads.gives_legs:
            return RoadNetwork.of(base, roads)
        added = [Location(**place.given_fields()) for entry in entries for place in entry.locations]
        matrices = (
            _grow(start, len(base), entries, name)
            for start, name in zip(
                (base.given_distances, base.given_durations), _UNITS, strict=True
            )
        )
        measures = {"rounding": base.rounding, "speed": base.speed, "detour": base.detour}
        return RoadNetwork(roads, (*base.locations, *added), *matrices, **measures)


def entries_of(documents: Iterable[Any]) -> list[RoadsEntry]:
    with located("roads"):
        return [validate(RoadsEntry, document) for document in documents]


def _grow(start: Matrix | None, size: int, entries: Sequence[RoadsEntry], name: str) -> Matrix:
    total = size + sum(len(entry.locations) for entry in entries)
    matrix = np.zeros((total, total))
    matrix[:size, :size] = 0 if start is None else start
    for entry in entries:
        if count := len(entry.locations):
            first, size = size, size + count
            with located(name):
                legs = _unpack(getattr(entry, name) or "", size**2 - first**2) / _UNITS[name]
            matrix[first:size, :size] = legs[: count * size].reshape(count, size)
            matrix[:first, first:size] = legs[count * size :].reshape(first, count)
    return matrix


def _pack(legs: Matrix) -> str:
    """Tenths, as OSRM gives them. Bytes of equal rank lie together, which deflates far better."""
    tenths = np.where(np.isinf(legs), -1, np.rint(legs * 10)).astype("<i4")
    planes = tenths.view(np.uint8).reshape(-1, 4).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 1)).decode()


def _unpack(text: str, count: int) -> Matrix:
    try:
        inflater = zlib.decompressobj()
        data = inflater.decompress(base64.b64decode(text, validate=True), 4 * count + 1)
    except (ValueError, zlib.error):
        raise InputError("they are damaged") from None
    if len(data) != 4 * count or not inflater.eof:
        raise InputError(f"they are not the {count:,} legs that its locations have")
    tenths = np.frombuffer(data, np.uint8).reshape(4, -1).T.copy().view("<i4").ravel()
    return np.where(tenths == -1, np.inf, tenths / 10)
