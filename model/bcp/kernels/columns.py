"""Whole routes, each a row of nodes that is padded with the terminal."""

import numpy as np
from numpy.typing import NDArray

from dsvrp.model.bcp.kernels import entry, inline
from dsvrp.model.bcp.kernels.labels import (
    NONE,
    ONE,
    Direction,
    Floats,
    Integers,
    LabelTable,
    Resources,
    Words,
    extend,
    plant_root,
    remembers,
    slot_of_lowest,
    total,
)

Visits = NDArray[np.int16]


@entry
def arc_totals(tails: Words, heads: Words, values: Floats) -> Floats:
    """For each arc, the sum of the values of the rows that count it."""
    totals = np.zeros((len(tails), len(tails)))
    for i in range(len(tails)):
        for j in range(len(tails)):
            for w in range(tails.shape[1]):
                totals[i, j] += total(values, w, tails[i, w] & heads[j, w])
    return totals


@entry
def route_totals(
    visits: Visits, costs: Floats, keep: Words, member: Words, tolls: Floats
) -> Floats:
    """What each route pays for its arcs and in tolls."""
    terminal, totals = len(costs) - 1, np.zeros(len(visits))
    odd = np.zeros(member.shape[1], np.uint64)
    for route in range(len(visits)):
        i, cost = terminal, 0.0
        for position in range(visits.shape[1]):
            j = visits[route, position]
            cost += costs[i, j]
            for w in range(len(odd)):
                kept = odd[w] & keep[i, j, w] if position else NONE
                cost += total(tolls, w, kept & member[j, w])
                odd[w] = kept ^ member[j, w]
            if j == terminal:
                break
            i = j
        totals[route] = cost
    return totals


@entry
def count_coefficients(
    visits: Visits, tails: Words, heads: Words, keep: Words, member: Words, flow_rows: Integers,
    subset_rows: Integers, counts: Floats,
) -> None:  # fmt: skip
    """Add each route's coefficients to `counts`. The rows are given by word and slot."""
    terminal, odd = len(tails) - 1, np.zeros(member.shape[1], np.uint64)
    for route in range(len(visits)):
        i = terminal
        for position in range(visits.shape[1]):
            j = visits[route, position]
            for w in range(tails.shape[1]):
                _count(counts, route, flow_rows, w, tails[i, w] & heads[j, w])
            for w in range(len(odd)):
                kept = odd[w] & keep[i, j, w] if position else NONE
                _count(counts, route, subset_rows, w, kept & member[j, w])
                odd[w] = kept ^ member[j, w]
            if j == terminal:
                break
            i = j


@inline
def _count(counts: Floats, route: int, rows: Integers, index: int, word: np.uint64) -> None:
    while word:
        counts[route, rows[index, slot_of_lowest(word)]] += 1.0
        word &= word - ONE


@entry
def admits(
    visits: Visits, table: LabelTable, way: Direction, rules: Resources
) -> NDArray[np.bool_]:
    """Which routes forward labelling could make."""
    terminal, verdicts = len(way.cost) - 1, np.zeros(len(visits), np.bool_)
    for route in range(len(visits)):
        plant_root(table, way, rules)
        for position in range(visits.shape[1]):
            old, j = position & 1, visits[route, position] + 0  # as wide as any other index
            if way.cost[table.node[old], j] == np.inf or remembers(table, rules, old, j):
                break
            for w in range(len(table.memory)):
                table.memory[w] = rules.neighbours[j, w]
            fits = extend(table, way, rules, old, 1 - old, j)
            if j == terminal or not fits:
                verdicts[route] = fits
                break
    return verdicts


@entry
def trace(ahead: LabelTable, behind: LabelTable, pairs: Integers) -> Visits:
    """The route of each pair of a forward and a backward label. Label 0 is the terminal's."""
    lengths, longest = np.zeros((len(pairs), 2), np.int64), 0
    for route in range(len(pairs)):
        lengths[route, 0] = _depth(ahead.parent, pairs[route, 0])
        lengths[route, 1] = _depth(behind.parent, pairs[route, 1])
        longest = max(longest, lengths[route, 0] + lengths[route, 1])
    visits = np.full((len(pairs), longest + 1), ahead.node[0], np.int16)
    for route in range(len(pairs)):
        label, middle = pairs[route, 0], lengths[route, 0]
        for position in range(middle - 1, -1, -1):
            visits[route, position], label = ahead.node[label], ahead.parent[label]
        label = pairs[route, 1]
        for position in range(middle, middle + lengths[route, 1]):
            visits[route, position], label = behind.node[label], behind.parent[label]
    return visits


@inline
def _depth(parent: Integers, label: int) -> int:
    depth = 0
    while label:
        depth, label = depth + 1, parent[label]
    return depth
