"""How tables were read. `dsvrp inspect` prints this, and messages quote it."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dsvrp.model.base.errors import InputError

_MOST_KEPT = 1000
_MOST_RAISED = 10
_MOST_LISTED = 8


@dataclass
class Diagnostics:
    """An error stops the reading, a warning needs a look, and an assumption fills a gap."""

    source: str = ""
    tables: list[Any] = field(default_factory=list)  # each a `Table`, which reports here
    matrices: list[str] = field(default_factory=list)
    day: str = ""
    skipped: str = ""  # names the tables that were not read, which may explain an error
    errors: list[str] = field(default_factory=list)
    error_count: int = 0
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def fail(self, message: str) -> None:
        self.error_count += 1
        if len(self.errors) < _MOST_KEPT:
            self.errors.append(message)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def assume(self, message: str) -> None:
        if message not in self.assumptions:
            self.assumptions.append(message)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep an error raised inside, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.fail(str(error))

    def conclude(self) -> None:
        """Log the warnings, and raise the errors as one."""
        log = logging.getLogger("dsvrp")
        for message in self.warnings:
            log.warning("%s", message)
        for message in self.assumptions:
            log.info("%s: assumed: %s", self.source, message)
        if not self.errors:
            return
        lines = self.errors[:_MOST_RAISED]
        if more := self.error_count - len(lines):
            lines.append(f"and {more:,} more, which `dsvrp inspect` lists")
        lines += [self.skipped] if self.skipped else []
        # The table of a single file bears the file's name, which need not be said twice.
        own = re.match(
            rf"({re.escape(self.source)}|{re.escape(Path(self.source).name)})[:,]", lines[0]
        )
        place = self.source if own else f"{self.source}: "
        raise InputError(place + "\n  ".join(lines).removeprefix(own[1] if own else ""))


def listing(items: Sequence[object]) -> str:
    """`a, b and c`, cut short if there are many."""
    texts = list(map(str, items[:_MOST_LISTED]))
    if len(items) > _MOST_LISTED:
        texts.append(f"{len(items) - _MOST_LISTED:,} more")
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def format_count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
