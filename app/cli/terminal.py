"""Results go to standard output; progress and warnings go to standard error."""

import io
import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress


class Notices(logging.Handler):
    """Prints each distinct warning once."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.exc_info or message not in self._seen:
            with suppress(OSError):  # a full disk must not stop whoever tells of it
                note(self.format(record))
                self._seen.add(message)


def say(text: str = "") -> None:
    print(_printable(text), flush=True)


def emit(document: str) -> None:
    """A file's content on standard output: in UTF-8, whatever the terminal's or pipe's encoding."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.flush()
        sys.stdout.buffer.write(document.encode())
    else:
        sys.stdout.write(document)
    sys.stdout.flush()


def note(text: str) -> None:
    print(_printable(text), file=sys.stderr, flush=True)


def fail(text: str) -> None:
    note(f"error: {text}")


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]], *, left: int = 1) -> None:
    """Aligned columns, never wrapped or cut. The first `left` of them are aligned left."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            c.ljust(w) if n < left else c.rjust(w)
            for n, (c, w) in enumerate(zip(row, widths, strict=True))
        )
        say("  ".join(padded).rstrip())


@contextmanager
def progress_bar(title: str, total: float) -> Iterator[Callable[[float, str], None]]:
    """Yields `update(done, status)`. Without a terminal there is no bar."""
    if not sys.stderr.isatty():
        yield lambda done, status: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[status]}", markup=False),
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task(title, total=total, status="")
        yield lambda done, status: bar.update(task, completed=done, status=status)


def _printable(text: str) -> str:
    """Users' ids must neither steer the terminal nor fail in its encoding."""
    plain = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
    encoding = sys.stdout.encoding or "utf-8"
    return plain.encode(encoding, "backslashreplace").decode(encoding)
