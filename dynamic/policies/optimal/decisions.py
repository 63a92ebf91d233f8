"""Reading the best decision at an instant off the program's outcomes."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dsvrp.dynamic.policies.optimal.moves import Cargo, Jobs, ToyStop, subsets
from dsvrp.dynamic.policies.optimal.program import DynamicProgram, Status
from dsvrp.dynamic.policies.optimal.tables import NEVER

_NOISE = 1e-9  # of a cost, as a share


class FreeVehicle(NamedTuple):
    """A vehicle is free at this place from this time of the day on."""

    place: int
    time: int


class NextDrive(NamedTuple):
    """A drive to the place that sets out at `time`, or else work there that begins then."""

    place: int
    time: int
    work: ToyStop | None = None


class _DecisionNode(NamedTuple):
    status: Status
    standing: FreeVehicle


def best_moves(
    program: DynamicProgram, status: Status, fleet: Sequence[FreeVehicle], placed: Jobs
) -> list[list[NextDrive]] | None:
    """Each vehicle's moves. They serve the pending jobs, and those just placed that are accepted.

    They are optimal until the next instant. The rest only shows that the promises can be kept;
    `None` says that they cannot.
    """
    now, fleet = program.instants[status.period], list(fleet)
    positions = positions_at(program, now, fleet)

    def outcome(rejected: Jobs) -> tuple[float, float]:
        value = program.table(status._replace(pending=status.pending | (placed - rejected)))
        return round(value[positions].real + len(rejected), 11), value[positions].imag

    if outcome(placed)[0] >= NEVER:
        return None
    status = status._replace(pending=status.pending | (placed - min(subsets(placed), key=outcome)))
    moves: list[list[NextDrive]] = [[] for _ in fleet]
    if status.period < program.last:
        before, end = status.cargos, program.instants[status.period + 1]
        for number in range(len(fleet)):
            others = [n for n in range(len(fleet)) if n != number]
            column = np.ravel_multi_index(
                [0, *(positions[n] for n in others)], [1, *(program.shape[n] for n in others)]
            )
            start = _DecisionNode(status._replace(vehicle=number), fleet[number])
            moves[number], (status, (place, time)) = _best_turn(program, start, int(column))
            fleet[number] = FreeVehicle(place, max(time, end))
            moved = positions_at(program, end, fleet)[number]
            positions = (*positions[:number], moved, *positions[number + 1 :])
        cargos = zip(before, status.cargos, strict=True)
        fresh = (Cargo(new.aboard, new.room, new.aboard - old.aboard) for old, new in cargos)
        status = status._replace(cargos=tuple(fresh))

    def total(shares: list[Status]) -> tuple[float, float]:
        value = sum(
            _value(program, _DecisionNode(*own), 0) for own in zip(shares, fleet, strict=True)
        )
        return value.real, value.imag

    for number, share in enumerate(min(program.shares(status), key=total)):
        moves[number] += _best_turn(program, _DecisionNode(share, fleet[number]), 0)[0]
    return moves


def positions_at(
    program: DynamicProgram, instant: int, fleet: Sequence[FreeVehicle]
) -> tuple[int, ...]:
    pairs = zip(program.roads, fleet, strict=True)
    return tuple(roads.position(place, time - instant) for roads, (place, time) in pairs)


def _best_turn(
    program: DynamicProgram, start: _DecisionNode, column: int
) -> tuple[list[NextDrive], _DecisionNode]:
    """The fewest moves that attain the outcome, so none is made that gains nothing."""
    period = program.periods[start.status.period][start.status.vehicle]
    ends = np.arange(period.roads.garage + 1)[period.roads.ends]
    paths, queue = {start: list[NextDrive]()}, deque([start])
    while True:
        status, (place, time) = node = queue.popleft()
        best = _value(program, node, column)
        if period.has_end:
            idle = _DecisionNode(
                status, FreeVehicle(place, max(time, period.start + period.length))
            )
            if _attains(_value(program, idle, column), best):
                return paths[node], node
        elif not status.pending and not status.cargo.aboard and place in ends:
            return paths[node], node
        for move, outcome, after in _next_moves(program, node):
            if after not in paths and _attains(outcome + _value(program, after, column), best):
                paths[after] = [*paths[node], move]
                queue.append(after)


def _next_moves(
    program: DynamicProgram, node: _DecisionNode
) -> Iterator[tuple[NextDrive, complex, _DecisionNode]]:
    """Each begins as soon as it can, as a vehicle that is early can always wait."""
    status, (place, time) = node
    period = program.periods[status.period][status.vehicle]
    roads, tick = period.roads, min(time - period.start, period.ticks - 1)
    for work, after in program.works(status):
        if work.place == place and tick <= work.last:
            begin = max(time, period.start + work.first)
            done = FreeVehicle(place, begin + work.service)
            yield NextDrive(place, begin, work), work.put_off, _DecisionNode(after, done)
    leave = max(time, int(roads.vehicle.open)) if place == roads.garage else time
    for goal in sorted(status.places - {place}):
        if not (outcome := complex(period.legs[1][goal, place, tick])).real:
            there = FreeVehicle(goal, leave + int(roads.drives[place, goal]))
            yield NextDrive(goal, leave), outcome, _DecisionNode(status, there)


def _value(program: DynamicProgram, node: _DecisionNode, column: int) -> complex:
    status, (place, time) = node
    period = program.periods[status.period][status.vehicle]
    return program.values(status).one(place, min(time - period.start, period.ticks - 1), column)


def _attains(outcome: complex, best: complex) -> bool:
    return (outcome.real, outcome.imag) <= (best.real, best.imag * (1 + _NOISE))
