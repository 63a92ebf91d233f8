"""A label is a part of a route, from its start or from its end: how one grows, and how two join.

Both directions are written so that less of a resource is better, and so that two halves fit if
their resources add up to no more than a limit. The *key* is the earliest begin at the label's node
going forward, and the latest begin, negated, going backward.

A trip's warehouse stop must begin after the releases of all of its orders. Going backward, `READY`
is the latest of those so far. Going forward it is the latest time, negated, to which the stop can
still be put off, and `LEAD` is the time from that stop to here without waiting.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.bcp.kernels import borrow, inline

Floats = NDArray[np.float64]
Words = NDArray[np.uint64]
Integers = NDArray[np.int64]

KEY, LEAD, READY = range(3)  # columns of `LabelTable.real`; the last two only with warehouses
FIRST, STOP, PREVIOUS, NODE = range(4)  # columns of `LabelTable.batches`
LOW, HIGH, BEST = range(3)  # columns of `LabelTable.spans`
LABELS, BATCHES, WORK = range(3)  # entries of `LabelTable.counts`

NO_RELEASE = -1.0  # of goods that need no warehouse. Times count from 0.
WHOLE_ROUTE, NO_PARTNER = -2, -1

NONE, ONE = np.uint64(0), np.uint64(1)
# Times this de Bruijn sequence, each power of two has other top bits: its *slot*.
_DE_BRUIJN, _TOP_BITS = np.uint64(0x03F79D71B4CB0A89), np.uint64(58)
SLOTS = ((ONE << np.arange(64, dtype=np.uint64)) * _DE_BRUIJN >> _TOP_BITS).astype(np.intp)
BITS = np.argsort(SLOTS)


class Direction(NamedTuple):
    """The arcs as one direction meets them. The last node is the terminal: both start and end."""

    forward: bool
    root: float  # the key at the terminal
    cost: Floats  # reduced; infinite where there is no arc
    lag: Floats
    floor: Floats  # the least and the greatest key after each arc
    ceiling: Floats
    soonest: Floats  # the least lag of any path
    deadline: Floats  # the greatest key at each node
    keep: Words  # for each arc, the subset-row cuts that remember across it


class Resources(NamedTuple):
    """What a label uses up and remembers.

    A load lasts for the `WHOLE_ROUTE`, or for one trip. Then its `partner` is the load of depot
    goods, if there are any, which take up room on every trip until they are delivered.
    """

    orders: int
    first_load: int  # the column of `LabelTable.real` at which the loads begin
    use: Floats  # by node and load
    limit: Floats
    partner: Integers
    release: Floats
    last_release: float
    approach: Floats  # the least lag from a warehouse to each node
    own: Words  # each node's bit; a warehouse has none
    neighbours: Words  # the orders that each node remembers (Baldacci, Mingozzi and Roberti 2011)
    member: Words  # the cuts that count each node
    tolls: Floats  # what each cut charges for every second member, by word and slot


class LabelTable(NamedTuple):
    """The labels of one direction, whose keys reach up to `limit`.

    They lie in batches, each of one node and one slice of the keys, and sorted by cost. A batch
    points to the node's one before it, and its `BEST` is the least cost in it or in any of those.
    """

    origin: float
    rate: float  # slices per unit of the key
    limit: float
    cost: Floats
    real: Floats
    bits: Words  # the remembered orders, and then the cuts with an odd count
    digest: Words  # a label can dominate another only if its digest is a subset of the other's
    parent: Integers
    node: Integers
    batches: Integers
    spans: Floats
    latest: Integers  # by node and slice, the last batch up to there
    counts: Integers
    memory: Words  # the orders that the next label may remember


@inline
def borrow_table(t: LabelTable) -> LabelTable:
    return LabelTable(
        t.origin, t.rate, t.limit, borrow(t.cost), borrow(t.real), borrow(t.bits), borrow(t.digest),
        borrow(t.parent), borrow(t.node), borrow(t.batches), borrow(t.spans), borrow(t.latest),
        borrow(t.counts), borrow(t.memory),
    )  # fmt: skip


@inline
def borrow_graph(w: Direction, r: Resources) -> tuple[Direction, Resources]:
    return Direction(
        w.forward, w.root, borrow(w.cost), borrow(w.lag), borrow(w.floor), borrow(w.ceiling),
        borrow(w.soonest), borrow(w.deadline), borrow(w.keep),
    ), Resources(
        r.orders, r.first_load, borrow(r.use), borrow(r.limit), borrow(r.partner),
        borrow(r.release), r.last_release, borrow(r.approach), borrow(r.own), borrow(r.neighbours),
        borrow(r.member), borrow(r.tolls),
    )  # fmt: skip


@inline
def slot_of_lowest(word: np.uint64) -> np.uint64:
    return ((word & (~word + ONE)) * _DE_BRUIJN) >> _TOP_BITS


@inline
def total(values: Floats, index: int, word: np.uint64) -> float:
    """The sum of the values of a word's bits."""
    result = 0.0
    while word:
        result += values[index, slot_of_lowest(word)]
        word &= word - ONE
    return result


@inline
def slice_of(table: LabelTable, key: float) -> int:
    return int(min(max((key - table.origin) * table.rate, 0.0), table.latest.shape[1] - 1.0))


@inline
def key_after(way: Direction, key: float, i: int, j: int) -> float:
    return float(max(key + way.lag[i, j], way.floor[i, j]))


@inline
def plant_root(table: LabelTable, way: Direction, rules: Resources) -> None:
    """Make label 0. The start counts as a warehouse that has only goods without a release."""
    table.cost[0], table.parent[0], table.node[0] = 0.0, -1, len(way.cost) - 1
    for k in range(table.real.shape[1]):
        table.real[0, k] = 0.0
    for w in range(table.bits.shape[1]):
        table.bits[0, w] = NONE
    table.real[0, KEY] = way.root
    if rules.first_load > READY:
        table.real[0, READY] = -NO_RELEASE if way.forward else NO_RELEASE
        table.real[0, LEAD] = way.root + table.real[0, READY]


@inline
def remembers(table: LabelTable, rules: Resources, label: int, j: int) -> bool:
    word = min(j, rules.orders) >> 6
    return bool(table.bits[label, word] & rules.own[j, word])


@inline
def cost_after(
    table: LabelTable, way: Direction, rules: Resources, label: int, i: int, j: int
) -> float:
    cost, first = table.cost[label] + way.cost[i, j], rules.own.shape[1]
    for w in range(rules.member.shape[1]):
        odd = table.bits[label, first + w] & way.keep[i, j, w]
        cost += total(rules.tolls, w, odd & rules.member[j, w])
    return float(cost)


@inline
def extend(table: LabelTable, way: Direction, rules: Resources, old: int, new: int, j: int) -> bool:
    """Write all but the cost of `old` and one more node into `new`. Says whether it is feasible."""
    i, first = table.node[old], len(table.memory)
    table.parent[new], table.node[new] = old, j
    table.real[new, KEY] = key_after(way, table.real[old, KEY], i, j)
    for w in range(first):
        table.bits[new, w] = (table.bits[old, w] | rules.own[j, w]) & table.memory[w]
    for w in range(rules.member.shape[1]):
        odd = table.bits[old, first + w] & way.keep[i, j, w]
        table.bits[new, first + w] = odd ^ rules.member[j, w]
    reloads, fits = rules.orders <= j < len(way.cost) - 1, True
    if rules.first_load > READY:
        if way.forward:
            fits = _put_off_loading(table.real, way, rules, old, new, i, j, reloads)
        else:
            fits = _await_release(table.real, rules, old, new, j, reloads)
    fits &= _load(table.real, way.forward, rules, old, new, j, reloads)
    return fits & bool(table.real[new, KEY] <= way.ceiling[i, j])


@inline
def _put_off_loading(
    real: Floats, way: Direction, rules: Resources, old: int, new: int, i: int, j: int,
    reloads: bool,
) -> bool:  # fmt: skip
    lead, latest = real[old, LEAD] + way.lag[i, j], -real[old, READY]
    if reloads:
        lead, latest = 0.0, rules.last_release
    real[new, KEY] = max(real[new, KEY], rules.release[j] + lead)
    latest = min(latest, way.ceiling[i, j] - lead)
    # A lead so short that no release could delay this node makes no difference.
    real[new, LEAD], real[new, READY] = max(lead, real[new, KEY] - latest), -latest
    return bool(rules.release[j] <= latest)


@inline
def _await_release(
    real: Floats, rules: Resources, old: int, new: int, j: int, reloads: bool
) -> bool:
    ready = max(real[old, READY], rules.release[j])
    fits = (ready == NO_RELEASE) | (ready + rules.approach[j] + real[new, KEY] <= 0)
    real[new, READY] = NO_RELEASE if reloads else ready
    real[new, LEAD] = real[new, READY] + real[new, KEY]
    return bool(fits)


@inline
def _load(
    real: Floats, forward: bool, rules: Resources, old: int, new: int, j: int, reloads: bool
) -> bool:
    first, fits = rules.first_load, True
    for k in range(len(rules.limit)):
        real[new, first + k] = real[old, first + k] + rules.use[j, k]
        fits &= real[new, first + k] <= rules.limit[k]
    for k in range(len(rules.limit) if reloads else 0):
        partner, trip = rules.partner[k], real[new, first + k]
        if partner != WHOLE_ROUTE:
            real[new, first + k] = 0.0
        if partner >= 0 and forward:  # later depot goods were aboard on the fullest trip too
            real[new, first + partner] = max(real[new, first + partner], trip)
        elif partner >= 0:
            real[new, first + k] = real[new, first + partner]
    return fits


@inline
def uses_no_more(real: Floats, first: int, second: int) -> bool:
    result = True
    for k in range(real.shape[1]):
        result &= real[first, k] <= real[second, k]
    return result


@inline
def least_completion(other: LabelTable, j: int, key: float) -> float:
    """No label of the other direction that a label with this key could meet at `j` costs less."""
    batch = other.latest[j, slice_of(other, -key)]
    return float(other.spans[batch, BEST]) if batch >= 0 else np.inf


@inline
def best_partner(
    table: LabelTable, other: LabelTable, way: Direction, rules: Resources, label: int, j: int,
    below: float, any_will_do: bool,
) -> tuple[int, float]:  # fmt: skip
    """The label at `j` that completes this one most cheaply, and the route's cost; or else -1."""
    i, best = table.node[label], -1
    key, cost = key_after(way, table.real[label, KEY], i, j), table.cost[label] + way.cost[i, j]
    batch = other.latest[j, slice_of(other, -key)] if key <= way.ceiling[i, j] else -1
    while batch >= 0 and cost + other.spans[batch, BEST] < below:
        partner = other.batches[batch, FIRST]
        while partner < other.batches[batch, STOP] and cost + other.cost[partner] < below:
            if key + other.real[partner, KEY] <= 0:
                joined = _joined(table, other, way, rules, label, partner, below - cost) + cost
                if joined < below:
                    best, below = partner, -np.inf if any_will_do else joined
            partner += 1
        table.counts[WORK] += 1 + partner - other.batches[batch, FIRST]
        batch = other.batches[batch, PREVIOUS]
    return best, below


@inline
def _joined(
    table: LabelTable, other: LabelTable, way: Direction, rules: Resources, label: int,
    partner: int, below: float,
) -> float:  # fmt: skip
    """The partner's cost with the tolls of the join; infinite if that is no route below so much."""
    i, j, first = table.node[label], other.node[partner], rules.own.shape[1]
    fits = True
    for w in range(first):
        fits &= (table.bits[label, w] & other.bits[partner, w]) == NONE
    if rules.first_load > READY:
        fits &= table.real[label, READY] + other.real[partner, READY] <= 0
        fits &= table.real[label, LEAD] + way.lag[i, j] + other.real[partner, LEAD] <= 0
    for k in range(len(rules.limit)):
        column = rules.first_load + k
        fits &= table.real[label, column] + other.real[partner, column] <= rules.limit[k]
    cost, w = other.cost[partner] if fits else np.inf, 0
    while w < rules.member.shape[1] and cost < below:
        odd = table.bits[label, first + w] & way.keep[i, j, w] & other.bits[partner, first + w]
        cost += total(rules.tolls, w, odd)
        w += 1
    return float(cost) if w == rules.member.shape[1] else np.inf
