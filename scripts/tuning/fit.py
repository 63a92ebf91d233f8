"""Fit the parameters of the default policy, on days whose results are not published.

Each run draws every parameter at random from its range. A quadratic is then fitted to the outcomes,
with a level for each day, so that all parameters are measured by all runs. It resumes.
"""

import argparse
import math
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import dsvrp
from dsvrp.instances.generate import bent_day, town_of
from dsvrp.loading import read_warehouses
from scripts.common import DATA, WAREHOUSES, measured
from scripts.tables import markdown

_DAYS = 12


def on_waves(day: int, config: dsvrp.Config) -> float:
    """The driving time, in percent on a logarithmic scale."""
    town = sorted((DATA / "waves" / "practice").glob("*.txt"))[day]
    result = dsvrp.simulate(dsvrp.read_problem(town), config, waves=1000 + day, accept="all")
    return 100 * math.log(result.plan.cost)


def on_vienna(day: int, config: dsvrp.Config) -> float:
    """The rejected orders."""
    name, vehicles = [("0.4", 3), ("0.4", 5), ("0.8", 6), ("0.8", 12)][day % 4]
    path = DATA / "vienna" / f"V-{name}-{('UTI', 'CTI', 'CTD')[day % 3]}.2.req"
    return len(dsvrp.simulate(dsvrp.read_vienna_day(path, vehicles), config).rejected)


def on_class_6(day: int, config: dsvrp.Config) -> float:
    """The rejected orders of a generated day, with warehouses if its number is odd."""
    name, vehicles = [("RC101", 14), ("RC102", 13), ("RC104", 11)][day % 3]
    town = town_of(dsvrp.read_problem(DATA / "solomon" / f"{name}.txt"))
    plain = bent_day(town, 6, vehicles, 9000 + day)
    own = plain.with_warehouses(read_warehouses(WAREHOUSES)) if day % 2 else plain
    return len(dsvrp.simulate(own, config).rejected)


class Trial(NamedTuple):
    loss: Callable[[int, dsvrp.Config], float]
    ranges: dict[str, tuple[float, float]]


TRIALS = {  # by the part of pool that has the parameters
    "wave-pricing": Trial(
        on_waves,
        {
            "detour_weight": (0.55, 0.95),
            "trip_weight": (0.25, 0.55),
            "insertion_weight": (0.05, 0.3),
        },
    ),
    "queueing": Trial(on_vienna, {"time_used": (0.4, 0.8), "balance": (2, 20)}),
    "consensus": Trial(
        on_class_6,
        {
            "head_start": (0.1, 1),
            "loading_lag": (0, 0.5),
            "new_vehicle": (0, 1),
            "order_worth": (0.9, 1.8),
            "most_harm": (0.5, 1.2),
        },
    ),
}


def run(name: str, number: int) -> tuple[list[float], float]:
    """Where each parameter lay in its range, from -1 to 1, and the loss."""
    trial, rng = TRIALS[name], random.Random(number)
    draws = [rng.uniform(-1, 1) for _ in trial.ranges]
    table = {
        parameter: low + (high - low) * (draw + 1) / 2
        for draw, (parameter, (low, high)) in zip(draws, trial.ranges.items(), strict=True)
    }
    return draws, trial.loss(number % _DAYS, dsvrp.Config(parameters={name: table}, workers=1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=TRIALS)
    parser.add_argument("--runs", type=int, default=240)
    options = parser.parse_args()
    ranges = TRIALS[options.name].ranges
    if options.runs <= (terms := _DAYS + 2 * len(ranges)):
        parser.error(f"it takes more than {terms} runs")
    found = measured(run, ((options.name, number) for number in range(options.runs)))
    draws, losses = map(np.array, zip(*found.values(), strict=True))
    table = np.hstack([draws, draws**2, np.eye(_DAYS)[np.arange(options.runs) % _DAYS]])
    fitted = np.linalg.lstsq(table, losses)[0]
    variance = ((losses - table @ fitted) ** 2).sum() / (options.runs - terms)
    errors = np.sqrt(variance * np.diag(np.linalg.inv(table.T @ table)))
    grid, rows = np.linspace(-1, 1, 41), []
    for number, (parameter, (low, high)) in enumerate(ranges.items()):
        both = [number, number + len(ranges)]
        slope, bend = fitted[both]
        best = low + (high - low) * (grid[np.argmin(slope * grid + bend * grid**2)] + 1) / 2
        rows.append(
            [parameter, *(f"{fitted[n]:+.2f} ± {errors[n]:.2f}" for n in both), f"{best:.2f}"]
        )
    print(markdown(["parameter", "slope", "bend", "best"], rows))


if __name__ == "__main__":
    main()
