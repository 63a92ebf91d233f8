"""The protocol of a static backend: problem, starting plan, budget and seed in; plan out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from dsvrp.model.errors import InputError, require_number
from dsvrp.model.plan import Plan
from dsvrp.model.problem import Problem
from dsvrp.model.result import Result


@dataclass(frozen=True, slots=True)
class Budget:
    """When a search stops: at the first limit it meets, or at the backend's own if none is set.

    `seconds` leaves out start-up and compilation. With `iterations` alone, a seeded result is the
    same on every run and for any number of `workers`.
    """

    seconds: float | None = None
    iterations: int | None = None
    workers: int = 1

    def __post_init__(self) -> None:
        if self.seconds is not None:
            require_number("seconds", self.seconds)
        if self.iterations is not None:
            require_number("iterations", self.iterations)
        if self.workers < 1:
            raise InputError(f"workers must be at least 1, but is {self.workers}")


NO_LIMIT = Budget()


@dataclass(frozen=True, slots=True)
class Progress:
    """A report from a running search. `cost` and `unserved` describe the best plan so far."""

    stage: Literal["started", "improved", "searching", "finished"]
    seconds: float
    fraction: float
    iterations: int
    cost: float
    unserved: int


Listener = Callable[[Progress], None]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` holds the best plan found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


class Backend(Protocol):
    """A static solver.

    It returns a plan that passes the checker, and raises `UnsupportedError` for anything in the
    problem that it cannot honour. `start` is a hint: it may leave orders out or be infeasible, and
    only the order of its stops counts. When it is feasible, the answer is no worse.
    """

    def solve(
        self,
        problem: Problem,
        *,
        start: Plan | None = None,
        budget: Budget = NO_LIMIT,
        seed: int = 0,
        listeners: Sequence[Listener] = (),
    ) -> Result: ...
