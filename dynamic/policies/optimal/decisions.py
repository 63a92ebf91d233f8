"""Reading the best decision at an instant off the program's outcomes."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dsvrp.dynamic.policies.optimal.moves import Cargo, Jobs, Work, subsets
from dsvrp.dynamic.policies.optimal.program import Program, Status
from dsvrp.dynamic.policies.optimal.tables import NEVER

_NOISE = 1e-9  # of a cost, as a share


class Standing(NamedTuple):
    """A vehicle is free at this place from this time of the day on."""

    place: int
    time: int


class Move(NamedTuple):
    """A drive to the place that sets out at `time`, or else work there that begins then."""

    place: int
    time: int
    work: Work | None = None


class _Node(NamedTuple):
    status: Status
    standing: Standing


def best_moves(
    program: Program, status: Status, fleet: Sequence[Standing], placed: Jobs
) -> list[list[Move]] | None:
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
    moves: list[list[Move]] = [[] for _ in fleet]
    if status.period < program.last:
        before, end = status.cargos, program.instants[status.period + 1]
        for number in range(len(fleet)):
            others = [n for n in range(len(fleet)) if n != number]
            column = np.ravel_multi_index(
                [0, *(positions[n] for n in others)], [1, *(program.shape[n] for n in others)]
            )
            start = _Node(status._replace(vehicle=number), fleet[number])
            moves[number], (status, (place, time)) = _best_turn(program, start, int(column))
            fleet[number] = Standing(place, max(time, end))
            moved = positions_at(program, end, fleet)[number]
            positions = (*positions[:number], moved, *positions[number + 1 :])
        cargos = zip(before, status.cargos, strict=True)
        fresh = (Cargo(new.aboard, new.room, new.aboard - old.aboard) for old, new in cargos)
        status = status._replace(cargos=tuple(fresh))

    def total(shares: list[Status]) -> tuple[float, float]:
        value = sum(_value(program, _Node(*own), 0) for own in zip(shares, fleet, strict=True))
        return value.real, value.imag

    for number, share in enumerate(min(program.shares(status), key=total)):
        moves[number] += _best_turn(program, _Node(share, fleet[number]), 0)[0]
    return moves


def positions_at(program: Program, instant: int, fleet: Sequence[Standing]) -> tuple[int, ...]:
    pairs = zip(program.roads, fleet, strict=True)
    return tuple(roads.position(place, time - instant) for roads, (place, time) in pairs)


def _best_turn(program: Program, start: _Node, column: int) -> tuple[list[Move], _Node]:
    """The fewest moves that attain the outcome, so none is made that gains nothing."""
    period = program.periods[start.status.period][start.status.vehicle]
    ends = np.arange(period.roads.garage + 1)[period.roads.ends]
    paths, queue = {start: list[Move]()}, deque([start])
    while True:
        status, (place, time) = node = queue.popleft()
        best = _value(program, node, column)
        if period.has_end:
            idle = _Node(status, Standing(place, max(time, period.start + period.length)))
            if _attains(_value(program, idle, column), best):
                return paths[node], node
        elif not status.pending and not status.cargo.aboard and place in ends:
            return paths[node], node
        for move, outcome, after in _next_moves(program, node):
            if after not in paths and _attains(outcome + _value(program, after, column), best):
                paths[after] = [*paths[node], move]
                queue.append(after)


def _next_moves(program: Program, node: _Node) -> Iterator[tuple[Move, complex, _Node]]:
    """Each begins as soon as it can, as a vehicle that is early can always wait."""
    status, (place, time) = node
    period = program.periods[status.period][status.vehicle]
    roads, tick = period.roads, min(time - period.start, period.ticks - 1)
    for work, after in program.works(status):
        if work.place == place and tick <= work.last:
            begin = max(time, period.start + work.first)
            done = Standing(place, begin + work.service)
            yield Move(place, begin, work), work.put_off, _Node(after, done)
    leave = max(time, int(roads.vehicle.open)) if place == roads.garage else time
    for goal in sorted(status.places - {place}):
        if not (outcome := complex(period.legs[1][goal, place, tick])).real:
            there = Standing(goal, leave + int(roads.drives[place, goal]))
            yield Move(goal, leave), outcome, _Node(status, there)


def _value(program: Program, node: _Node, column: int) -> complex:
    status, (place, time) = node
    period = program.periods[status.period][status.vehicle]
    return program.values(status).one(place, min(time - period.start, period.ticks - 1), column)


def _attains(outcome: complex, best: complex) -> bool:
    return (outcome.real, outcome.imag) <= (best.real, best.imag * (1 + _NOISE))
