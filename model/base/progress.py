"""Progress of slow work deep in a reader. It shows only where the command line asks for it."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar

Update = Callable[[float, str], None]
Bar = Callable[[str, float], AbstractContextManager[Update]]

shown_by: ContextVar[Bar | None] = ContextVar("shown_by", default=None)


def progress(title: str, total: float) -> AbstractContextManager[Update]:
    """Yields `update(done, status)`. Other threads than the main one would share the terminal."""
    bar = shown_by.get()
    if bar is None or total < 2 or threading.current_thread() is not threading.main_thread():
        return nullcontext(lambda done, status: None)
    return bar(title, total)
