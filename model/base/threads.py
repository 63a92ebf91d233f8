"""Running kernels on several cores. They release the GIL, so threads are enough."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_worker = threading.local()


def in_parallel(task: Callable[[T], R], items: Sequence[T], workers: int) -> list[R]:
    """`task` of each item, in order. On an error or Ctrl-C, running tasks see `is_cancelled`."""
    if workers == 1 or len(items) < 2:
        return [task(item) for item in items]
    stop = threading.Event()
    executor = ThreadPoolExecutor(workers, initializer=setattr, initargs=(_worker, "stop", stop))
    try:
        return list(executor.map(task, items))
    finally:
        stop.set()
        executor.shutdown(cancel_futures=True)


def is_cancelled() -> bool:
    """Whether nobody waits for this thread's task any more."""
    return hasattr(_worker, "stop") and _worker.stop.is_set()
