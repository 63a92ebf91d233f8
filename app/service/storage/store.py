"""The SQLite file that holds every day. A write is on disk when its call returns.

A day is its opening, a log with a patch for each revision, and a checkpoint: its whole state at
one of those revisions, from which the later patches lead to the present.
"""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from dsvrp.model.base.errors import InputError
from dsvrp.service.storage.database import lock_store, set_up


class StoreError(Exception):
    """The store could not be read or written, as on a full disk."""


class Exchange(NamedTuple):
    """A request that must not take effect twice, and its answer. `subject` identifies it."""

    subject: str
    request: str
    answer: str


class LogEntry(NamedTuple):
    """All that one revision writes. Revision 0 has a checkpoint, and no patch."""

    revision: int
    notice: str
    patch: bytes | None
    checkpoint: bytes | None = None
    exchanges: Sequence[Exchange] = ()
    roads: str | None = None


class StoredDay(NamedTuple):
    """`patches` are those since the checkpoint. A day of format 1 has no `options` yet."""

    opening: str
    options: str | None
    revision: int
    checkpoint: bytes
    patches: list[bytes]
    roads: list[str]


class Store:
    """Any thread may call it. While it is open, no other server can open the file."""

    def __init__(self, path: Path) -> None:
        self._lock = threading.Lock()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with ExitStack() as opened:
                self._db = sqlite3.connect(path.absolute(), check_same_thread=False)
                opened.callback(self._db.close)
                self._file_lock = opened.enter_context(closing(lock_store(path)))
                set_up(self._db, path)
                opened.pop_all()
        except (sqlite3.Error, OSError) as error:
            raise InputError(f"{path}: cannot open it as a store: {error}") from None

    def close(self) -> None:
        with self._lock:
            self._db.close()
            self._file_lock.close()

    def names(self) -> dict[str, str]:
        """The name of each day, by id, oldest first."""
        with self._transaction() as db:
            return dict(db.execute("SELECT id, name FROM days ORDER BY rowid"))

    def ticking(self) -> list[str]:
        """The days whose own clocks are running."""
        with self._transaction() as db:
            return [day for (day,) in db.execute("SELECT day FROM options WHERE ticking")]

    def set_ticking(self, day: str, ticking: bool) -> None:
        with self._transaction() as db:
            db.execute("UPDATE options SET ticking = ? WHERE day = ?", (ticking, day))

    def create(
        self, day: str, name: str, opening: str, options: str, first: LogEntry, *, ticking: bool
    ) -> None:
        with self._transaction() as db:
            db.execute("INSERT INTO days VALUES (?, ?, ?)", (day, name, opening))
            db.execute("INSERT INTO options VALUES (?, ?, ?)", (day, options, ticking))
            _write(db, day, first)

    def add_options(self, day: str, options: str) -> None:
        with self._transaction() as db:
            db.execute("INSERT INTO options VALUES (?, ?, 0)", (day, options))

    def append(self, day: str, entry: LogEntry) -> None:
        """Write the next revision and its answers, all or none."""
        with self._transaction() as db:
            _write(db, day, entry)

    def read(self, day: str) -> StoredDay | None:
        head = """SELECT opening, options, revision, state FROM days
            JOIN checkpoints ON checkpoints.day = id LEFT JOIN options ON options.day = id
            WHERE id = ?"""
        since = "SELECT patch FROM log WHERE day = ? AND revision > ? ORDER BY revision"
        roads = "SELECT entry FROM roads WHERE day = ? ORDER BY revision"
        with self._transaction() as db:
            if (row := db.execute(head, (day,)).fetchone()) is None:
                return None
            opening, options, revision, state = row
            patches = [patch for (patch,) in db.execute(since, (day, revision))]
            entries = [entry for (entry,) in db.execute(roads, (day,))]
        return StoredDay(opening, options, revision + len(patches), state, patches, entries)

    def notices(self, day: str, after: int, limit: int) -> list[tuple[int, str]]:
        """What the log says of the revisions that follow this one."""
        query = """SELECT revision, notice FROM log WHERE day = ? AND revision > ?
            ORDER BY revision LIMIT ?"""
        with self._transaction() as db:
            return db.execute(query, (day, after, limit)).fetchall()

    def exchange(self, day: str, subject: str) -> Exchange | None:
        query = "SELECT subject, request, answer FROM answers WHERE day = ? AND subject = ?"
        with self._transaction() as db:
            row = db.execute(query, (day, subject)).fetchone()
        return None if row is None else Exchange(*row)

    def delete(self, day: str) -> bool:
        """Remove every trace of the day. Returns whether there was one."""
        with self._transaction() as db:
            found = db.execute("DELETE FROM days WHERE id = ?", (day,)).rowcount
            for table in ("options", "checkpoints", "log", "answers", "roads"):
                db.execute(f"DELETE FROM {table} WHERE day = ?", (day,))
        if found:
            with self._transaction() as db:  # the write-ahead log still has copies of its pages
                db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        return bool(found)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._db:
                yield self._db
        except sqlite3.Error as error:
            raise StoreError(str(error)) from None


def _write(db: sqlite3.Connection, day: str, entry: LogEntry) -> None:
    key = (day, entry.revision)
    if entry.patch is not None:
        db.execute("INSERT INTO log VALUES (?, ?, ?, ?)", (*key, entry.notice, entry.patch))
    if entry.checkpoint is not None:
        db.execute("REPLACE INTO checkpoints VALUES (?, ?, ?)", (*key, entry.checkpoint))
    if entry.roads is not None:
        db.execute("INSERT INTO roads VALUES (?, ?, ?)", (*key, entry.roads))
    db.executemany(
        "INSERT INTO answers VALUES (?, ?, ?, ?)", [(day, *own) for own in entry.exchanges]
    )
