"""Every backend and policy by name."""

import re
from collections.abc import Callable

from dsvrp.dynamic.decision.epoch import Policy
from dsvrp.dynamic.policies import POLICIES
from dsvrp.model.base.errors import InputError
from dsvrp.model.base.registry import Registry
from dsvrp.model.solving.backend import Backend

BACKENDS = Registry[Callable[..., Backend]](
    "backend",
    "dsvrp.backends",
    {
        "alns": "dsvrp.heuristics.alns.backend:Alns",
        "ortools": "dsvrp.heuristics.ortools.backend:OrTools",
        "milp": "dsvrp.heuristics.warm_milp:WarmMilp",
        "bcp": "dsvrp.heuristics.warm_bcp:WarmBcp",
    },
)


def register_backend(name: str, factory: Callable[..., Backend]) -> None:
    """Make a backend available by name. Its table in a config becomes the factory's keywords."""
    BACKENDS.register(name, factory)


def register_policy(name: str, factory: Callable[..., Policy]) -> None:
    """Make a policy available by name. A package does so by the entry point `dsvrp.policies`.

    Args:
        name: Of letters, digits, `_` and `-`. Its table in a config gives the factory's keywords,
            which are checked against their annotations.
        factory: Makes a new policy for each day, as a class does.
    """
    if not re.fullmatch(r"[\w-]+", str(name)) or name in (*BACKENDS, "bench", "hindsight"):
        raise InputError(f"{name!r} cannot be a policy's name; choose another")
    if not callable(factory):
        raise InputError(
            f"policy {name!r}: give a class or a function that makes one, not {factory!r}"
        )
    POLICIES.register(name, factory)
