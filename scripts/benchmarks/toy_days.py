"""Policies beside the optimal one, how long that takes, and how fast the environment steps."""

import time
from dataclasses import replace
from statistics import fmean

import numpy as np

import dsvrp
from dsvrp.bench.expectations import measure_expected, toy_days
from dsvrp.instances.generate import toy_day
from scripts.tables import save_table

POLICIES = ("optimal", "pool", "greedy")


def policies() -> None:
    config = dsvrp.Config(workers=1)
    rows = [row for day in toy_days(8, [4], 0) for row in measure_expected(day, config, POLICIES)]
    lost, cost = (
        {name: fmean(getattr(r, figure) for r in rows if r.method == name) for name in POLICIES}
        for figure in ("lost", "cost")
    )
    above = {name: lost[name] - lost["optimal"] for name in POLICIES}
    save_table(
        "toy-days",
        ["policy", "expected lost", "above the optimum ÷ Greedy's", "expected cost"],
        (
            [name, f"{lost[name]:.3f}", f"{above[name] / above['greedy']:.2f}", f"{cost[name]:.1f}"]
            for name in POLICIES
        ),
    )


def reach() -> None:
    rows = []
    for name, wider in (("2 to 8", 0), ("the whole shift", 250)):
        seconds = []
        for seed in range(3):
            day = toy_day(seed, 6, 2, 2)
            sources = [replace(own, close=own.close + wider) for own in day.forecast.sources]
            problem = replace(
                day.problem,
                vehicles=[replace(vehicle, close=250) for vehicle in day.problem.vehicles],
                orders=[source.order(source.location, source.first) for source in sources],
            )
            day = dsvrp.Day(problem, dsvrp.Forecast(sources))
            seconds.append(dsvrp.simulate(day, policy="optimal").seconds)
        rows.append([name, f"{max(seconds):.1f}"])
    save_table("optimal-reach", ["windows", "seconds, the most of 3 days"], rows)


def environment() -> None:
    days = [dsvrp.generate(seed, day_class=5, size=50, vehicles=6) for seed in range(4)]
    env, rng, steps = dsvrp.DispatchEnv(days), np.random.default_rng(0), 0
    for number in range(len(days)):  # each day's dawn is planned once
        env.reset(options={"day": number})
    began = time.process_time()
    for episode in range(40):
        (seen, _), is_over = env.reset(seed=episode), False
        while not is_over:
            roomy = np.flatnonzero(seen["action_mask"][1:-1])
            seen, _, is_over, _, _ = env.step(1 + rng.choice(roomy) if len(roomy) else 0)
            steps += 1
    rate = steps / (time.process_time() - began)
    save_table("environment", ["steps", "in a CPU second"], [[steps, f"{rate:.0f}"]])


if __name__ == "__main__":
    environment()
    reach()
    policies()
