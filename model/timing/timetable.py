"""The best times for a fixed sequence: when to leave, which windows to use, where to rest.

Once the windows and the places of the breaks are chosen, it is best to do everything as early as
possible after leaving. Every time is then `max(departure + busy, ready)`, as in the segments of
Vidal et al. (2013), and the cost is convex in the departure. A label stands for one such choice.
Labels are extended stop by stop, and one is dropped if another is as good for every departure.
Traffic undoes the convexity, and is left to departures.py.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from dsvrp.model.base.tolerance import SLACK, on_time
from dsvrp.model.base.validation import Window
from dsvrp.model.domain.traffic import NO_TRAFFIC, Traffic
from dsvrp.model.domain.vehicles import Vehicle, duration_cost, is_timed, top_rate
from dsvrp.model.timing.departures import best_in_traffic
from dsvrp.model.timing.steps import Aim, Step, Timetable, deadlines, pause

_NOISE = 1e-12  # the share by which two sums of the same costs may differ


def timetable(
    vehicle: Vehicle, steps: Sequence[Step], aim: Aim, traffic: Traffic = NO_TRAFFIC
) -> Timetable:
    """The best feasible timetable, or else the one that leaves at once and never stands idle."""
    is_forced = not (vehicle.breaks or is_timed(vehicle))
    if is_forced and (aim != "plan" or traffic or all(len(s.windows) == 1 for s in steps)):
        return _greedy(vehicle, steps, traffic)
    best = best_in_traffic(vehicle, steps, aim, traffic) if traffic else _best(vehicle, steps, aim)
    return best or _greedy(vehicle, steps, traffic)._replace(cost=math.inf)


def _best(vehicle: Vehicle, steps: Sequence[Step], aim: Aim) -> Timetable | None:
    # The duration of a vehicle that is underway does not shrink when it leaves later.
    longest = math.inf if vehicle.underway else vehicle.max_duration
    # Without a limit on the duration far fewer labels are needed, and often it does not bind.
    ending = _LabelSearch(vehicle, steps, aim, math.inf).best()
    if ending and ending.label.ready - ending.first > longest + SLACK:
        ending = _LabelSearch(vehicle, steps, aim, longest).best()
    return _timetable_of(ending) if ending else None


def _greedy(vehicle: Vehicle, steps: Sequence[Step], traffic: Traffic) -> Timetable:
    """Each stop in the first window that it reaches, and each break on the last leg it can be."""
    latest, breaks = deadlines(vehicle), vehicle.breaks
    time, cost, windows, rested = vehicle.open, 0.0, [], [0]
    for drive, choices, length, due, late_cost in steps:
        taken, arrive = rested[-1], traffic.arrival(time, drive) if traffic else time + drive
        while True:
            for window in choices:
                if arrive <= window[1] + SLACK:
                    break
            begin = max(arrive, window[0])
            if taken == len(breaks) or begin + length <= latest[taken] + SLACK:
                break
            taken += 1
            arrive = traffic.arrival(time, drive, breaks[rested[-1] : taken])
        if not on_time(begin, window[1]):
            cost = math.inf
        elif begin > due:
            cost += late_cost * (begin - due)
        time = begin + length
        windows.append(window)
        rested.append(taken)
    return Timetable(vehicle.open, windows, rested, cost if on_time(time, latest[-1]) else math.inf)


class _Label(NamedTuple):
    """A vehicle that left at `departure <= latest` is free at `max(departure + busy, ready)`.

    Its lateness has cost `late`, plus `rate * (departure - knee)` for each knee before then.
    """

    rested: int
    busy: float
    ready: float
    latest: float
    late: float = 0.0
    knees: tuple[tuple[float, float], ...] = ()  # sorted (knee, rate)
    window: Window = (0.0, math.inf)
    parent: _Label | None = None

    def lateness_cost(self, departure: float) -> float:
        return self.late + sum(rate * max(departure - knee, 0.0) for knee, rate in self.knees)

    def turning_point(self, rate: float, *, strict: bool) -> float:
        """The departure from which lateness grows at this rate; with `strict`, faster."""
        if not (rate or strict):
            return -math.inf
        rates = accumulate(knee[1] for knee in self.knees)
        for (knee, _), total in zip(self.knees, rates, strict=True):
            if total > rate or (total == rate and not strict):
                return knee
        return math.inf


class _Ending(NamedTuple):
    """A complete label, which costs the same for each departure from `first` to `last`."""

    label: _Label
    first: float
    last: float
    cost: float


class _LabelSearch:
    def __init__(self, vehicle: Vehicle, steps: Sequence[Step], aim: Aim, longest: float) -> None:
        self._vehicle, self._steps, self._aim, self._longest = vehicle, steps, aim, longest
        self._deadlines = deadlines(vehicle)
        counts = range(len(vehicle.breaks) + 1)
        self._pauses = [
            [(taken, *pause(vehicle.breaks[rested:taken])) for taken in counts[rested:]]
            for rested in counts
        ]
        self._first_departures = [pause(vehicle.breaks[:n], vehicle.open)[1] for n in counts]
        self._saving = 0.0 if vehicle.underway or aim == "earliest" else top_rate(vehicle)

    def best(self) -> _Ending | None:
        horizon = self._horizon()
        labels = [
            _Label(rested, 0.0, ready, min(horizon, self._deadlines[rested]))
            for rested, ready in enumerate(self._first_departures)
        ]
        for step in self._steps:
            labels = _drop_dominated([new for label in labels for new in self._extend(label, step)])
        endings = [ending for label in labels if (ending := self._ending(label))]
        if not endings:
            return None
        if self._aim == "earliest":
            return min(endings, key=lambda ending: (ending.label.ready, ending.first))
        least = min(ending.cost for ending in endings)
        endings = [ending for ending in endings if ending.cost <= least * (1 + _NOISE) + SLACK]
        finish = min(ending.label.ready for ending in endings)
        endings = [ending for ending in endings if ending.label.ready <= finish + SLACK]
        return max(endings, key=lambda ending: ending.last)

    def _horizon(self) -> float:
        """The last departure worth a look. Once everything has opened, no wait is left to save."""
        if self._aim != "plan" and not self._saving and self._longest == math.inf:
            return self._vehicle.open
        return max([self._first_departures[-1], *(step.windows[-1][0] for step in self._steps)])

    def _extend(self, label: _Label, step: Step) -> Iterator[_Label]:
        """The label after the step, for each number of breaks on the way and each window."""
        for rested, resting, over in self._pauses[label.rested]:
            busy = label.busy + step.drive + resting
            arrive = max(label.ready + step.drive + resting, over)
            last_begin = self._deadlines[rested] - step.length
            for window in step.windows:
                begin, close = max(arrive, window[0]), min(window[1], last_begin)
                if not on_time(begin, close):
                    continue
                latest = min(label.latest, close - busy)
                if max(busy, begin - latest) + step.length <= self._longest + SLACK:
                    times = (busy + step.length, begin + step.length, latest)
                    new = _Label(rested, *times, label.late, label.knees, window, label)
                    is_charged = step.late_cost and self._aim != "earliest"
                    yield self._charge_lateness(new, step, busy, begin) if is_charged else new
                if latest == label.latest:
                    break  # every departure makes this window, so a later one gains nothing

    def _charge_lateness(self, label: _Label, step: Step, busy: float, begin: float) -> _Label:
        """The label with the lateness of a stop that begins at `max(departure + busy, begin)`."""
        late = label.late + step.late_cost * max(begin - step.due, 0.0)
        knees = (*label.knees, (max(begin, step.due) - busy, step.late_cost))
        label = label._replace(late=late, knees=tuple(sorted(knees)))
        latest = label.latest
        if self._longest == math.inf:  # nothing can force a departure that costs more than it saves
            latest = min(latest, label.turning_point(self._saving, strict=True))
        return label._replace(latest=latest, knees=tuple(k for k in label.knees if k[0] < latest))

    def _ending(self, label: _Label) -> _Ending | None:
        vehicle, finish = self._vehicle, label.ready
        earliest = max(self._first_departures[_lineage(label)[0].rested], finish - self._longest)
        no_waits = min(label.latest, finish - label.busy)
        first, last = (
            max(earliest, min(no_waits, self._best_departure(label, strict=strict)))
            for strict in (False, True)
        )
        if vehicle.underway and not on_time(finish - vehicle.open, vehicle.max_duration):
            return None
        duration = finish - (vehicle.open if vehicle.underway else first)
        cost = duration_cost(vehicle, duration) + label.lateness_cost(first)
        return _Ending(label, first, last, cost)

    def _best_departure(self, label: _Label, *, strict: bool) -> float:
        """As `turning_point`. Leaving later saves the top rate only until no overtime is left."""
        vehicle, point = self._vehicle, label.turning_point(self._saving, strict=strict)
        if vehicle.overtime is None or not self._saving:
            return point
        regular = label.turning_point(vehicle.time_cost, strict=strict)
        return max(regular, min(point, label.ready - vehicle.overtime.after))


def _drop_dominated(labels: list[_Label]) -> list[_Label]:
    """The labels less each that another equals or beats for every departure that it allows."""
    if len(labels) < 2:
        return labels
    labels.sort(key=lambda x: (x.rested, -x.latest, x.ready, x.late, _last_free(x)))
    kept: list[_Label] = []
    rivals: list[_Label] = []
    soonest = math.inf
    for label in labels:
        if rivals and rivals[0].rested != label.rested:
            rivals, soonest = [], math.inf
        ready, late = label.ready + SLACK / 100, label.late + SLACK / 100
        longest = _last_free(label) - label.latest + SLACK / 100
        if ready < soonest or not any(
            rival.ready <= ready
            and rival.late <= late
            and rival.busy <= longest
            and _never_later(rival, label)
            for rival in reversed(rivals)
        ):
            kept.append(label)
            rivals.append(label)
            soonest = min(soonest, label.ready)
    return kept


def _last_free(label: _Label) -> float:
    return max(label.latest + label.busy, label.ready)


def _never_later(rival: _Label, label: _Label) -> bool:
    """Whether the rival's lateness costs no more, for each departure up to the label's latest."""
    if not rival.knees:
        return True
    knees = sorted([*rival.knees, *((knee, -rate) for knee, rate in label.knees)])
    excess, slope, at = rival.late - label.late, 0.0, 0.0
    for knee, rate in (*(k for k in knees if k[0] < label.latest), (label.latest, 0.0)):
        excess, slope, at = excess + slope * (knee - at), slope + rate, knee
        if excess > SLACK / 100:
            return False
    return True


def _lineage(label: _Label) -> list[_Label]:
    """The labels that led to this one, from the start on."""
    line = [label]
    while (parent := line[-1].parent) is not None:
        line.append(parent)
    return line[::-1]


def _timetable_of(ending: _Ending) -> Timetable:
    line = _lineage(ending.label)
    windows = [label.window for label in line[1:]]
    return Timetable(ending.first, windows, [label.rested for label in line], ending.cost)
