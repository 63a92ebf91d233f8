"""Opening the store's SQLite file: the lock on it, its tables, and migration from older formats."""

import json
import sqlite3
import zlib
from pathlib import Path

from dsvrp.model.base.errors import InputError
from dsvrp.service.storage.subjects import event_subject

FORMAT = 3  # the file's `user_version`; it covers the JSON inside too
_APPLICATION = int.from_bytes(b"dsvr")

_FIRST_TABLES = (
    "CREATE TABLE days (id TEXT PRIMARY KEY, name TEXT NOT NULL, opening TEXT NOT NULL)",
    "CREATE TABLE states (day TEXT PRIMARY KEY, revision INTEGER NOT NULL, state TEXT NOT NULL)",
    """CREATE TABLE answers (
        day TEXT, subject TEXT, request TEXT NOT NULL, answer TEXT NOT NULL,
        PRIMARY KEY (day, subject))""",
)
_SECOND_TABLES = (
    "CREATE TABLE options (day TEXT PRIMARY KEY, options TEXT NOT NULL, ticking INTEGER NOT NULL)",
    "CREATE TABLE checkpoints (day TEXT PRIMARY KEY, revision INTEGER NOT NULL, state BLOB)",
    """CREATE TABLE log (
        day TEXT, revision INTEGER, notice TEXT NOT NULL, patch BLOB NOT NULL,
        PRIMARY KEY (day, revision))""",
    """CREATE TABLE IF NOT EXISTS roads (
        day TEXT, revision INTEGER, entry TEXT NOT NULL, PRIMARY KEY (day, revision))""",
)


def pack(text: str) -> bytes:
    return zlib.compress(text.encode(), 3)


def unpack(blob: bytes) -> str:
    return zlib.decompress(blob).decode()


def lock_store(path: Path) -> sqlite3.Connection:
    """Hold the store against other servers, until the connection or the process ends.

    The lock is on a file beside it, so that the store itself can still be read and backed up.
    """
    lock = sqlite3.connect(f"{path.resolve()}-lock", timeout=0, check_same_thread=False)
    try:
        lock.execute("PRAGMA journal_mode = MEMORY")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        lock.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(
                f"{path}: another server is using this store; stop it, or name another --store"
            ) from None
        raise
    return lock


def set_up(db: sqlite3.Connection, path: Path) -> None:
    """Bring a new or an older store to this format, in one transaction: wholly or not at all."""
    application, version, tables = db.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and application != _APPLICATION:
        raise InputError(f"{path}: this database is not a dsvrp store")
    if tables and not 1 <= version <= FORMAT:
        raise InputError(
            f"{path}: the store has format {version}, and this version of dsvrp reads 1 to {FORMAT}"
        )
    db.execute("PRAGMA journal_mode = WAL")
    db.execute("PRAGMA synchronous = FULL")
    db.execute("PRAGMA fullfsync = ON")  # on macOS, fsync stops at the drive's cache
    db.execute("PRAGMA secure_delete = ON")  # or a deleted day's addresses stay in free pages
    if tables and version == FORMAT:
        return
    with db:
        db.execute("BEGIN IMMEDIATE")
        if not tables or version == 1:
            for statement in (*(() if tables else _FIRST_TABLES), *_SECOND_TABLES):
                db.execute(statement)
            _migrate_states(db, path)
        _migrate_subjects(db)
        db.execute(f"PRAGMA application_id = {_APPLICATION}")
        db.execute(f"PRAGMA user_version = {FORMAT}")


def _migrate_states(db: sqlite3.Connection, path: Path) -> None:
    """Format 1 had each day's last state, less the orders and vehicles that it opened with."""
    rows = "SELECT id, opening, revision, state FROM days JOIN states ON id = day"
    for day, opening_text, revision, state_text in db.execute(rows):
        try:
            opening, state = json.loads(opening_text), json.loads(state_text)
            state["orders"] = [*opening["orders"], *state["orders"]]
            state["vehicles"] = opening["vehicles"]
            state.setdefault("terms", {"lists_every_wait": True})
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path}: day {day!r} is damaged; the store is unchanged") from None
        packed = pack(json.dumps(state))
        db.execute("INSERT INTO checkpoints VALUES (?, ?, ?)", (day, revision, packed))
    db.execute("DROP TABLE states")  # so a server of 0.1.0 that still runs can promise nothing


def _migrate_subjects(db: sqlite3.Connection) -> None:
    """Up to format 2, an event's subject was its JSON with every field of that release."""
    rows = db.execute("SELECT rowid, subject FROM answers WHERE subject LIKE '{%'").fetchall()
    renamed = [(event_subject(json.loads(subject)), row) for row, subject in rows]
    db.executemany("UPDATE OR REPLACE answers SET subject = ? WHERE rowid = ?", renamed)
