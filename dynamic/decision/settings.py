"""How a day is dispatched."""

from dataclasses import dataclass

from dsvrp.dynamic.state.service_terms import NO_TERMS, ServiceTerms
from dsvrp.model.base.errors import require_count, unknown_choice
from dsvrp.model.solving.backend import Backend

POLICIES = ("greedy", "scs", "msa", "gsa", "pool")
WAITING = ("drive-first", "wait-first", "scenario", "relocation")
ACCEPT = ("all", "selective")
MAX_SCENARIOS = 1024


@dataclass(frozen=True, kw_only=True)
class DispatchSettings:
    """A policy and its budgets. Whatever is `None` is left to the policy.

    `iterations` is for each search, and `seconds` limits each decision. `stability` is the cost of
    each change to a stop that a driver has been told of. With `accepts_all`, neither a penalty nor
    the forecast is a reason to reject an order.
    """

    backend: Backend
    terms: ServiceTerms = NO_TERMS
    policy: str | None = None
    waiting: str | None = None
    accepts_all: bool = False
    scenarios: int | None = None
    iterations: int | None = None
    seconds: float | None = None
    stability: float = 0.0
    seed: int = 0
    workers: int = 1


def require_dispatch_settings(
    policy: str | None, waiting: str | None, accept: str | None, scenarios: int | None
) -> None:
    if policy is not None and policy not in POLICIES:
        raise unknown_choice("policy", policy, POLICIES)
    if waiting is not None and waiting not in WAITING:
        raise unknown_choice("waiting rule", waiting, WAITING)
    if accept is not None and accept not in ACCEPT:
        raise unknown_choice("accept", accept, ACCEPT)
    if scenarios is not None:
        require_count("scenarios", scenarios, 1, MAX_SCENARIOS)
