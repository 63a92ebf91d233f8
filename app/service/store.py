"""The SQLite file that holds every day. A write is on disk when its call returns."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from dsvrp.model.errors import InputError

FORMAT = 1  # the file's `user_version`; it covers the JSON inside too
_APPLICATION = int.from_bytes(b"dsvr")
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE days (id TEXT PRIMARY KEY, name TEXT NOT NULL, opening TEXT NOT NULL);
CREATE TABLE states (day TEXT PRIMARY KEY, revision INTEGER NOT NULL, state TEXT NOT NULL);
CREATE TABLE answers (
    day TEXT, subject TEXT, request TEXT NOT NULL, answer TEXT NOT NULL, PRIMARY KEY (day, subject)
);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""
# Only days on real roads have rows here, and the stores of 0.1.0 gain the table when opened.
_ROADS = """
CREATE TABLE IF NOT EXISTS roads (
    day TEXT, revision INTEGER, entry TEXT NOT NULL, PRIMARY KEY (day, revision)
)"""


class StoreError(Exception):
    """The store could not be read or written, as on a full disk."""


class Exchange(NamedTuple):
    """A request that must not take effect twice, and its answer. `subject` identifies it."""

    subject: str
    request: str
    answer: str


class StoredDay(NamedTuple):
    opening: str
    revision: int
    state: str
    roads: list[str]


class Store:
    """Any thread may call it."""

    def __init__(self, path: Path) -> None:
        self._lock = threading.Lock()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(path.absolute(), check_same_thread=False)
            try:
                self._set_up(path)
            except BaseException:
                self._db.close()
                raise
        except (sqlite3.Error, OSError) as error:
            raise InputError(f"{path}: cannot open it as a store: {error}") from None

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def names(self) -> dict[str, str]:
        """The name of each day, by id, oldest first."""
        with self._transaction() as db:
            return dict(db.execute("SELECT id, name FROM days ORDER BY rowid"))

    def create(
        self, day: str, name: str, opening: str, state: str, roads: str | None = None
    ) -> None:
        with self._transaction() as db:
            db.execute("INSERT INTO days VALUES (?, ?, ?)", (day, name, opening))
            db.execute("INSERT INTO states VALUES (?, 0, ?)", (day, state))
            if roads is not None:
                db.execute("INSERT INTO roads VALUES (?, 0, ?)", (day, roads))

    def read(self, day: str) -> StoredDay | None:
        query = "SELECT opening, revision, state FROM days JOIN states ON id = day WHERE id = ?"
        with self._transaction() as db:
            row = db.execute(query, (day,)).fetchone()
            roads = db.execute("SELECT entry FROM roads WHERE day = ? ORDER BY revision", (day,))
            entries = [entry for (entry,) in roads]
        return None if row is None else StoredDay._make((*row, entries))

    def exchange(self, day: str, subject: str) -> Exchange | None:
        query = "SELECT subject, request, answer FROM answers WHERE day = ? AND subject = ?"
        with self._transaction() as db:
            row = db.execute(query, (day, subject)).fetchone()
        return None if row is None else Exchange(*row)

    def advance(
        self,
        day: str,
        revision: int,
        state: str,
        exchange: Exchange | None,
        roads: str | None = None,
    ) -> None:
        """Replace this revision of the day with the next, and keep the answer, both or neither."""
        update = (
            "UPDATE states SET revision = revision + 1, state = ? WHERE day = ? AND revision = ?"
        )
        with self._transaction() as db:
            if not db.execute(update, (state, day, revision)).rowcount:
                raise StoreError("another server has changed this day; run one server per store")
            if exchange is not None:
                db.execute("INSERT INTO answers VALUES (?, ?, ?, ?)", (day, *exchange))
            if roads is not None:
                db.execute("INSERT INTO roads VALUES (?, ?, ?)", (day, revision + 1, roads))

    def _set_up(self, path: Path) -> None:
        application, version, tables = self._db.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if tables and application != _APPLICATION:
            raise InputError(f"{path}: this database is not a dsvrp store")
        if tables and version != FORMAT:
            raise InputError(
                f"{path}: the store has format {version}, and this version of dsvrp reads {FORMAT}"
            )
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")
        self._db.execute("PRAGMA fullfsync = ON")  # on macOS, fsync stops at the drive's cache
        if not tables:
            self._db.executescript(_SCHEMA)
        self._db.execute(_ROADS)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._db:
                yield self._db
        except sqlite3.Error as error:
            raise StoreError(str(error)) from None
