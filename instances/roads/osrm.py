"""Legs and their shapes from an OSRM server, or from the cache of what it said before."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from dsvrp.instances.parsing import polylines
from dsvrp.instances.roads import replies
from dsvrp.instances.roads.address import address_of
from dsvrp.instances.roads.blocks import Block, cover
from dsvrp.instances.roads.cache import Cache, Keys, Legs, Snap, coordinates, key_of, points_of
from dsvrp.instances.roads.client import AT_ONCE, Client, Peer, RefusedError
from dsvrp.instances.roads.islands import shore_of
from dsvrp.model.base.errors import InputError, RoadsError
from dsvrp.model.base.progress import progress
from dsvrp.model.domain.geometry import Matrix, great_circles
from dsvrp.model.domain.network import Location
from dsvrp.model.domain.roads import Leg, Point, chains

DEFAULT_TIMEOUT = 30.0  # seconds
_SIDE = 100  # OSRM's default --max-table-size
_WAYPOINTS = 100  # of one request for shapes
_NO_SHAPES_FOR = 30.0  # seconds after a failure, so that a server that is down holds nothing up
_TABLE = "annotations=duration,distance&generate_hints=false"
# Like the table, a route may turn round at a stop. The annotation says where each leg ends.
_ROUTE = (
    "overview=full&geometries=polyline6&annotations=distance&continue_straight=false"
    "&generate_hints=false"
)

Job = TypeVar("Job")
Answer = TypeVar("Answer")


class _Points(NamedTuple):
    """The distinct points of some locations, sorted, and where each location is among them."""

    keys: Keys
    places: list[Location]
    rows: Keys

    @classmethod
    def of(cls, locations: Sequence[Location]) -> "_Points":
        given = np.array([key_of(place.point or (0, 0)) for place in locations], np.int64)
        keys, first, rows = np.unique(given, return_index=True, return_inverse=True)
        return cls(keys, [locations[n] for n in first], rows)

    def part(self, chosen: Keys) -> "_Points":
        return _Points(self.keys[chosen], [self.places[n] for n in chosen.tolist()], chosen)


class _Source(NamedTuple):
    """A cache, and the points that go into each request whose answer it keeps."""

    cache: Cache
    anchors: tuple[int, ...] = ()


class Osrm:
    """A `RoadServer`. Any thread may call it."""

    def __init__(self, url: str, timeout: float | None = None) -> None:
        self._address = address = address_of(url)
        self.name, self._settings = address.name, (url, timeout)
        peer = Peer(f"the road server at {self.name}", "OSRM", "--roads-timeout", RoadsError)
        self._client = Client(peer, address.login, timeout or DEFAULT_TIMEOUT)
        self._plain = _Source(Cache(server := f"{address.name} {address.profile}"))
        self._shores = {name: Cache(f"{server} {name}") for name in ("island", "mainland")}
        self._side, self._no_shapes_until = _SIDE, 0.0

    def __reduce__(self) -> tuple[Any, ...]:
        return Osrm, self._settings

    def legs(
        self, origins: Sequence[Location], destinations: Sequence[Location]
    ) -> tuple[Matrix, Matrix]:
        starts, ends = _Points.of(origins), _Points.of(destinations)
        legs, blocks = self._gather(starts, ends, self._plain)
        source = self._source(np.union1d(starts.keys, ends.keys), blocks)
        if source is not self._plain:
            legs, _ = self._gather(starts, ends, source)
        own = starts.part(np.flatnonzero(np.isin(starts.keys, ends.keys)))
        moved = source.cache.snap_distances(own.keys.tolist())
        advice = f" After a change of map, delete {source.cache.path.parent}."
        distances = [moved.get(key, 0.0) for key in own.keys.tolist()]
        replies.warn_of_far_points(own.places, distances, self.name, advice)
        metres, seconds, straight = legs.take(starts.rows, axis=1).take(ends.rows, axis=2)
        table = replies.OsrmTable(_in_tenths(metres), _in_tenths(seconds), straight)
        return replies.mend_table(table, origins, destinations, self.name)

    def shapes(self, legs: Sequence[Leg]) -> dict[Leg, str]:
        keys = {leg: (key_of(leg[0]), key_of(leg[1])) for leg in legs}
        points, known = np.unique(np.array(list(keys.values()), np.int64)), {}
        try:
            cache = self._source(points, [points]).cache
            known = cache.shapes([origin for origin, _ in keys.values()])
            paths = [
                path[first : first + _WAYPOINTS]
                for path in chains(leg for leg in legs if keys[leg] not in known)
                for first in range(0, len(path) - 1, _WAYPOINTS - 1)
            ]
            if time.monotonic() >= self._no_shapes_until:
                for _, found in _answers("shapes", self._route, paths):
                    cache.add_shapes(found)
                    known |= found
        except RoadsError as error:
            self._no_shapes_until = time.monotonic() + _NO_SHAPES_FOR
            logging.getLogger("dsvrp").warning(
                "Some legs lack their shapes, and are drawn straight: %s. Distances and times "
                "are still those of the roads.",
                error,
            )
        return {leg: known[key] for leg, key in keys.items() if key in known}

    def _gather(self, starts: _Points, ends: _Points, source: _Source) -> tuple[Legs, list[Keys]]:
        """The legs; and of each block that they came in, the points that are among these."""
        legs = np.full((3, len(starts.keys), len(ends.keys)), np.nan, np.float32)
        held = source.cache.blocks(min(starts.keys, ends.keys, key=len))
        used = [_fill(legs, starts.keys, ends.keys, *block) for block in held]
        while blocks := cover(np.isnan(legs[2]), self._side):
            self._ask_for(blocks, starts, ends, legs, source)
            used += blocks
        used = [block for block in used if len(block.rows) and len(block.columns)]
        return legs, [np.union1d(starts.keys[rows], ends.keys[columns]) for rows, columns in used]

    def _source(self, points: Keys, blocks: Sequence[Keys]) -> _Source:
        shore = shore_of(points, blocks, self._plain.cache, self._snap)
        return _Source(self._shores[shore.name], (shore.anchor,)) if shore else self._plain

    def _snap(self, points: Keys) -> Snap:
        options = f"sources=0&destinations=0&{_TABLE}"
        url = self._address.url("table", coordinates(np.append(points, points[0])), options)
        body = self._client.get(url)  # with the first point twice, as a table needs two
        try:
            (first,) = replies.parse_reply(replies.TableReply, body).sources or []
        except ValueError as error:
            raise self._client.error(f"gives a wrong table: {error}") from None
        return Snap(key_of(first.location), first.distance)

    def _ask_for(
        self, blocks: list[Block], starts: _Points, ends: _Points, legs: Legs, source: _Source
    ) -> None:
        """Fill these blocks in; or, if the server finds one too big, make the next ones smaller."""
        side, seen = self._side, set[int]()

        def ask(block: Block) -> tuple[Legs, dict[int, float]]:
            parts = starts.part(block.rows), ends.part(block.columns)
            return self._table(
                *parts,
                source.anchors,
                has_news=not all(seen.issuperset(p.keys.tolist()) for p in parts),
            )

        try:
            for (rows, columns), (found, moved) in _answers("roads", ask, blocks):
                legs[:, rows[:, None], columns] = found
                source.cache.add_block(starts.keys[rows], ends.keys[columns], found, moved)
                seen.update(moved)
        except RefusedError as refusal:
            if refusal.code != "TooBig" or side == 1:
                raise RoadsError(str(refusal)) from None
            self._side = side // 2

    def _table(
        self, starts: _Points, ends: _Points, anchors: tuple[int, ...], *, has_news: bool
    ) -> tuple[Legs, dict[int, float]]:
        """The legs; and if any point is new, how far each was moved."""
        keys, count = np.append(starts.keys, ends.keys), len(starts.keys)
        numbers = list(map(str, range(len(keys))))
        options = f"sources={';'.join(numbers[:count])}&destinations={';'.join(numbers[count:])}"
        points = coordinates(np.append(keys, np.array(anchors, np.int64)))
        body = self._client.get(self._address.url("table", points, f"{options}&{_TABLE}"))
        try:
            reply = replies.parse_reply(replies.TableReply if has_news else replies.LegsReply, body)
            table = replies.table_of(reply, (count, len(ends.keys)))
            replies.require_plausible(table, starts.places, ends.places)
            moved = {}
            if isinstance(reply, replies.TableReply):
                moved = _snap_distances(starts, reply.sources) | _snap_distances(
                    ends, reply.destinations
                )
        except InputError as error:
            raise self._client.error(f"gives a wrong table: {error}") from None
        return np.array(table, np.float32), moved

    def _route(self, path: Sequence[Point]) -> dict[tuple[int, int], str]:
        """The shape of each leg. A path that fails as a whole is asked for leg by leg."""
        keys = list(map(key_of, path))
        try:
            body = self._client.get(self._address.url("route", coordinates(np.array(keys)), _ROUTE))
            route = replies.parse_reply(replies.RouteReply, body).routes[0]
            points = polylines.decode(route.geometry)
        except RefusedError as refusal:
            if len(path) == 2 and refusal.code == "NoRoute":
                return {}
            if len(path) == 2 or refusal.code not in ("NoRoute", "TooBig"):
                raise
        except RoadsError:
            raise
        except InputError as error:
            raise self._client.error(f"gives a wrong route: {error}") from None
        else:
            counts = [len(leg.annotation.distance) for leg in route.legs]
            cuts = [0, *accumulate(counts if len(path) > 2 else [len(points) - 1])]
            if len(cuts) == len(path) and cuts[-1] == len(points) - 1:
                lines = (polylines.encode(points[a : b + 1]) for a, b in pairwise(cuts))
                return dict(zip(pairwise(keys), lines, strict=True))
        return {leg: line for pair in pairwise(path) for leg, line in self._route(pair).items()}


def _answers(
    title: str, ask: Callable[[Job], Answer], jobs: Sequence[Job]
) -> Iterator[tuple[Job, Answer]]:
    """A few at a time. The first goes alone, so that a server that refuses is asked only once."""
    pool = ThreadPoolExecutor(AT_ONCE)
    try:
        with progress(title, len(jobs)) as update:
            yield from ((job, ask(job)) for job in jobs[:1])
            asked = {pool.submit(ask, job): job for job in jobs[1:]}
            for done, future in enumerate(as_completed(asked), start=2):
                yield asked.pop(future), future.result()
                update(done, f"{done:,} of {len(jobs):,} requests")
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _in_tenths(legs: Legs) -> Matrix:
    """The numbers that OSRM gave, without the noise of their 32 bits."""
    exact = legs.astype(float)
    return exact.round(1, out=exact)


def _fill(legs: Legs, starts: Keys, ends: Keys, origins: Keys, targets: Keys, block: Legs) -> Block:
    """Copy in what a cached block holds of the legs from `starts` to `ends`, and say where."""
    rows, columns = (
        np.searchsorted(wanted, held).clip(max=len(wanted) - 1)
        for wanted, held in ((starts, origins), (ends, targets))
    )
    has_row, has_column = starts[rows] == origins, ends[columns] == targets
    legs[:, rows[has_row, None], columns[has_column]] = block[:, has_row][:, :, has_column]
    return Block(rows[has_row], columns[has_column])


def _snap_distances(asked: _Points, answered: list[replies.Waypoint] | None) -> dict[int, float]:
    """How far each point was moved, once the reply is known to be about these points."""
    if answered is None:
        return {}
    if len(answered) != len(asked.keys):
        raise InputError(f"it lists {len(answered)} points in place of {len(asked.keys)}")
    there = np.array([point.location for point in answered])
    away = 1000 * great_circles(points_of(asked.keys), there, paired=True)
    stated = np.array([point.distance for point in answered])
    # Far from the map, OSRM's own measure of the distance is rough.
    if (wrong := (away > stated + replies.FAR_METRES) & (stated < replies.FAR_METRES)).any():
        raise InputError(f"it is about another point than {asked.places[wrong.argmax()].id!r}")
    return dict(zip(asked.keys.tolist(), stated.tolist(), strict=True))
