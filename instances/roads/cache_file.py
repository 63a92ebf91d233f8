"""An SQLite file for what one server has said."""

import hashlib
import logging
import sqlite3
import threading
import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from dsvrp.model.base.files import cache_folder

KEPT_DAYS = 30  # maps change


class CacheFile:
    """Any thread may call it. If it fails, that costs a warning and more requests, no more.

    `version` is in the file's name, so that other versions keep their own. `prepare` makes the
    tables, and removes what is too old.
    """

    def __init__(
        self, topic: str, server: str, version: int, prepare: Callable[[sqlite3.Connection], None]
    ) -> None:
        digest = hashlib.sha256(server.encode(errors="replace")).hexdigest()[:16]
        self.path = cache_folder() / topic / f"{digest}.v{version}.sqlite"
        self._prepare, self._lock = prepare, threading.Lock()
        self._db: sqlite3.Connection | None = None

    def read(self, query: str, *values: object) -> Sequence[Any]:
        """The query's first parameter is the time of the oldest answer that counts."""
        with self.transaction() as db:
            return db.execute(query, (oldest(), *values)).fetchall()
        return []

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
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
        with db:
            self._prepare(db)
        return db

    def _give_up(self, error: Exception) -> bool:
        """Warn, and remove the file if it is damaged. Returns whether it was."""
        is_damaged = type(error) is sqlite3.DatabaseError
        for ending in ("", "-wal", "-shm") if is_damaged else ():
            with suppress(OSError):
                self.path.with_name(self.path.name + ending).unlink()
        logging.getLogger("dsvrp").warning(
            "%s: the cache of %s fails, so the server is asked again: %s",
            self.path,
            self.path.parent.name,
            error,
        )
        return is_damaged


def oldest() -> float:
    return time.time() - KEPT_DAYS * 86_400
