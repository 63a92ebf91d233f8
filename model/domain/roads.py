"""A network whose legs follow real streets, as a road server told of them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from dsvrp.model.base.errors import InputError, RoadsError
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.network import MAX_LOCATIONS, Location, Network, require_size

Point = tuple[float, float]  # longitude and latitude
Leg = tuple[Point, Point]


class RoadServer(Protocol):
    name: str

    def legs(
        self, origins: Sequence[Location], destinations: Sequence[Location]
    ) -> tuple[Matrix, Matrix]:
        """The kilometres and the minutes from each origin to each destination."""

    def shapes(self, legs: Sequence[Leg]) -> dict[Leg, str]:
        """The encoded polyline of each leg that it can get. It warns of others, and never fails."""


@dataclass(frozen=True, eq=False)
class Roads:
    """Where a network's streets come from, and the shapes known so far, which only grow.

    What was read from a file has no `server`: only the user's own setting may name one to ask.
    `gives_legs` is false beside a problem's own matrix, where only shapes are taken.
    """

    name: str
    server: RoadServer | None = None
    gives_legs: bool = True
    shapes: dict[Leg, str] = field(default_factory=dict)


class RoadNetwork(Network):
    """Unlike any other matrix, it can take in a new address, and it knows the shapes of legs."""

    def __init__(
        self, roads: Roads, locations: Iterable[Location], *matrices: Matrix | None, **measures: Any
    ) -> None:
        super().__init__(locations, *matrices, **measures)
        self.roads = roads

    @classmethod
    def of(cls, network: Network, roads: Roads) -> RoadNetwork:
        """The network with its own legs, on these roads."""
        matrices = network.given_distances, network.given_durations
        return cls(roads, network.locations, *matrices, **_measures(network))

    @classmethod
    def surveyed(cls, network: Network, server: RoadServer) -> RoadNetwork:
        """The network's locations with the server's legs; or with its own, if it has a matrix."""
        roads, places = Roads(server.name, server, not network.has_matrix), network.locations
        if network.has_matrix and network.geographic:
            return cls.of(network, roads)
        require_on_earth(places)
        return cls(roads, places, *server.legs(places, places), **_measures(network))

    @property
    def can_grow(self) -> bool:
        return self.roads.gives_legs

    def measured(self, *settings: Any, **named: Any) -> Network:
        return RoadNetwork.of(super().measured(*settings, **named), self.roads)

    def under(self, own: Network) -> RoadNetwork:
        """Another network on these roads. All of its locations must be here, at the same points."""
        if own.has_matrix or not self.roads.gives_legs:
            shapes_only = Roads(self.roads.name, self.roads.server, False, self.roads.shapes)
            return RoadNetwork.of(own, shapes_only)
        for place in own.locations:
            if place.id not in self or self[place.id] != place:
                raise InputError(
                    f"the result's roads do not reach location {place.id!r}, which is new or has "
                    "moved; ask a server for them with --roads"
                )
        rows = [self.index(place.id) for place in own.locations]
        matrices = (matrix[np.ix_(rows, rows)] for matrix in self.given)
        return RoadNetwork(self.roads, own.locations, *matrices, **_measures(own))

    @property
    def given(self) -> tuple[Matrix, Matrix]:
        """The server's kilometres and minutes, before any rounding."""
        assert self.given_distances is not None
        assert self.given_durations is not None
        return self.given_distances, self.given_durations

    def shapes(self, legs: Iterable[tuple[str, str]]) -> dict[Leg, str]:
        """The polylines of these legs between locations, less those that cannot be had."""
        ends = ((self[here].point, self[there].point) for here, there in legs)
        wanted = list(dict.fromkeys((a, b) for a, b in ends if a and b and a != b))
        known, server = self.roads.shapes, self.roads.server
        if server is not None and (missing := [leg for leg in wanted if leg not in known]):
            known.update(server.shapes(missing))
        return {leg: known[leg] for leg in wanted if leg in known}

    def _with_new(self, new: Sequence[Location]) -> Network:
        if not self.can_grow:
            return super()._with_new(new)
        require_on_earth(new)
        require_size("locations", len(self) + len(new), MAX_LOCATIONS)
        if self.roads.server is None:
            raise RoadsError(
                f"location {new[0].id!r} is new, and the other legs came from {self.roads.name}; "
                "name that server with --roads"
            )
        places = (*self.locations, *new)
        rows = self.roads.server.legs(new, places)
        columns = self.roads.server.legs(self.locations, new)
        matrices = (
            np.block([[old, right], [below]])
            for old, right, below in zip(self.given, columns, rows, strict=True)
        )
        return RoadNetwork(self.roads, places, *matrices, **_measures(self))


def require_on_earth(locations: Iterable[Location]) -> None:
    for location in locations:
        if location.lat is None:
            raise InputError(f"location {location.id!r} needs lat and lon to be found on the roads")


def chains(legs: Iterable[Leg]) -> list[list[Point]]:
    """The legs joined into paths, wherever one begins at the end of the one before."""
    paths: list[list[Point]] = []
    for here, there in legs:
        if paths and paths[-1][-1] == here:
            paths[-1].append(there)
        else:
            paths.append([here, there])
    return paths


def _measures(network: Network) -> dict[str, Any]:
    return {"rounding": network.rounding, "speed": network.speed, "detour": network.detour}
