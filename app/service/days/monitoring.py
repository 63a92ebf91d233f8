"""One line of JSON for each decision."""

import json
import os
import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime

from dsvrp.service.days.live_day import Change, News

# Told of each stored change: the day, its revision, the change, its answers, the seconds.
Observer = Callable[[str, int, Change, News, float], None]

# Many a second, and logged only when they lose an order or start a search.
_ROUTINE = ("clock", "position")
_LOGGED = ("order", "accepted", "possible", "vehicle", "begin", "reason")
_BACKLOG = 10_000  # lines


class DecisionLog:
    """Writes on a thread of its own, so that a pipe which nobody reads holds up no answer."""

    def __init__(self, descriptor: int) -> None:
        self._lines: queue.Queue[str | None] = queue.Queue(_BACKLOG)
        self._writer = threading.Thread(target=self._write, args=[descriptor], daemon=True)
        self._writer.start()

    def __call__(self, day: str, revision: int, change: Change, news: News, took: float) -> None:
        for decision in news:
            lost = [left["order"] for left in decision.get("unserved", ())]
            if change.kind in _ROUTINE and not (lost or decision.get("searched")):
                continue
            line = {
                "at": datetime.now(UTC).isoformat(timespec="milliseconds"),
                "day": day,
                "revision": revision,
                "time": decision.get("time"),
                "kind": change.kind,
                **{key: value for key, value in change.about.items() if key != "orders"},
                **{key: decision[key] for key in _LOGGED if decision.get(key) is not None},
                **({"unserved": lost} if lost else {}),
                **({"at_risk": risks} if (risks := decision.get("at_risk")) else {}),
                "seconds": round(took, 4),
            }
            with suppress(queue.Full):
                self._lines.put_nowait(json.dumps(line))

    def close(self) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(None)
        self._writer.join(1)

    def _write(self, descriptor: int) -> None:
        """A line that finds the disk full is lost. If it was cut, the next begins on a new one."""
        is_cut = False
        while (line := self._lines.get()) is not None:
            rest = f"\n{line}\n".encode() if is_cut else f"{line}\n".encode()
            with suppress(OSError):
                while rest:
                    rest = rest[os.write(descriptor, rest) :]
                    is_cut = bool(rest)
