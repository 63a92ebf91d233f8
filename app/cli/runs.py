"""A simulation with a progress bar."""

from dsvrp import api
from dsvrp.cli.terminal import progress_bar
from dsvrp.config import Config
from dsvrp.model.domain.day import Day
from dsvrp.model.result import Decision, Result


def simulate_with_bar(day: Day, config: Config) -> Result:
    answers: list[bool] = []
    dynamic = sum(order.placed is not None for order in day.problem.orders)
    with progress_bar(str(config.policy or "dispatching"), max(dynamic, 1)) as update:

        def on_decision(decision: Decision) -> None:
            answers.append(decision.accepted)
            clock = day.problem.units.time_text(decision.time)
            update(len(answers), f"time {clock}, {answers.count(False)} rejected")

        return api.simulate(day, config, on_decision=on_decision)
