"""The protocol of a static backend: problem, starting plan, budget and seed in; plan out."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from dsvrp.model.base.errors import require_count, require_number
from dsvrp.model.domain.features import FLEET_RULES, require_supported
from dsvrp.model.domain.plan import Plan
from dsvrp.model.domain.problem import Problem
from dsvrp.model.result import Result

MAX_WORKERS = 1024
# A backend without `supports` was written for the rules of 0.2.0, and refuses those by itself.
_UNLISTED = FLEET_RULES | {"traffic", "rules"}


@dataclass(frozen=True, slots=True)
class Budget:
    """When a search stops: at the first limit it meets, or at the backend's own if none is set.

    Attributes:
        seconds: They leave out start-up and compilation.
        iterations: With this alone, a seeded result is the same on every run, for any `workers`.
        workers: How many cores it may use.
    """

    seconds: float | None = None
    iterations: int | None = None
    workers: int = 1

    def __post_init__(self) -> None:
        if self.seconds is not None:
            require_number("seconds", self.seconds)
        if self.iterations is not None:
            require_count("iterations", self.iterations)
        require_count("workers", self.workers, 1, MAX_WORKERS)


NO_LIMIT = Budget()


@dataclass(frozen=True, slots=True)
class Progress:
    """A report from a running search.

    Attributes:
        stage: Why it reports. `bounding` follows `finished` under the setting `bound`.
        seconds: Since it began.
        fraction: How much of its budget is spent, from 0 to 1.
        iterations: So far.
        cost: Of the best plan so far.
        bound: From an exact backend, the least that a plan which serves as many could cost.
    """

    stage: Literal["started", "improved", "searching", "finished", "bounding"]
    seconds: float
    fraction: float
    iterations: int
    cost: float
    bound: float | None = None


Listener = Callable[[Progress], None]


def announce(
    listeners: Sequence[Listener],
    stage: Literal["started", "finished"],
    seconds: float,
    plan: Plan | None,
) -> None:
    """For a backend that can only tell when it starts and when it has finished."""
    cost = plan.cost if plan else math.inf
    for listener in listeners:
        listener(Progress(stage, seconds, float(stage == "finished"), 0, cost))


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` holds the best plan found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


class Backend(Protocol):
    """A static solver.

    It returns a plan that passes the checker. Its attribute `supports` names the optional rules
    that it honours, such as `{"windows", "pickup"}`, and a problem with any other is refused by
    name. It raises `UnsupportedError` for whatever else it cannot do, such as a size.
    """

    def solve(
        self,
        problem: Problem,
        *,
        start: Plan | None = None,
        budget: Budget = NO_LIMIT,
        seed: int = 0,
        listeners: Sequence[Listener] = (),
    ) -> Result:
        """The best plan that it finds.

        Args:
            problem: With all of its orders known.
            start: A hint: it may leave orders out or be infeasible, and only the order of its
                stops counts. When it is feasible, the answer is no worse.
            budget: When to stop.
            seed: Of all its randomness.
            listeners: Each is to be called with its `Progress`.
        """


def require_support(backend: Backend, problem: Problem, name: str = "") -> None:
    """Raise `UnsupportedError` if the problem uses a rule that the backend does not list."""
    who = f"the {name or type(backend).__name__.lower()} backend"
    require_supported(problem, getattr(backend, "supports", _UNLISTED), who)
