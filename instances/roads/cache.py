"""What a server has said, on disk: an SQLite file for each server, keyed by coordinates."""

import hashlib
import json
import sqlite3
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsvrp.instances.roads.cache_file import CacheFile, oldest
from dsvrp.model.domain.roads import Point

Keys = NDArray[np.int64]
Legs = NDArray[np.float32]  # the three parts of a `Table`, stacked

FORMAT = 1  # a table may be added, as older releases pass it over
_SCHEMA = """
PRAGMA page_size = 16384;
PRAGMA journal_mode = WAL;
PRAGMA wal_autocheckpoint = 4000;
PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS blocks (
    id INTEGER PRIMARY KEY AUTOINCREMENT, asked REAL, origins BLOB, destinations BLOB, legs BLOB
);
CREATE TABLE IF NOT EXISTS members (
    point INTEGER, block INTEGER, PRIMARY KEY (point, block)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS points (point INTEGER PRIMARY KEY, moved REAL, asked REAL);
CREATE TABLE IF NOT EXISTS shapes (
    origin INTEGER, destination INTEGER, polyline TEXT, asked REAL,
    PRIMARY KEY (origin, destination)
);
CREATE TABLE IF NOT EXISTS snaps (request BLOB PRIMARY KEY, point INTEGER, moved REAL, asked REAL);
"""
_AMONG = "IN (SELECT value FROM json_each(?))"


class Snap(NamedTuple):
    """The key of the point on a road to which another was moved, and by how many metres."""

    point: int
    moved: float


def key_of(point: Point) -> int:
    """A point to OSRM's six decimals, as one number."""
    return round((point[0] + 180) * 1e6) << 28 | round((point[1] + 90) * 1e6)


def points_of(keys: Keys) -> NDArray[np.float64]:
    return np.column_stack([(keys >> 28) / 1e6 - 180, keys % (1 << 28) / 1e6 - 90])


def coordinates(keys: Keys) -> str:
    """The points as OSRM's URLs give them."""
    return ";".join(["%.6f,%.6f"] * len(keys)) % tuple(points_of(keys).ravel().tolist())


class Cache:
    def __init__(self, server: str) -> None:
        self._file = CacheFile("roads", server, FORMAT, _prepare)
        self.path = self._file.path

    def blocks(self, points: Keys) -> list[tuple[Keys, Keys, Legs]]:
        """The origins, destinations and legs of each block that has any of these points."""
        rows = self._read(
            "SELECT origins, destinations, legs FROM blocks WHERE asked > ? "
            f"AND id IN (SELECT block FROM members WHERE point {_AMONG}) ORDER BY id",
            points.tolist(),
        )
        found = []
        for origins, destinations, legs in rows:
            starts, ends = np.frombuffer(origins, "<i8"), np.frombuffer(destinations, "<i8")
            held = np.frombuffer(legs, "<f4").reshape(-1, len(starts), len(ends))
            found.append((starts, ends, np.concatenate([held, np.zeros_like(held[:1])])[:3]))
        return found

    def snap_distances(self, points: Sequence[int]) -> dict[int, float]:
        """The most metres by which each point was moved to reach a road."""
        query = f"SELECT point, moved FROM points WHERE asked > ? AND point {_AMONG}"
        return dict(self._read(query, points))

    def snap(self, request: Keys) -> Snap | None:
        """Of the first of these points, in a request for all of them."""
        query = "SELECT point, moved FROM snaps WHERE asked > ? AND request = ?"
        return next((Snap(*row) for row in self._file.read(query, _digest(request))), None)

    def add_snap(self, request: Keys, snap: Snap) -> None:
        with self._file.transaction() as db:
            db.execute(
                "REPLACE INTO snaps VALUES (?, ?, ?, ?)", (_digest(request), *snap, time.time())
            )

    def shapes(self, origins: Sequence[int]) -> dict[tuple[int, int], str]:
        query = (
            f"SELECT origin, destination, polyline FROM shapes WHERE asked > ? AND origin {_AMONG}"
        )
        return {(here, there): line for here, there, line in self._read(query, origins)}

    def add_block(
        self, origins: Keys, destinations: Keys, legs: Legs, moved: Mapping[int, float]
    ) -> None:
        now = time.time()
        legs = legs if legs[2].any() else legs[:2]  # straight lines are rare
        blobs = (origins.astype("<i8"), destinations.astype("<i8"), legs.astype("<f4"))
        with self._file.transaction() as db:
            insert = "INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?)"
            block = db.execute(insert, (now, *(blob.tobytes() for blob in blobs))).lastrowid
            members = json.dumps(np.union1d(origins, destinations).tolist())
            db.execute("INSERT INTO members SELECT value, ? FROM json_each(?)", (block, members))
            db.executemany(
                "INSERT INTO points VALUES (?, ?, ?) ON CONFLICT (point) DO UPDATE "
                "SET moved = excluded.moved, asked = excluded.asked "
                "WHERE excluded.moved >= moved OR asked <= ?",
                ((*entry, now, oldest()) for entry in moved.items()),
            )

    def add_shapes(self, shapes: Mapping[tuple[int, int], str]) -> None:
        rows = [(*leg, line, time.time()) for leg, line in shapes.items()]
        with self._file.transaction() as db:
            db.executemany("REPLACE INTO shapes VALUES (?, ?, ?, ?)", rows)

    def _read(self, query: str, keys: Sequence[int]) -> Sequence[Any]:
        return self._file.read(query, json.dumps(keys))


def _digest(request: Keys) -> bytes:
    return hashlib.sha256(request.astype("<i8").tobytes()).digest()


def _prepare(db: sqlite3.Connection) -> None:
    db.executescript(_SCHEMA)
    first = db.execute("SELECT asked FROM blocks ORDER BY id LIMIT 1").fetchone()
    if first and first[0] <= oldest():
        for table in ("blocks", "points", "shapes", "snaps"):
            db.execute(f"DELETE FROM {table} WHERE asked <= ?", (oldest(),))
        db.execute("DELETE FROM members WHERE block NOT IN (SELECT id FROM blocks)")
