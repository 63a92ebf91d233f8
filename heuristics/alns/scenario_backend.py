"""The ALNS behind the array side of the backend protocol."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from dsvrp.heuristics.alns.annealer import Chain, Phase
from dsvrp.heuristics.alns.compilation import compile_kernels
from dsvrp.heuristics.alns.encoding import pack
from dsvrp.heuristics.alns.parameters import Parameters
from dsvrp.model.base.threads import in_parallel
from dsvrp.model.domain.problem import Problem
from dsvrp.model.solving.arrays import (
    Absorption,
    Draft,
    Outcome,
    Replay,
    Scenario,
    Steering,
    joined,
)
from dsvrp.model.solving.backend import Budget

_DEFAULT_ITERATIONS = 1500  # as in the thesis
_FEW_SAMPLES = 600  # are tried in less time than threads lose in passing the GIL


class PreparedAlns:
    """Implements `dsvrp.model.solving.arrays.Prepared`."""

    def __init__(self, problem: Problem, parameters: Parameters, steering: Steering) -> None:
        self._packed, self._parameters = pack(problem, steering), parameters
        compile_kernels(ruled=self._packed.ruled, traffic=self._packed.traffic)

    def improve(
        self, start: Draft, scenario: Scenario, budget: Budget, seed: int, heat: float = 1.0
    ) -> Outcome:
        parameters = self._parameters
        if heat < 1:  # a cool search would turn down most large changes, so it tries small ones
            parameters = replace(parameters, mean_removed=parameters.mean_removed * heat**0.25)
        chain = Chain(self._packed, parameters, start, seed, scenario)
        chain.complete()
        chain.heat(chain.mean_leg(), heat)
        unlimited = budget.iterations is None and budget.seconds is None
        chain.anneal(Phase(_DEFAULT_ITERATIONS if unlimited else budget.iterations, budget.seconds))
        return chain.outcome()

    def squeeze(self, start: Draft, budget: Budget, seed: int) -> Outcome:
        chain = Chain(self._packed, self._parameters, start, seed)
        chain.complete()
        chain.heat(chain.mean_leg())
        chain.squeeze()
        chain.anneal(Phase(budget.iterations, budget.seconds, end=0.0))
        return chain.outcome()

    def insert(self, start: Draft, scenario: Scenario) -> Outcome:
        chain = Chain(self._packed, self._parameters, start, 0, scenario, tidy=False)
        chain.complete()
        return chain.outcome()

    def absorb(
        self,
        starts: Sequence[Draft],
        scenarios: Sequence[Scenario],
        workers: int = 1,
        *,
        replay: Replay | Sequence[Replay] = Replay.NONE,
        waits: Sequence[Scenario] = (),
    ) -> Absorption:
        sizes = [len(scenario) for scenario in scenarios]
        everything = joined(*scenarios, *waits)
        samples = self._packed.samples(everything)
        replays = np.full(len(sizes), replay, np.int64)
        driven = np.flatnonzero(np.repeat(replays != Replay.NONE, sizes))
        samples["known"][driven] = everything["placed"][driven]
        edges = list(accumulate(map(len, waits), initial=sum(sizes)))

        def try_all(number: int) -> Absorption:
            own = samples[edges[number] : edges[number + 1]] if waits else None
            start, room = starts[number], max(sizes)
            chain = Chain(
                self._packed, self._parameters, start, 0, everything, room=room, extra=own
            )
            return chain.complete(samples, sizes, replays)

        rows = in_parallel(
            try_all, range(len(starts)), workers if len(samples) > _FEW_SAMPLES else 1
        )
        return Absorption(
            np.array([row.left_out for row in rows]), np.array([r.cost for r in rows])
        )
