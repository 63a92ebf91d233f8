"""The multistage stochastic program (Eichler 2018, equations 3.25 to 3.27), solved backwards.

The instants at which orders may be placed cut the day into periods. Nothing is learnt within one,
so its vehicles may choose their moves in turn. A sweep finds one vehicle's best moves for all
places, times and positions of the other at once. After the last instant the vehicles share only
the jobs, so each is swept alone.
"""

import math
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from dsvrp.dynamic.policies.optimal.moves import Cargo, Jobs, Period, ToyRoads, ToyStop, subsets
from dsvrp.dynamic.policies.optimal.tables import NEVER, Table, Ties, Values, merge_repeats
from dsvrp.dynamic.policies.optimal.toy_day import WHO, ToyDay
from dsvrp.model.base.errors import UnsupportedError
from dsvrp.model.domain.amounts import part

MAX_STATES = 2e9  # by `Program.size`


class Status(NamedTuple):
    """A state, but for the vehicles' positions. Those before `vehicle` have made their moves.

    `pending` jobs are accepted, and on no vehicle. A vehicle may drive to `places`.
    """

    period: int
    vehicle: int
    pending: Jobs
    cargos: tuple[Cargo, ...]
    places: frozenset[int]

    @property
    def cargo(self) -> Cargo:
        return self.cargos[self.vehicle]


class DynamicProgram:
    """A table has an axis for each vehicle's position. Outcomes are worked out when asked for."""

    def __init__(self, day: ToyDay) -> None:
        self.day, self.instants = day, sorted({day.time, *(c.time for c in day.chances)})
        self.last = len(self.instants) - 1
        self.roads = [ToyRoads(day, number) for number in range(len(day.vehicles))]
        # The last period's clock starts now, as every plan ends with one for the known jobs.
        spans = [*zip(self.instants, self.instants[1:], strict=False), (day.time, None)]
        self.periods = [[Period(roads, *span) for roads in self.roads] for span in spans]
        self.shape = [int(roads.busy.sum()) for roads in self.roads]
        self._values: dict[Status, Values] = {}
        self._ties = Ties()
        if (size := self.size()) > MAX_STATES:
            raise UnsupportedError(
                f"{WHO} is for toy days with at most {MAX_STATES:.0e} states, but this has about "
                f"{size:.0e}; narrow its windows, or use a larger unit of time"
            )

    def size(self) -> float:
        """About how many outcomes it works out. A job is done, pending, or on a vehicle."""
        day, fleet = self.day, len(self.roads)
        placed = {chance.job: chance.time for chance in day.chances}
        rooms = (min(part(v.capacity, ""), part(v.depot_room, "")) for v in day.vehicles)
        is_tight = sum(job.demand for job in day.jobs) > min(rooms)
        total = sum(3.0 ** len(day.jobs) * own.ticks * len(day.places) for own in self.periods[-1])
        for instant, periods in zip(self.instants, self.periods[:-1], strict=False):
            statuses = math.prod(
                2 + fleet if job.docks or is_tight else 2
                for number, job in enumerate(day.jobs)
                if placed.get(number, instant) <= instant <= job.close
            )
            for period, own in zip(periods, self.shape, strict=True):
                cells = (len(day.places) * period.ticks + own) * math.prod(self.shape) / own
                total += statuses * cells
        return total

    def expect(self, status: Status) -> Table:
        """Just before the instant that begins the status's period."""
        due = [c for c in self.day.chances if c.time == self.instants[status.period]]
        table, total = cache(self.table), np.zeros(self.shape, complex)
        if self._is_too_late(status):
            return np.full_like(total, NEVER)
        for placed in subsets(Jobs(chance.job for chance in due)):
            odds = math.prod(c.probability if c.job in placed else 1 - c.probability for c in due)
            stops = (s for n in placed for s in self.day.jobs[n].stops)
            seen = status._replace(places=status.places | {stop.place for stop in stops})
            best = table(seen._replace(pending=status.pending | placed))
            for rejected in filter(None, subsets(placed)):
                without = table(seen._replace(pending=status.pending | (placed - rejected)))
                best = np.minimum(best, self._ties.settle(without + len(rejected)))
            total += odds * best
        total[table(status).real == NEVER] = NEVER  # a plan cannot count even on a certain order
        return self._ties.settle(total)

    def table(self, status: Status) -> Table:
        """From this vehicle's turn on."""
        if status.period < self.last:
            rows = self.values(status).at(*self.roads[status.vehicle].positions)
            others = [size for n, size in enumerate(self.shape) if n != status.vehicle]
            return np.moveaxis(rows.reshape(-1, *others), 0, status.vehicle)
        best, now = np.full(self.shape, NEVER, complex), self.instants[-1] - self.day.time
        for shares in self.shares(status):
            total: Table = np.zeros((), complex)
            for own, roads in zip(shares, self.roads, strict=True):
                places, delays = roads.positions
                total = np.add.outer(total, self.values(own).at(places, now + delays)[:, 0])
            np.minimum(best, total, out=best)
        return best

    def shares(self, status: Status, vehicle: int = 0) -> Iterator[list[Status]]:
        """The ways to share out the jobs if no more are accepted, as a status for each vehicle."""
        fleet = range(len(self.roads))
        alone = tuple(status.cargos[n] if n == vehicle else Cargo() for n in fleet)
        share = partial(Status, self.last, vehicle, cargos=alone, places=status.places)
        if vehicle == fleet[-1]:
            yield [share(status.pending)]
            return
        for own in subsets(status.pending):
            for rest in self.shares(status._replace(pending=status.pending - own), vehicle + 1):
                yield [share(own), *rest]

    def works(self, status: Status) -> Iterator[tuple[ToyStop, Status]]:
        """The stops that the vehicle can make next, each with the status after it."""
        number, cargos = status.vehicle, status.cargos
        for work in self.periods[status.period][number].works(status.pending, status.cargo):
            after = (*cargos[:number], work.cargo, *cargos[number + 1 :])
            yield work, status._replace(pending=status.pending - work.jobs, cargos=after)

    def values(self, status: Status) -> Values:
        """From each place and time of the vehicle whose turn it is."""
        jobs, later = self.day.jobs, self.instants[status.period]
        open_ = status.pending | {c.job for c in self.day.chances if c.time > later}
        wanted = sum(jobs[number].demand for number in open_ if not jobs[number].docks)
        # More room than could ever be used makes no other status.
        cargos = tuple(own._replace(room=min(own.room, wanted)) for own in status.cargos)
        if (status := status._replace(cargos=cargos)) not in self._values:
            self._values[status] = self._sweep(status)
        return self._values[status]

    def _sweep(self, status: Status) -> Values:
        period = self.periods[status.period][status.vehicle]
        works = [(work, self.values(after)) for work, after in self.works(status)]
        table = self._when_idle(status, period)
        for work, after in works:
            done = np.arange(work.first, work.last + 1) + work.service
            outcomes = after.at(work.place, np.minimum(done, period.ticks - 1)) + work.put_off
            begins = table[work.place, work.first : work.last + 1]
            np.minimum(begins, outcomes, out=begins)
        table, columns = merge_repeats(table, axis=2)
        period.add_drives(table, status.places)
        return Values(*merge_repeats(table, axis=1), columns)

    def _when_idle(self, status: Status, period: Period) -> Table:
        """The outcomes at the times when the vehicle's turn is over, and none at the others."""
        number, roads = status.vehicle, period.roads
        if not period.has_end:
            table = np.full((roads.garage + 1, period.ticks, 1), NEVER, complex)
            if not status.pending and not status.cargo.aboard:
                table[roads.ends] = 0
            return table
        if number + 1 < len(self.roads):
            following = self.table(status._replace(vehicle=number + 1))
        else:
            following = self.expect(status._replace(period=status.period + 1, vehicle=0))
        rows = np.moveaxis(following, number, 0).reshape(self.shape[number], -1)
        table = np.full((roads.garage + 1, period.ticks, rows.shape[1]), NEVER, complex)
        places, delays = roads.positions
        table[places, period.length + delays] = rows
        return table

    def _is_too_late(self, status: Status) -> bool:
        promised = status.pending.union(*(cargo.aboard for cargo in status.cargos))
        return any(self.day.jobs[n].close < self.instants[status.period] for n in promised)
