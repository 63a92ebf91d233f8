"""How a day is dispatched."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dsvrp.dynamic.state.service_terms import NO_TERMS, ServiceTerms
from dsvrp.model.base.errors import require_count, unknown_choice
from dsvrp.model.domain.forecast import OwnForecast
from dsvrp.model.solving.backend import Backend

WAITING = ("drive-first", "wait-first", "scenario", "relocation")
ACCEPT = ("all", "selective")
MAX_SCENARIOS = 1024


@dataclass(frozen=True, kw_only=True)
class DispatchSettings:
    """A policy and its budgets. Whatever is `None` is left to the policy.

    `iterations` is for each search, and `seconds` limits each decision. `stability` is the cost of
    each change to a stop that a driver has been told of. With `accepts_all`, neither a penalty nor
    the forecast is a reason to reject an order.

    After dawn, `stability` is greater by the cost of `stable_drives` mean drives to an order.
    """

    backend: Backend
    backend_name: str = "given"
    terms: ServiceTerms = NO_TERMS
    policy: object = None  # a name, a factory or a policy
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # of policies' keywords
    forecast: OwnForecast | None = None  # in place of the day's
    waiting: str | None = None
    accepts_all: bool = False
    scenarios: int | None = None
    iterations: int | None = None
    seconds: float | None = None
    stability: float = 0.0
    stable_drives: float = 0.0
    seed: int = 0
    workers: int = 1


def require_dispatch_settings(
    waiting: str | None, accept: str | None, scenarios: int | None
) -> None:
    if waiting is not None and waiting not in WAITING:
        raise unknown_choice("waiting rule", waiting, WAITING)
    if accept is not None and accept not in ACCEPT:
        raise unknown_choice("accept", accept, ACCEPT)
    if scenarios is not None:
        require_count("scenarios", scenarios, 1, MAX_SCENARIOS)
