"""The search behind `Epoch.solve`: the cheapest plan for the real orders, under a waiting rule."""

from dataclasses import dataclass

from dsvrp.dynamic.decision import waiting
from dsvrp.dynamic.decision.array_epoch import PLAIN_ITERATIONS, ArrayEpoch
from dsvrp.dynamic.decision.array_policy import ArrayPolicy, Proposal

_WAITING_SCENARIOS = 16


@dataclass(frozen=True, kw_only=True)
class PlainSearch(ArrayPolicy):
    """It looks at the forecast only if its waiting rule does. Without a rule it leaves late."""

    iterations: int = PLAIN_ITERATIONS
    rule: str | None = None

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        if (draft := epoch.solve_steadily(self.iterations)) is None:
            return Proposal(None)
        if self.rule is None:
            return Proposal(waiting.leave_late(epoch, draft))
        count = epoch.settings.scenarios or _WAITING_SCENARIOS
        scenarios = epoch.draw(count) if self.rule in ("scenario", "relocation") else []
        return Proposal(waiting.RULES[self.rule](epoch, draft, scenarios))
