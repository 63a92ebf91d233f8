"""Set partitioning by depth-first search, a few routes of the best plan at a time.

Among routes, a linear program is slow to solve again and seldom whole. So it is solved once,
and each node of the search only raises its duals a little.
"""

import math
from typing import NamedTuple

from dsvrp.heuristics.alns.kernels.compiler.jit import by_reference, entry, inline, kernel
from dsvrp.heuristics.alns.kernels.compiler.records import (
    Bits,
    Index,
    Indices,
    Integers,
    Numbers,
    Rows,
    dtype_of,
)
from dsvrp.heuristics.alns.kernels.core.rng import uniform
from dsvrp.heuristics.alns.kernels.core.state import NOTHING

_DRAWS = 200  # of columns, for each route that a region should have


class CandidateRow:
    """A column: a route on a model of vehicle, or an order left out."""

    cost: float
    reduced: float  # its reduced cost
    first: Index  # its orders are these entries of `Partition.orders`
    end: Index
    model: Index


class CoverRow:
    """An order."""

    dual: float
    rise: float  # of the dual, at a node
    options: int  # columns that hold it there
    column: Index  # that holds it in the best plan
    covered: bool


class DepthRow:
    """A node on the way down the tree."""

    first: int  # its columns are these entries of `Partition.live`
    end: int
    bound: float  # on the cost of its plans
    uncovered: int  # orders
    spent: float  # on the columns above it
    taken: int  # the column that leads to its child
    best: int  # the column at this depth on the way to the best leaf


class PartitionRow:
    """The scalars of the search."""

    random: Bits
    routes: int  # columns in the best plan
    size: int  # of the next region, in those
    patience: int  # the most effort on one region
    failures: int  # regions since the plan improved or the patience grew
    least_gain: float
    effort: int  # columns looked at so far
    proven: bool


class Partition(NamedTuple):
    """Columns are in the order of their reduced costs."""

    state: Rows[PartitionRow]  # one row
    columns: Rows[CandidateRow]
    orders: Indices
    rows: Rows[CoverRow]
    spare: Integers  # by model: vehicles that are not in use
    model_duals: Numbers
    region: Indices  # its orders
    path: Rows[DepthRow]
    live: Indices  # a stack of the columns that each node on the path may still take
    keys: Numbers  # their reduced costs there


CANDIDATE, COVER, DEPTH, PARTITION = map(dtype_of, (CandidateRow, CoverRow, DepthRow, PartitionRow))


@entry
def improve(task: Partition, effort: int) -> None:
    """Plan one region after another anew, until the total effort is this much."""
    task = by_reference(task)
    state = task.state[0]
    while state.effort < effort and not state.proven:
        freed, cost = _free_region(task)
        limit = state.effort + state.patience
        length = _search(task, cost - state.least_gain, limit)
        _settle(task, length)
        finished = state.effort < limit
        state.proven = finished and freed == state.routes
        state.routes += length - freed if length else 0
        state.size = min(state.size + 1, state.routes) if finished else max(state.size - 2, 2)
        state.failures = 0 if length else state.failures + 1
        if state.failures * state.size > 4 * state.routes:
            state.failures, state.patience = 0, 2 * state.patience


@inline
def _cover(task: Partition, number: int, covered: bool) -> None:
    """Take a column, or give it up."""
    column = task.columns[number]
    task.spare[column.model] += -1 if covered else 1
    for index in range(column.first, column.end):
        task.rows[task.orders[index]].covered = covered


@inline
def _count_covered(task: Partition, column: CandidateRow) -> int:
    count = 0
    for index in range(column.first, column.end):
        count += task.rows[task.orders[index]].covered
    return count


@inline
def _is_open(task: Partition, column: CandidateRow) -> bool:
    for index in range(column.first, column.end):
        if task.rows[task.orders[index]].covered:
            return False
    return bool(task.spare[column.model] > 0)


@kernel
def _free_region(task: Partition) -> tuple[int, float]:
    """Give up routes that promising columns tie together. Returns their number and their cost."""
    state, freed, cost = task.state[0], 0, 0.0
    for _ in range(_DRAWS * state.size):
        column = task.columns[int(len(task.columns) * uniform(state) ** 3)]
        is_tied = _count_covered(task, column) < column.end - column.first
        if is_tied or not freed or state.size >= state.routes:
            for index in range(column.first, column.end):
                row = task.rows[task.orders[index]]
                if row.covered:
                    _cover(task, row.column, False)
                    freed, cost = freed + 1, cost + task.columns[row.column].cost
        state.effort += 1
        if freed >= state.size:
            break
    return freed, cost


@kernel
def _search(task: Partition, to_beat: float, limit: int) -> int:
    """Cover the free orders for less than `to_beat`. Returns the length of the best way, or 0."""
    state, depth, length = task.state[0], 0, 0
    _open_root(task)
    while depth >= 0:
        node, place = task.path[depth], NOTHING
        if not node.uncovered and node.spent < to_beat:
            to_beat, length = node.spent - state.least_gain, depth
            for level in range(depth):
                task.path[level].best = task.path[level].taken
        if node.uncovered and state.effort < limit and 2 * node.end - node.first < len(task.live):
            order = _raise_bound(task, node)
            place = _reprice(task, node, order, to_beat) if node.bound < to_beat else NOTHING
        if place != NOTHING:
            _branch(task, node, task.path[depth + 1], place, to_beat)
            depth += 1
        else:
            depth -= 1
            if depth >= 0:
                _cover(task, task.path[depth].taken, False)
    return length


@inline
def _open_root(task: Partition) -> None:
    state, root = task.state[0], task.path[0]
    root.first = root.end = root.uncovered = 0
    root.spent = root.bound = 0.0
    for number in range(len(task.columns)):
        if _is_open(task, task.columns[number]):
            task.live[root.end], task.keys[root.end] = number, task.columns[number].reduced
            root.end += 1
    for order in range(len(task.rows)):
        if not task.rows[order].covered:
            task.region[root.uncovered] = order
            root.uncovered += 1
            root.bound += task.rows[order].dual
    for model in range(len(task.spare)):
        root.bound += task.spare[model] * task.model_duals[model]
    state.effort += len(task.columns) // 4


@inline
def _raise_bound(task: Partition, node: DepthRow) -> int:
    """Raise each dual by the least share of a reduced cost. Returns the order of fewest options."""
    rows, region = task.rows, task.region[: task.path[0].uncovered]
    for order in region:
        rows[order].rise, rows[order].options = math.inf, 0
    for place in range(node.first, node.end):
        column = task.columns[task.live[place]]
        share = task.keys[place] / (column.end - column.first)
        for index in range(column.first, column.end):
            row = rows[task.orders[index]]
            row.rise, row.options = min(row.rise, share), row.options + 1
    scarcest, fewest = NOTHING, len(task.columns) + 1
    for order in region:
        if not rows[order].covered:
            node.bound += rows[order].rise
            if rows[order].options < fewest:
                scarcest, fewest = int(order), rows[order].options
    task.state[0].effort += node.end - node.first + len(region) // 8
    return scarcest


@inline
def _reprice(task: Partition, node: DepthRow, order: int, to_beat: float) -> int:
    """Keep the columns that may still pay. Returns the place of the best one for this order."""
    end, best, least = node.first, NOTHING, math.inf
    for place in range(node.first, node.end):
        column, key, holds = task.columns[task.live[place]], task.keys[place], False
        for index in range(column.first, column.end):
            key -= task.rows[task.orders[index]].rise
            holds |= task.orders[index] == order
        if node.bound + key < to_beat:
            task.live[end], task.keys[end] = task.live[place], key
            if holds and key < least:
                best, least = end, key
            end += 1
    node.end = end
    return best


@inline
def _branch(task: Partition, node: DepthRow, child: DepthRow, place: int, to_beat: float) -> None:
    """The child takes the column at this place, and the node goes on without it."""
    live, keys, column = task.live, task.keys, task.columns[task.live[place]]
    child.bound, child.spent = node.bound + keys[place], node.spent + column.cost
    child.uncovered = node.uncovered - (column.end - column.first)
    node.taken, node.end = live[place], node.end - 1
    live[place], keys[place] = live[node.end], keys[node.end]
    _cover(task, node.taken, True)
    end = child.first = node.end
    for other in range(node.first, node.end):
        if child.bound + keys[other] < to_beat and _is_open(task, task.columns[live[other]]):
            live[end], keys[end] = live[other], keys[other]
            end += 1
    child.end = end


@inline
def _settle(task: Partition, length: int) -> None:
    """Cover the region again: by the best way if one was found, or else as it was."""
    for level in range(length):
        column = task.columns[task.path[level].best]
        for index in range(column.first, column.end):
            task.rows[task.orders[index]].column = task.path[level].best
    for order in task.region[: task.path[0].uncovered]:
        if not task.rows[order].covered:
            _cover(task, task.rows[order].column, True)


@entry
def price_columns(
    columns: Rows[CandidateRow], orders: Indices, duals: Numbers, models: int
) -> None:
    """Work out each column's reduced cost. The duals of the models follow those of the orders."""
    for number in range(len(columns)):
        column = columns[number]
        reduced = column.cost - duals[len(duals) - models + column.model]
        for index in range(column.first, column.end):
            reduced -= duals[orders[index]]
        column.reduced = reduced
