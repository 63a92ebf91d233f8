"""What a server has said, on disk: an SQLite file for each server, keyed by coordinates."""

import hashlib
import json
import logging
import sqlite3
import threading
import time
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.base.files import cache_folder
from dsvrp.model.domain.roads import Point

Keys = NDArray[np.int64]
Legs = NDArray[np.float32]  # the three parts of a `Table`, stacked

FORMAT = 1  # in the file's name, so that other versions keep their own
KEPT_DAYS = 30  # maps change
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
"""
_AMONG = "IN (SELECT value FROM json_each(?))"


def key_of(point: Point) -> int:
    """A point to OSRM's six decimals, as one number."""
    return round((point[0] + 180) * 1e6) << 28 | round((point[1] + 90) * 1e6)


def points_of(keys: Keys) -> NDArray[np.float64]:
    return np.column_stack([(keys >> 28) / 1e6 - 180, keys % (1 << 28) / 1e6 - 90])


def coordinates(keys: Keys) -> str:
    """The points as OSRM's URLs give them."""
    return ";".join(["%.6f,%.6f"] * len(keys)) % tuple(points_of(keys).ravel().tolist())


class Cache:
    """Any thread may call it. If it fails, that costs a warning and more requests, no more."""

    def __init__(self, server: str) -> None:
        digest = hashlib.sha256(server.encode(errors="replace")).hexdigest()[:16]
        self.path = cache_folder() / "roads" / f"{digest}.v{FORMAT}.sqlite"
        self._lock = threading.Lock()
        self._db: sqlite3.Connection | None = None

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
        """How many metres each point was moved to reach a road."""
        query = f"SELECT point, moved FROM points WHERE asked > ? AND point {_AMONG}"
        return dict(self._read(query, points))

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
        with self._transaction() as db:
            insert = "INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?)"
            block = db.execute(insert, (now, *(blob.tobytes() for blob in blobs))).lastrowid
            members = json.dumps(np.union1d(origins, destinations).tolist())
            db.execute("INSERT INTO members SELECT value, ? FROM json_each(?)", (block, members))
            db.executemany(
                "REPLACE INTO points VALUES (?, ?, ?)", ((*entry, now) for entry in moved.items())
            )

    def add_shapes(self, shapes: Mapping[tuple[int, int], str]) -> None:
        rows = [(*leg, line, time.time()) for leg, line in shapes.items()]
        with self._transaction() as db:
            db.executemany("REPLACE INTO shapes VALUES (?, ?, ?, ?)", rows)

    def _read(self, query: str, keys: Sequence[int]) -> list[Any]:
        with self._transaction() as db:
            return db.execute(query, (_oldest(), json.dumps(keys))).fetchall()
        return []

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """A transaction, whose failure is a warning."""
        with self._lock:
            db = self._db = self._db or self._open()
            try:
                with db:
                    yield db
            except sqlite3.Error as error:
                self._give_up(error)
                self._db = self._connect(":memory:")

    def _open(self) -> sqlite3.Connection:
        for _ in range(2):  # the second time, after a damaged file has gone
            try:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                return self._connect(str(self.path))
            except (sqlite3.Error, OSError) as error:
                if not self._give_up(error):
                    break
        return self._connect(":memory:")

    def _connect(self, path: str) -> sqlite3.Connection:
        db = sqlite3.connect(path, timeout=30, check_same_thread=False)
        weakref.finalize(self, db.close)
        db.executescript(_SCHEMA)
        first = db.execute("SELECT asked FROM blocks ORDER BY id LIMIT 1").fetchone()
        if first and first[0] <= _oldest():
            with db:
                for table in ("blocks", "points", "shapes"):
                    db.execute(f"DELETE FROM {table} WHERE asked <= ?", (_oldest(),))
                db.execute("DELETE FROM members WHERE block NOT IN (SELECT id FROM blocks)")
        return db

    def _give_up(self, error: Exception) -> bool:
        """Warn, and remove the file if it is damaged. Returns whether it was."""
        is_damaged = type(error) is sqlite3.DatabaseError
        for ending in ("", "-wal", "-shm") if is_damaged else ():
            with suppress(OSError):
                self.path.with_name(self.path.name + ending).unlink()
        logging.getLogger("dsvrp").warning(
            "%s: the cache of roads fails, so the server is asked again: %s", self.path, error
        )
        return is_damaged


def _oldest() -> float:
    return time.time() - KEPT_DAYS * 86_400
