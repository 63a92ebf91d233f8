"""The time limit of a solve, which covers building its program."""

import math
import time
from typing import NamedTuple


class Deadline(NamedTuple):
    """A reading of `time.perf_counter`."""

    at: float = math.inf

    @property
    def seconds_left(self) -> float:
        return max(self.at - time.perf_counter(), 0.0)

    def check(self) -> None:
        if time.perf_counter() >= self.at:
            raise TimeoutError


NO_DEADLINE = Deadline()
