"""How a day is dispatched."""

from dataclasses import dataclass

from dsvrp.model.backend import Backend
from dsvrp.model.errors import InputError, require_number, unknown_choice

POLICIES = ("greedy", "scs", "msa", "gsa", "pool")
WAITING = ("drive-first", "wait-first", "scenario", "relocation")
MAX_SCENARIOS = 1024


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """A policy and its budgets. Whatever is `None` is left to the policy.

    `iterations` is for each search, and `seconds` limits each decision. `stability` is the cost of
    each change to a stop that a driver has been told of.
    """

    backend: Backend
    policy: str | None = None
    waiting: str | None = None
    scenarios: int | None = None
    iterations: int | None = None
    seconds: float | None = None
    stability: float = 0.0
    seed: int = 0
    workers: int = 1

    def __post_init__(self) -> None:
        if self.policy is not None and self.policy not in POLICIES:
            raise unknown_choice("policy", self.policy, POLICIES)
        if self.waiting is not None and self.waiting not in WAITING:
            raise unknown_choice("waiting rule", self.waiting, WAITING)
        if self.scenarios is not None and not 1 <= self.scenarios <= MAX_SCENARIOS:
            raise InputError(f"scenarios must be from 1 to {MAX_SCENARIOS}, not {self.scenarios}")
        require_number("stability", self.stability)
