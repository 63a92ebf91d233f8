"""The ALNS behind the array side of the backend protocol."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from dsvrp.heuristics.alns.annealer import Annealer, Phase
from dsvrp.heuristics.alns.compilation import compile_kernels
from dsvrp.heuristics.alns.encoding import pack
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.model.base.threads import in_parallel
from dsvrp.model.domain.problem import Problem
from dsvrp.model.solving.arrays import (
    EncodedPlan,
    Evaluation,
    ObjectiveExtras,
    Outcome,
    Replay,
    Scenario,
    concatenate,
)
from dsvrp.model.solving.backend import Budget

_DEFAULT_ITERATIONS = 1500  # as in the thesis
_FEW_SAMPLES = 600  # are tried in less time than threads lose in passing the GIL


class PreparedAlns:
    """Implements `dsvrp.model.solving.arrays.ScenarioBackend`."""

    def __init__(self, problem: Problem, parameters: Parameters, steering: ObjectiveExtras) -> None:
        self._packed, self._parameters = pack(problem, steering), parameters
        compile_kernels(ruled=self._packed.ruled, traffic=self._packed.traffic)

    def improve(
        self,
        start: EncodedPlan,
        scenario: Scenario,
        budget: Budget,
        seed: int,
        temperature_scale: float = 1.0,
    ) -> Outcome:
        parameters = self._parameters
        if temperature_scale < 1:  # a cool search would turn down most large changes
            fewer = parameters.mean_removed * temperature_scale**0.25
            parameters = replace(parameters, mean_removed=fewer)
        annealer = Annealer(self._packed, parameters, start, seed, scenario)
        annealer.complete()
        annealer.set_temperature(annealer.mean_leg(), temperature_scale)
        unlimited = budget.iterations is None and budget.seconds is None
        annealer.anneal(
            Phase(_DEFAULT_ITERATIONS if unlimited else budget.iterations, budget.seconds)
        )
        return annealer.outcome()

    def find_feasible(self, start: EncodedPlan, budget: Budget, seed: int) -> Outcome:
        annealer = Annealer(self._packed, self._parameters, start, seed)
        annealer.complete()
        annealer.set_temperature(scale := annealer.mean_leg())
        annealer.find_feasible(scale)
        annealer.anneal(Phase(budget.iterations, budget.seconds, end=0.0))
        return annealer.outcome()

    def insert(self, start: EncodedPlan, scenario: Scenario) -> Outcome:
        annealer = Annealer(self._packed, self._parameters, start, 0, scenario, tidy=False)
        annealer.complete()
        return annealer.outcome()

    def evaluate(
        self,
        starts: Sequence[EncodedPlan],
        scenarios: Sequence[Scenario],
        workers: int = 1,
        *,
        replay: Replay | Sequence[Replay] = Replay.NONE,
        waits: Sequence[Scenario] = (),
    ) -> Evaluation:
        sizes = [len(scenario) for scenario in scenarios]
        everything = concatenate(*scenarios, *waits)
        samples = self._packed.samples(everything)
        replays = np.full(len(sizes), replay, np.int64)
        driven = np.flatnonzero(np.repeat(replays != Replay.NONE, sizes))
        samples["known"][driven] = everything["placed"][driven]
        edges = list(accumulate(map(len, waits), initial=sum(sizes)))

        def try_all(number: int) -> Evaluation:
            own = samples[edges[number] : edges[number + 1]] if waits else None
            start, room = starts[number], max(sizes)
            annealer = Annealer(
                self._packed, self._parameters, start, 0, everything, room=room, extra=own
            )
            return annealer.complete(samples, sizes, replays)

        rows = in_parallel(
            try_all, range(len(starts)), workers if len(samples) > _FEW_SAMPLES else 1
        )
        return Evaluation(
            np.array([row.left_out for row in rows]), np.array([r.cost for r in rows])
        )
