"""Labelling in buckets (Sadykov, Uchoa and Pessoa 2021), in one direction.

A bucket is a node and a slice of the keys. In its turn it pulls the labels that reach it, from the
batches that have announced themselves, and keeps those that no cheaper label dominates.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.bcp.kernels import borrow, entry, inline
from dsvrp.model.bcp.kernels.labels import (
    BATCHES,
    BEST,
    BITS,
    FIRST,
    HIGH,
    KEY,
    LABELS,
    LOW,
    NODE,
    NONE,
    ONE,
    PREVIOUS,
    READY,
    STOP,
    WORK,
    Direction,
    Floats,
    Integers,
    LabelTable,
    Resources,
    best_partner,
    borrow_graph,
    borrow_table,
    cost_after,
    extend,
    key_after,
    least_completion,
    plant_root,
    remembers,
    slice_of,
    slot_of_lowest,
    uses_no_more,
)

_BATCH, _NEXT = range(2)  # columns of `LabellingScratch.notices`
_FREE, _USED = range(2)
_WORK_PER_CANDIDATE = 10  # a look at a label is one unit of work
_TRIES_PER_LABEL = 8  # of a batch's width
_HALF, _LOW_HALF = np.uint64(32), np.uint64(2**32 - 1)


class LabellingScratch(NamedTuple):
    notices: Integers  # linked lists of the batches that reach each bucket
    costs: Floats  # the candidates of one bucket
    sources: Integers
    stop: NDArray[np.bool_]  # set by another thread


class LabellingLimits(NamedTuple):
    """A batch keeps at most `width` labels, and after a full one the node takes only cheaper ones.

    `weak` dominance ignores all memory.
    """

    width: int
    weak: bool
    work: int
    below: float  # where the other direction has labels, routes from this cost on are dropped


@entry
def label_all(
    table: LabelTable, other: LabelTable, way: Direction, rules: Resources,
    scratch: LabellingScratch, limits: LabellingLimits,
) -> bool:  # fmt: skip
    """Fill the table. Says whether that was done within its room and limits."""
    table, other, (way, rules) = borrow_table(table), borrow_table(other), borrow_graph(way, rules)
    scratch = LabellingScratch(
        borrow(scratch.notices),
        borrow(scratch.costs),
        borrow(scratch.sources),
        borrow(scratch.stop),
    )
    nodes, slices = table.latest.shape
    inbox, last = np.full((slices, nodes), -1, np.int64), np.full(nodes, -1, np.int64)
    spare, bars = np.full(2, -1, np.int64), np.full(nodes, np.inf)
    spare[_USED] = 0
    plant_root(table, way, rules)
    table.counts[LABELS], table.counts[BATCHES], table.counts[WORK] = 0, 0, 0
    _admit(table, _open_batch(table, nodes - 1, -1), 0)
    table.counts[BATCHES], last[nodes - 1], announced = 1, 0, 0
    for part in range(slices):
        j = idle = 0
        while idle < nodes:  # a short arc leads back into the same slice
            if announced < table.counts[BATCHES]:
                if not _announce(table, way, scratch.notices, inbox, spare, announced):
                    return False
                announced += 1
            j, idle = (j + 1) % nodes, idle + 1
            if inbox[part, j] < 0:
                continue
            count = _pull(table, other, way, rules, scratch, limits, inbox, spare, part, j, bars[j])
            is_full = table.counts[LABELS] + count >= len(table.cost)
            is_full |= table.counts[BATCHES] == len(table.batches)
            if count < 0 or is_full or table.counts[WORK] > limits.work or scratch.stop[0]:
                return False
            _within_reach(table, way, rules, part, j)
            last[j] = _settle(table, other, way, rules, scratch, limits, count, j, last[j])
            idle, stop = 0, table.batches[max(last[j], 0), STOP]
            if last[j] >= 0 and stop - table.batches[last[j], FIRST] == limits.width:
                bars[j] = table.cost[stop - 1]
        for j in range(nodes):
            table.latest[j, part] = last[j]
    return not scratch.stop[0]


@inline
def _open_batch(table: LabelTable, j: int, previous: int) -> int:
    batch, first = table.counts[BATCHES], table.counts[LABELS]
    table.batches[batch, FIRST] = table.batches[batch, STOP] = first
    table.batches[batch, PREVIOUS], table.batches[batch, NODE] = previous, j
    table.spans[batch, LOW], table.spans[batch, HIGH] = np.inf, -np.inf
    table.spans[batch, BEST] = table.spans[previous, BEST] if previous >= 0 else np.inf
    return int(batch)


@inline
def _admit(table: LabelTable, batch: int, label: int) -> None:
    table.batches[batch, STOP] = table.counts[LABELS] = label + 1
    table.spans[batch, LOW] = min(table.spans[batch, LOW], table.real[label, KEY])
    table.spans[batch, HIGH] = max(table.spans[batch, HIGH], table.real[label, KEY])
    table.spans[batch, BEST] = min(table.spans[batch, BEST], table.cost[label])


@inline
def _announce(
    table: LabelTable, way: Direction, notices: Integers, inbox: Integers,
    spare: Integers, batch: int,
) -> bool:  # fmt: skip
    """Tell each bucket that a label of this batch may reach. Says whether there was room."""
    i, has_room = table.batches[batch, NODE], spare[_USED] + inbox.size <= len(notices)
    for j in range(len(way.cost) - 1 if has_room else 0):
        if way.cost[i, j] == np.inf:
            continue
        low = key_after(way, table.spans[batch, LOW], i, j)
        high = min(key_after(way, table.spans[batch, HIGH], i, j), way.ceiling[i, j], table.limit)
        for part in range(slice_of(table, low), slice_of(table, high) + 1 if low <= high else 0):
            notice = spare[_FREE]
            if notice >= 0:
                spare[_FREE] = notices[notice, _NEXT]
            else:
                notice = spare[_USED]
                spare[_USED] += 1
            notices[notice, _BATCH], notices[notice, _NEXT] = batch, inbox[part, j]
            inbox[part, j] = notice
    return bool(has_room)


@inline
def _pull(
    table: LabelTable, other: LabelTable, way: Direction, rules: Resources,
    scratch: LabellingScratch, limits: LabellingLimits, inbox: Integers, spare: Integers,
    part: int, j: int, bar: float,
) -> int:  # fmt: skip
    """Gather a bucket's candidates, and count them; -1 if they are too many."""
    count = 0
    while inbox[part, j] >= 0:
        notice = inbox[part, j]
        batch, inbox[part, j] = scratch.notices[notice, _BATCH], scratch.notices[notice, _NEXT]
        scratch.notices[notice, _NEXT], spare[_FREE] = spare[_FREE], notice
        i, first = table.batches[batch, NODE], table.batches[batch, FIRST]
        stop, ceiling = table.batches[batch, STOP], min(way.ceiling[i, j], table.limit)
        if count < 0 or count + stop - first > len(scratch.costs):
            count, stop = -1, first
        for label in range(first, stop):
            cost = table.cost[label] + way.cost[i, j]
            if cost >= bar:
                break
            key = key_after(way, table.real[label, KEY], i, j)
            if key > ceiling or slice_of(table, key) != part or remembers(table, rules, label, j):
                continue
            if -key > other.limit or cost + least_completion(other, j, key) < limits.below:
                scratch.costs[count] = cost_after(table, way, rules, label, i, j)
                scratch.sources[count] = label
                count += 1
    table.counts[WORK] += _WORK_PER_CANDIDATE * count
    return count


@inline
def _within_reach(table: LabelTable, way: Direction, rules: Resources, part: int, j: int) -> None:
    """The neighbours that a label of this bucket could still visit. The others it may forget."""
    key = table.origin + (part - 1e-6) / table.rate if part else -np.inf
    for w in range(len(table.memory)):
        word = table.memory[w] = rules.neighbours[j, w]
        while word:
            k = 64 * w + BITS[slot_of_lowest(word)]
            if key + way.soonest[j, k] > way.deadline[k]:
                table.memory[w] &= ~rules.own[k, w]
            word &= word - ONE


@inline
def _settle(
    table: LabelTable, other: LabelTable, way: Direction, rules: Resources,
    scratch: LabellingScratch, limits: LabellingLimits, count: int, j: int, previous: int,
) -> int:  # fmt: skip
    """Make a batch of the candidates that are worth keeping. Returns the node's last batch."""
    batch, first = _open_batch(table, j, previous), table.counts[LABELS]
    costs, sources = scratch.costs, scratch.sources
    for top in range(count // 2 - 1, -1, -1):
        _sift(costs, sources, top, count)
    spared = max(count - min(limits.width, count) * _TRIES_PER_LABEL, 0)
    while count > spared and table.counts[LABELS] - first < limits.width and not scratch.stop[0]:
        new, old = table.counts[LABELS], sources[0]
        table.cost[new] = costs[0]
        count -= 1
        costs[0], sources[0] = costs[count], sources[count]
        _sift(costs, sources, 0, count)
        if not extend(table, way, rules, old, new, j):
            continue
        table.digest[new] = _digest(table, rules, new, limits.weak)
        if _is_dominated(table, rules, new, batch, limits.weak):
            continue
        is_bounded = -key_after(way, table.real[old, KEY], table.node[old], j) <= other.limit
        if (
            not is_bounded
            or best_partner(table, other, way, rules, old, j, limits.below, True)[0] >= 0
        ):
            _admit(table, batch, new)
    if table.counts[LABELS] > first:
        table.counts[BATCHES] += 1
        previous = batch
    return previous


@inline
def _sift(costs: Floats, sources: Integers, top: int, count: int) -> None:
    """Restore the heap of candidates, which has the cheapest on top."""
    cost, source, child = costs[top], sources[top], 2 * top + 1
    while child < count:
        child += int(costs[min(child + 1, count - 1)] < costs[child])
        if costs[child] >= cost:
            break
        costs[top], sources[top] = costs[child], sources[child]
        top, child = child, 2 * child + 1
    costs[top], sources[top] = cost, source


@inline
def _digest(table: LabelTable, rules: Resources, label: int, weak: bool) -> np.uint64:
    """The remembered orders folded into 32 bits, and two resources as bars of up to 16."""
    word = NONE
    for w in range(0 if weak else rules.own.shape[1]):
        word |= table.bits[label, w]
    word = (word | (word >> _HALF)) & _LOW_HALF
    if len(rules.limit):
        word |= _bar(table.real[label, rules.first_load] / rules.limit[0]) << _HALF
    if rules.first_load > READY:
        share = table.real[label, READY] / (rules.last_release + 1.0)
        word |= _bar(share + 1.0 if table.origin >= 0 else share) << np.uint64(48)
    return word


@inline
def _bar(share: float) -> np.uint64:
    return (ONE << np.uint64(min(max(share, 0.0), 1.0) * 16)) - ONE


@inline
def _is_dominated(table: LabelTable, rules: Resources, new: int, batch: int, weak: bool) -> bool:
    cost, absent, found, looks = table.cost[new], ~table.digest[new], False, 0
    while batch >= 0 and table.spans[batch, BEST] <= cost and not found:
        # Unsigned indices spare the test for a negative one.
        old, stop = np.uint64(table.batches[batch, FIRST]), np.uint64(table.batches[batch, STOP])
        while old < stop and table.cost[old] <= cost:
            if not table.digest[old] & absent and _dominates(table, rules, old, new, weak):
                found = True
                break
            old += ONE
        looks += 1 + np.int64(old) - table.batches[batch, FIRST]
        batch = table.batches[batch, PREVIOUS]
    table.counts[WORK] += looks
    return found


@inline
def _dominates(table: LabelTable, rules: Resources, old: Any, new: int, weak: bool) -> bool:
    """`old` must stay the cheaper even if it pays each toll that `new` is spared."""
    first, lead = rules.own.shape[1], table.cost[new] - table.cost[old]
    w = rules.member.shape[1] if weak else 0
    while w < rules.member.shape[1] and lead >= 0:
        odd = table.bits[old, first + w] & ~table.bits[new, first + w]
        while odd and lead >= 0:
            lead -= rules.tolls[w, slot_of_lowest(odd)]
            odd &= odd - ONE
        w += 1
    result = lead >= 0 and uses_no_more(table.real, old, new)
    for w in range(first if result and not weak else 0):
        result &= (table.bits[old, w] & ~table.bits[new, w]) == NONE
    return bool(result)
