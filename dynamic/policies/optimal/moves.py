"""What one vehicle can do in one period: drive, load and deliver."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from dsvrp.dynamic.policies.optimal.tables import NEVER, Numbers, Table
from dsvrp.dynamic.policies.optimal.toy_day import Dock, ToyDay
from dsvrp.model.base.tolerance import SLACK
from dsvrp.model.domain.amounts import part

Jobs = frozenset[int]


class Cargo(NamedTuple):
    """A vehicle's parcels, and its room for depot goods, which count as aboard since dawn.

    Its `fresh` parcels are those that the plan being written has yet to load. A plan loads at the
    last stop before the delivery, so a further warehouse stop would put their loading off.
    """

    aboard: Jobs = Jobs()
    room: float = 0.0
    fresh: Jobs = Jobs()


class ToyStop(NamedTuple):
    """A stop that may begin from `first` to `last`. With no dock, it delivers its one job."""

    place: int
    first: int
    last: int
    service: int
    jobs: Jobs
    dock: Dock | None
    cargo: Cargo  # after it
    put_off: int = 0  # fresh parcels


def subsets(jobs: Jobs) -> Iterator[Jobs]:
    """The smallest first."""
    for size in range(len(jobs) + 1):
        yield from map(Jobs, combinations(sorted(jobs), size))


class ToyRoads:
    """A vehicle's legs. One more place, its `garage`, is its start for as long as it is unused.

    A position is a place, and how long after an instant the vehicle is free there.
    """

    def __init__(self, day: ToyDay, number: int) -> None:
        self.day, self.vehicle = day, (vehicle := day.vehicles[number])
        self.garage, start = len(day.places), day.places.index(vehicle.start)
        rows = [*range(self.garage), start]
        distances, durations = np.array(day.distances)[rows], np.array(day.durations)[rows]
        left = (vehicle.close - day.time) * vehicle.speed_factor + SLACK
        self.exists = np.isfinite(durations) & (durations <= left)
        self.is_metric = all(
            (legs <= (legs[:, :, None] + legs[:-1]).min(axis=1)).all()
            for legs in (distances, durations)
        )
        self.drives = (np.where(self.exists, durations, 0) / vehicle.speed_factor).astype(np.intp)
        self.costs = np.where(self.exists, distances, 0) * vehicle.distance_cost
        self.costs[self.garage] += vehicle.fixed_cost
        self.ends = [day.places.index(vehicle.end), self.garage] if vehicle.end else slice(None)

        # What began before an instant ends less than its length after it.
        self.busy = np.append(np.maximum(self.drives.max(axis=0), 1), 1)
        for stop in (stop for job in day.jobs for stop in job.stops):
            self.busy[stop.place] = max(self.busy[stop.place], stop.service)
        if vehicle.underway:
            self.busy[start] = max(self.busy[start], vehicle.open - day.time + 1)

    @cached_property
    def positions(self) -> tuple[Numbers, Numbers]:
        places = np.repeat(np.arange(len(self.busy)), self.busy)
        return places, np.concatenate([np.arange(count) for count in self.busy])

    def position(self, place: int, delay: int) -> int:
        return int(self.busy[:place].sum()) + delay

    def horizon(self) -> int:
        """A time after which the clock no longer matters, as nothing opens or closes any more."""
        day = self.day
        stops = [stop for job in day.jobs for stop in job.stops]
        free = max([day.time, *(chance.time for chance in day.chances)]) + int(self.busy.max())
        opens = [*(stop.open for stop in stops), *(job.ready for job in day.jobs)]
        last = max(free, self.vehicle.open, *opens)
        # A route without needless waits or drives is over by `done`, so it meets later deadlines.
        legs = 1 if self.is_metric else self.garage
        done = last + (2 * len(day.jobs) + 1) * (legs + 1) * int(self.busy.max())
        closes = [stop.close for stop in stops] + [self.vehicle.close]
        latest = max([last, *(close for close in closes if close < done)])
        return int(min(latest, max(self.vehicle.close, last))) + 1


class Period:
    """A vehicle's moves that begin from `start` to before `end`. Its times count from `start`.

    Its clock runs on until they are over. Without an end, its last tick stands for all later ones.
    """

    def __init__(self, roads: ToyRoads, start: int, end: int | None) -> None:
        self.roads, self.start, self.has_end = roads, start, end is not None
        self.length = roads.horizon() + 1 - start if end is None else end - start
        self.ticks = self.length if end is None else self.length + int(roads.busy.max())

    @cached_property
    def legs(self) -> tuple[Numbers, Table]:
        """By destination, origin and tick of departure: the tick of arrival, and the outcome."""
        roads, vehicle = self.roads, self.roads.vehicle
        leave = np.tile(np.arange(self.length), (roads.garage + 1, 1))
        leave[roads.garage] = np.maximum(leave[roads.garage], vehicle.open - self.start)
        arrive = leave + roads.drives.T[:, :, None]
        allowed = roads.exists.T[:, :, None] & (arrive <= vehicle.close - self.start)
        allowed &= leave < self.length
        outcomes = np.where(allowed, roads.costs.T[:, :, None] * 1j, NEVER)
        return np.minimum(arrive, self.ticks - 1), outcomes

    def add_drives(self, table: Table, places: frozenset[int]) -> None:
        """Let the vehicle wait, and drive to these places, before what the table has it do."""
        (arrivals, outcomes), free = self.legs, table[:, : self.length]
        backwards = table[:, self.length :: -1]
        np.minimum.accumulate(backwards, axis=1, out=backwards)
        while True:
            before = free if self.roads.is_metric else free.copy()
            for place in places:
                by_way = table[place][arrivals[place]]
                by_way += outcomes[place, :, :, None]
                np.minimum(free, by_way, out=free)
            if before is free or np.array_equal(before, free):
                return

    def works(self, pending: Jobs, cargo: Cargo) -> Iterator[ToyStop]:
        """The stops that it can make next, given the accepted jobs that are on no vehicle."""
        vehicle, jobs = self.roads.vehicle, self.roads.day.jobs
        own = Jobs(n for n in pending if vehicle.id not in jobs[n].barred)
        for number in sorted(cargo.aboard | {n for n in own if not jobs[n].docks}):
            job, done = jobs[number], Jobs([number])
            room = cargo.room if number in cargo.aboard else cargo.room - job.demand
            after = Cargo(cargo.aboard - done, max(room, 0.0), cargo.fresh - done)
            if room >= -SLACK and (span := self._span(job.open, job.close, job.service)):
                yield ToyStop(job.place, *span, job.service, done, None, after)
        for dock in dict.fromkeys(dock for n in sorted(own) for dock in jobs[n].docks):
            put_off = Jobs(n for n in cargo.fresh if dock.warehouse and dock in jobs[n].docks)
            for goods in subsets(Jobs(n for n in own if dock in jobs[n].docks)):
                if not goods or (len(goods) > 1 and dock.warehouse is None):
                    continue
                aboard, ready = cargo.aboard | goods, max(jobs[n].ready for n in goods)
                room = part(vehicle.capacity, "") - sum(jobs[n].demand for n in aboard)
                span = self._span(max(dock.open, ready), dock.close, dock.service)
                if room >= -SLACK and span:
                    after = Cargo(aboard, min(cargo.room, max(room, 0.0)), cargo.fresh - put_off)
                    yield ToyStop(dock.place, *span, dock.service, goods, dock, after, len(put_off))

    def _span(self, open_: float, close: float, service: int) -> tuple[int, int] | None:
        close = min(close, self.roads.vehicle.close - service)
        first, last = max(open_ - self.start, 0), min(close - self.start, self.length - 1)
        return (int(first), math.floor(last)) if first <= last else None
