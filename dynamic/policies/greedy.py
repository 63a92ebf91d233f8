"""Greedy (Eichler 2018, section 6.2.1): the cheapest plan for the orders known now."""

from dsvrp.dynamic.decision import waiting
from dsvrp.dynamic.decision.array_epoch import PLAIN_ITERATIONS, ArrayEpoch, Proposal
from dsvrp.dynamic.decision.settings import DispatchSettings
from dsvrp.dynamic.scenarios.sampling import Sampler

_WAITING_SCENARIOS = 16


class Greedy:
    """It looks at the forecast only if its waiting rule does.

    Chosen by name it drives first, as in the thesis. As the default, it leaves late.
    """

    finds_room = False

    def __init__(self, settings: DispatchSettings) -> None:
        self._iterations = PLAIN_ITERATIONS if settings.iterations is None else settings.iterations
        rule = settings.waiting or (settings.policy and "drive-first")
        self._waiting = waiting.RULES[rule] if rule else waiting.leave_late
        self.solves_scenarios, self.may_be_early = False, bool(rule)
        uses_scenarios = rule in ("scenario", "relocation")
        self._scenarios = (settings.scenarios or _WAITING_SCENARIOS) * uses_scenarios

    def review_times(self, sampler: Sampler) -> list[float]:
        return []

    def plan(self, epoch: ArrayEpoch) -> Proposal:
        draft = epoch.solve_steadily(self._iterations)
        if draft is None:
            return Proposal(None)
        return Proposal(self._waiting(epoch, draft, epoch.draw(self._scenarios)))
