"""The ALNS's settings. One set of defaults serves all problems, in any units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from dsvrp.heuristics.alns.kernels.core.state import REMOVERS
from dsvrp.model.base.errors import InputError, require_number, unknown_choice
from dsvrp.model.domain.problem import Order

# Where the roulette wheel starts. Its fitness values then multiply these.
PRIORS = dict.fromkeys(REMOVERS, 0.01) | {
    "string": 1.0,
    "tail-exchange": 0.25,
    "trip-exchange": 0.4,
    "new-warehouse": 0.2,
    "vehicle-exchange": 0.15,
    "new-route": 0.03,
    "reversal": 0.05,
    "ejection": 0.03,
}


@dataclass(frozen=True, slots=True)
class Remover:
    """A user's own remover: it takes out the orders for which `metric(seed, order)` is least."""

    name: str
    metric: Callable[[Order, Order], float]
    weight: float = 0.3


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Temperatures are multiples of the mean leg of the first plan.

    `weights` overrides the starting weight of built-in removers, by name; 0 turns one off.
    """

    start_temperature: float = 0.6
    end_temperature: float = 0.02
    mean_removed: float = 10.0
    longest_string: float = 10.0
    blink: float = 0.01
    recombine: bool = True
    weights: Mapping[str, float] = field(default_factory=dict)
    removers: Sequence[Remover] = ()

    def __post_init__(self) -> None:
        for name in ("start_temperature", "end_temperature", "mean_removed", "longest_string"):
            require_number(name, getattr(self, name))
            if getattr(self, name) == 0:
                raise InputError(f"{name} must be above zero")
        if not 0 <= self.blink < 1:
            raise InputError(f"blink is a probability below 1, but is {self.blink}")
        for name, weight in self.weights.items():
            if name not in REMOVERS:
                raise unknown_choice("remover", name, REMOVERS)
            require_number(f"the weight of {name}", weight)
        for remover in self.removers:
            require_number(f"the weight of {remover.name}", remover.weight)
        if not any(self.priors(has_warehouses=False, has_models=False)):
            raise InputError(
                "weights: at least one remover that needs no warehouse or mixed fleet must be on"
            )

    def priors(self, *, has_warehouses: bool, has_models: bool) -> list[float]:
        """The starting weight of each remover on the wheel."""
        weights = PRIORS | dict(self.weights)
        if not has_warehouses:
            weights |= dict.fromkeys(("least-used-warehouse", "trip-exchange", "new-warehouse"), 0)
        if not has_models:
            weights["vehicle-exchange"] = 0
        return [weights[name] for name in REMOVERS] + [own.weight for own in self.removers]
