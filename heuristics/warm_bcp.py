"""Branch, cut and price with plans from the ALNS, which `dsvrp.model` cannot import."""

from dataclasses import dataclass

from dsvrp.model.bcp.backend import Bcp
from dsvrp.model.solving.backend import Backend


@dataclass(frozen=True, kw_only=True)
class WarmBcp(Bcp):
    warm_start: bool = True
    """Whether the ALNS finds the first plan and mends others. The bounds owe nothing to it."""

    def heuristic(self) -> Backend | None:
        if not self.warm_start:
            return None
        from dsvrp.heuristics.alns.backend import Alns

        return Alns()
