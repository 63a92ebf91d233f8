"""Fit the constants of the default policy, on days whose results are not published.

Each run draws every constant at random from its range. A quadratic is then fitted to the outcomes,
with a level for each day, so that all constants are measured by all runs. It resumes.
"""

import argparse
import importlib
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


def on_waves(day: int) -> float:
    """The driving time, in percent on a logarithmic scale."""
    town = sorted((DATA / "waves" / "practice").glob("*.txt"))[day]
    result = dsvrp.simulate(dsvrp.read_problem(town), waves=1000 + day, accept="all", workers=1)
    return 100 * math.log(result.plan.cost)


def on_vienna(day: int) -> float:
    """The rejected orders."""
    name, vehicles = [("0.4", 3), ("0.4", 5), ("0.8", 6), ("0.8", 12)][day % 4]
    path = DATA / "vienna" / f"V-{name}-{('UTI', 'CTI', 'CTD')[day % 3]}.2.req"
    return len(dsvrp.simulate(dsvrp.read_vienna_day(path, vehicles), workers=1).rejected)


def on_class_6(day: int) -> float:
    """The rejected orders of a generated day, with warehouses if its number is odd."""
    name, vehicles = [("RC101", 14), ("RC102", 13), ("RC104", 11)][day % 3]
    town = town_of(dsvrp.read_problem(DATA / "solomon" / f"{name}.txt"))
    plain = bent_day(town, 6, vehicles, 9000 + day)
    own = plain.with_warehouses(read_warehouses(WAREHOUSES)) if day % 2 else plain
    return len(dsvrp.simulate(own, workers=1).rejected)


class Trial(NamedTuple):
    loss: Callable[[int], float]
    ranges: dict[str, tuple[float, float]]


TRIALS = {  # by the module that has the constants
    "prices": Trial(
        on_waves,
        {
            "_DETOUR": (0.55, 0.95),
            "_TRIP_SHARE": (0.25, 0.55),
            "_INSERTION": (0.05, 0.3),
        },
    ),
    "queueing": Trial(on_vienna, {"_TIME_USED": (0.4, 0.8), "_BALANCE": (2, 20)}),
    "foresight": Trial(on_class_6, {"_HEAD_START": (0.1, 1), "_LOADING_LAG": (0, 0.5)}),
    "voting": Trial(
        on_class_6,
        {
            "_NEW_VEHICLE": (0, 1),
            "_NEWCOMER_WORTH": (0.9, 1.8),
            "_MOST_HARM": (0.5, 1.2),
        },
    ),
}


def run(name: str, number: int) -> tuple[list[float], float]:
    """Where each constant lay in its range, from -1 to 1, and the loss."""
    module = importlib.import_module(f"dsvrp.dynamic.policies.pool.{name}")
    trial, rng = TRIALS[name], random.Random(number)
    draws = [rng.uniform(-1, 1) for _ in trial.ranges]
    for draw, (constant, (low, high)) in zip(draws, trial.ranges.items(), strict=True):
        getattr(module, constant)  # a constant that was renamed must not be set in vain
        setattr(module, constant, low + (high - low) * (draw + 1) / 2)
    return draws, trial.loss(number % _DAYS)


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
    for number, (constant, (low, high)) in enumerate(ranges.items()):
        both = [number, number + len(ranges)]
        slope, bend = fitted[both]
        best = low + (high - low) * (grid[np.argmin(slope * grid + bend * grid**2)] + 1) / 2
        rows.append(
            [constant, *(f"{fitted[n]:+.2f} ± {errors[n]:.2f}" for n in both), f"{best:.2f}"]
        )
    print(markdown(["constant", "slope", "bend", "best"], rows))


if __name__ == "__main__":
    main()
