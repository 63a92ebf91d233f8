"""Every backend by name."""

from collections.abc import Callable

from dsvrp.model.base.registry import Registry
from dsvrp.model.solving.backend import Backend

BACKENDS = Registry[Callable[..., Backend]](
    "backend",
    "dsvrp.backends",
    {
        "alns": "dsvrp.heuristics.alns.backend:Alns",
        "ortools": "dsvrp.heuristics.ortools.backend:OrTools",
        "milp": "dsvrp.heuristics.warm_milp:WarmMilp",
    },
)


def register_backend(name: str, factory: Callable[..., Backend]) -> None:
    """Make a backend available by name. Its table in a config becomes the factory's keywords."""
    BACKENDS.register(name, factory)
