"""The SQLite file that holds every day. A write is on disk when its call returns.

A day is its opening, a log with a patch for each revision, and a checkpoint: its whole state at
one of those revisions, from which the later patches lead to the present. The earlier patches
are erased, and with them the vehicles' old positions.
"""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from dsvrp.model.base.errors import InputError
from dsvrp.service.storage.database import lock_store, set_up

_RECENT = 1000  # revisions, for which the log has the notices of ticks and positions too
_PATIENCE = 5000  # milliseconds for which a write waits for another connection
_SCRUB_AGAIN = 0.5  # seconds


class StoreError(Exception):
    """The store could not be read or written, as on a full disk."""


class Exchange(NamedTuple):
    """A request that must not take effect twice, and its answer. `subject` identifies it."""

    subject: str
    request: str
    answer: str


class LogEntry(NamedTuple):
    """All that one revision writes. Revision 0 has a checkpoint, and no patch.

    `forgotten` are the subjects of earlier requests, which from now on are new if they come again.
    """

    revision: int
    notice: str
    patch: bytes | None
    checkpoint: bytes | None = None
    exchanges: Sequence[Exchange] = ()
    roads: str | None = None
    forgotten: Sequence[str] = ()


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
        self._lock, self._is_closed = threading.Lock(), False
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
        self._scrub()  # the last server may have been stopped while it owed that

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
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

    def exchanges(self, day: str, kind: str) -> list[Exchange]:
        """Those of the events of one kind."""
        query = """SELECT subject, request, answer FROM answers
            WHERE day = ? AND subject BETWEEN ? AND ?"""
        with self._transaction() as db:
            return list(map(Exchange._make, db.execute(query, (day, f"{kind} ", f"{kind}!"))))

    def delete(self, day: str) -> bool:
        """Remove every trace of the day. Returns whether there was one."""
        with self._transaction() as db:
            found = db.execute("DELETE FROM days WHERE id = ?", (day,)).rowcount
            for table in ("options", "checkpoints", "log", "answers", "roads"):
                db.execute(f"DELETE FROM {table} WHERE day = ?", (day,))
        if found:
            self._scrub()
        return bool(found)

    def _scrub(self) -> None:
        """Empty the write-ahead log, which still has copies of deleted pages.

        A connection that is reading holds that up. No day is to wait for it, so it is tried again.
        """
        is_busy = True
        with suppress(StoreError), self._transaction() as db:
            db.execute("PRAGMA busy_timeout = 0")
            try:
                is_busy = db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]
            finally:
                db.execute(f"PRAGMA busy_timeout = {_PATIENCE}")
        if is_busy and not self._is_closed:
            again = threading.Timer(_SCRUB_AGAIN, self._scrub)
            again.daemon = True
            again.start()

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
        db.execute(
            """DELETE FROM log WHERE day = ? AND revision <= ?
                AND (instr(notice, '"kind": "position"') OR instr(notice, '"kind": "clock"'))""",
            (day, entry.revision - _RECENT),
        )
        db.execute("UPDATE log SET patch = x'' WHERE day = ? AND length(patch)", (day,))
    if entry.roads is not None:
        db.execute("INSERT INTO roads VALUES (?, ?, ?)", (*key, entry.roads))
    db.executemany(
        "DELETE FROM answers WHERE day = ? AND subject = ?", [(day, own) for own in entry.forgotten]
    )
    db.executemany(
        "INSERT INTO answers VALUES (?, ?, ?, ?)", [(day, *own) for own in entry.exchanges]
    )
