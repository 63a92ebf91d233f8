"""Greedy (Eichler 2018, section 6.2.1): the cheapest plan for the orders known now."""

from dsvrp.dynamic import waiting
from dsvrp.dynamic.sampling import Sampler
from dsvrp.dynamic.situation import PLAIN_ITERATIONS, Itineraries, Situation
from dsvrp.dynamic.strategy import Strategy
from dsvrp.model.variations import NO_SAMPLES

_WAITING_SCENARIOS = 16


class Greedy:
    """It looks at the forecast only if its waiting rule does.

    Chosen by name it drives first, as in the thesis. As the default, it leaves late.
    """

    def __init__(self, strategy: Strategy) -> None:
        self._iterations = PLAIN_ITERATIONS if strategy.iterations is None else strategy.iterations
        rule = strategy.waiting or (strategy.policy and "drive-first")
        self._waiting = waiting.RULES[rule] if rule else waiting.leave_late
        self.solves_scenarios, self.may_be_early = False, bool(rule)
        uses_scenarios = rule in ("scenario", "relocation")
        self._scenarios = (strategy.scenarios or _WAITING_SCENARIOS) * uses_scenarios

    def review_interval(self, sampler: Sampler) -> None:
        return None

    def plan(self, situation: Situation) -> Itineraries | None:
        outcomes = [situation.solve_plain(self._iterations)]
        if situation.strategy.stability:
            outcomes.append(situation.prepared.insert(situation.start, NO_SAMPLES))
        ranks = [(o.missing, o.cost + situation.upheaval(o.draft).reordered) for o in outcomes]
        best = outcomes[ranks.index(min(ranks))]
        if best.missing:
            return None
        return self._waiting(situation, best.draft, situation.draw(self._scenarios))
