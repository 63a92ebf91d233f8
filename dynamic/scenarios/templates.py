"""What the orders of each source look like, as arrays, apart from when they are placed."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dsvrp.model.domain.amounts import MAX_SAMPLE_DIMENSIONS, Amount
from dsvrp.model.domain.forecast import Source
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.problem import Problem
from dsvrp.model.solving.arrays import SAMPLE, Scenario

Numbers = NDArray[np.int64]


class _Urn:
    """One kind of choice: the values of every source end to end, and where each one's begin."""

    def __init__(self, lists: Sequence[Sequence[Any]], convert: Callable[[Any], Any]) -> None:
        self.sizes = np.array(list(map(len, lists)), np.int64)
        self.firsts = np.cumsum(self.sizes) - self.sizes
        self.values = np.array([convert(value) for values in lists for value in values])

    def draw(self, sources: Numbers, rng: Generator) -> tuple[Numbers, NDArray[Any]]:
        """The positions of those of these sources that have choices, and a value for each."""
        positions = np.flatnonzero(self.sizes[sources])
        choosing = sources[positions]
        return positions, self.values[self.firsts[choosing] + rng.integers(self.sizes[choosing])]


class Templates:
    """A sample for each source in `rows`, with the first of each of its choices."""

    def __init__(self, sources: Sequence[Source], problem: Problem) -> None:
        self._problem, index = problem, problem.network.index
        self.rows = rows = np.zeros(len(sources), SAMPLE)
        rows["location"] = [index(source.doors[0]) for source in sources]
        for field in ("open", "close", "service", "release"):
            rows[field] = [getattr(source, field) for source in sources]
        amounts = np.array([self._amounts(source.demand) for source in sources])
        _set_amounts(rows, slice(None), amounts.reshape(-1, MAX_SAMPLE_DIMENSIONS))
        rows["from_warehouse"] = [
            bool(problem.warehouses) and source.supply != "depot" and source.pickup is None
            for source in sources
        ]
        for number, source in enumerate(sources):
            if source.pickup or source.warehouse or source.late_cost:
                self._set_rules(rows[number], source)

        choices = [source.choices for source in sources]
        converters: dict[str, Callable[[Any], Any]] = {
            "locations": index,
            "windows": tuple,
            "demands": self._amounts,
            "services": float,
        }
        lists = {kind: [getattr(own, kind, ()) for own in choices] for kind in converters}
        self._urns = {k: _Urn(lists[k], converters[k]) for k in converters if any(lists[k])}
        self._starts = sorted({index(vehicle.start) for vehicle in problem.vehicles})
        self._stores = np.array([index(store.location) for store in problem.warehouses], np.int64)
        self._is_screened = np.array([source.reachable for source in sources], bool)
        if self._is_screened.any():
            self._last_departures = self._latest_departures()

    def draw(self, sources: Numbers, rng: Generator) -> Scenario:
        """A sample from each of these sources, with its choices made."""
        samples: Scenario = self.rows[sources]
        for kind, urn in self._urns.items():
            positions, values = urn.draw(sources, rng)
            if kind == "demands":
                _set_amounts(samples, positions, values)
            elif kind == "windows":
                samples["open"][positions], samples["close"][positions] = values.T
            else:
                samples["location" if kind == "locations" else "service"][positions] = values
        return samples

    def are_placed(self, samples: Scenario, sources: Numbers) -> NDArray[np.bool_] | bool:
        """Which of these timed samples come about, as some sources place only reachable orders."""
        if not self._is_screened.any():
            return True
        drives = self.drives_to_doors(samples)
        begin = np.maximum(samples["release"] + samples["pickup_service"] + drives, samples["open"])
        is_reached = begin <= samples["close"]
        is_reached &= begin + samples["service"] <= self._last_departures[samples["location"]]
        placed: NDArray[np.bool_] = is_reached | ~self._is_screened[sources]
        return placed

    def drives_to_doors(self, samples: Scenario) -> Matrix:
        """For each, the driving time from where its goods are."""
        doors, named, paired = (samples[f] for f in ("location", "names_warehouse", "has_pickup"))
        legs = self._problem.network.durations
        drives: Matrix = self._nearest_goods[samples["from_warehouse"].astype(int), doors]
        drives[named] = legs[self._stores[samples["warehouse"][named]], doors[named]]
        drives[paired] = legs[samples["pickup"][paired], doors[paired]]
        return drives

    def drives_from_starts(self, legs: Matrix, weights: Matrix) -> tuple[Matrix, Matrix]:
        """The drive from the nearest start, by way of any pickup, to each door; and its weight."""
        sources, doors = np.arange(len(self.rows)), self.rows["location"]
        if urn := self._urns.get("locations"):
            counts = np.maximum(urn.sizes, 1)
            sources = np.repeat(sources, counts)
            doors, weights = doors[sources], (weights / counts)[sources]
            doors[urn.sizes[sources] > 0] = urn.values
        outward, pickups = legs[self._starts].min(axis=0), self.rows["pickup"][sources]
        by_pickup = outward[pickups] + legs[pickups, doors]
        return np.where(self.rows["has_pickup"][sources], by_pickup, outward[doors]), weights

    @cached_property
    def _nearest_goods(self) -> Matrix:
        """To each location: the drive from the nearest start, and from the nearest warehouse."""
        legs, origins = self._problem.network.durations, (self._starts, self._stores)
        return np.array([legs[places].min(axis=0, initial=np.inf) for places in origins])

    def _latest_departures(self) -> Matrix:
        """When the last vehicle must leave each location, to end its shift in time."""
        network, latest = self._problem.network, np.full(len(self._problem.network), -np.inf)
        for end, close in {(vehicle.end, vehicle.close) for vehicle in self._problem.vehicles}:
            home = np.zeros(1) if end is None else network.durations[:, network.index(end)]
            latest = np.maximum(latest, np.where(home < np.inf, close, 0) - home)
        return latest

    def _amounts(self, demand: Amount) -> tuple[float, ...]:
        padded = self._problem.amounts(demand) + (0.0,) * MAX_SAMPLE_DIMENSIONS
        return padded[:MAX_SAMPLE_DIMENSIONS]

    def _set_rules(self, row: Any, source: Source) -> None:
        if source.pickup is not None:
            row["has_pickup"] = True
            row["pickup_service"] = source.pickup.setup + source.pickup.service
            row["pickup"] = self._problem.network.index(source.pickup.location)
            row["release"] = max(source.release, source.pickup.open)
        if source.warehouse is not None:
            row["names_warehouse"] = True
            row["warehouse"] = self._problem.warehouse_index[source.warehouse]
        if source.late_cost:
            row["due"], row["late_cost"] = source.due, source.late_cost


def _set_amounts(samples: Scenario, positions: Numbers | slice, amounts: Matrix) -> None:
    samples["demand"][positions], samples["more_demand"][positions] = amounts[:, 0], amounts[:, 1:]
