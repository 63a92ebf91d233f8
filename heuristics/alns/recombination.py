"""The best plan that can be put together from routes seen so far, by set partitioning in HiGHS."""

import logging
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from dsvrp.heuristics.alns.encoding import Packed
from dsvrp.heuristics.alns.kernels.compiler import records
from dsvrp.heuristics.alns.kernels.core.state import COLUMN, Columns
from dsvrp.model.base.errors import SolverError
from dsvrp.model.solving import highs
from dsvrp.model.solving.arrays import EncodedPlan

_SLOTS, _CODES = 2**16, 2**22
_MOST_ROUTES = 3000  # that enter the linear relaxation, taken from the best plans
_MOST_COLUMNS = 600  # that enter the integer program, taken by reduced cost
_MOST_NODES = 200  # a limit that, unlike time, gives the same result on every run

Candidate = tuple[int, float, NDArray[np.int32]]  # vehicle model, cost, visits


class _Model(NamedTuple):
    number: int
    capacity: float
    fixed_cost: float
    distance_cost: float
    size: int  # vehicles


def empty_columns() -> Columns:
    routes = records.table(np.zeros(_SLOTS, COLUMN))
    return Columns(routes, np.empty(_CODES, np.int32), np.zeros(1, np.int64))


def recombine(
    packed: Packed, tables: Sequence[Columns], to_beat: float, seconds: float
) -> EncodedPlan | None:
    """A plan from the collected routes that costs less than `to_beat`, if one is found in time."""
    deadline = time.perf_counter() + seconds
    columns = _columns(packed, tables)
    relaxed = _solve_partition(packed, columns, None, deadline) if columns else None
    if relaxed is None or relaxed.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    # A route whose reduced cost is above the gap is in no better plan.
    reduced = np.array(relaxed.getSolution().col_dual[: len(columns)])
    gap = to_beat - relaxed.getInfo().objective_function_value - 1e-6
    if gap <= 0:
        return None
    values = np.array(relaxed.getSolution().col_value[: len(columns)])
    if np.abs(values - values.round()).max() > 1e-6:
        columns = [columns[n] for n in np.argsort(reduced)[:_MOST_COLUMNS] if reduced[n] < gap]
        exact = _solve_partition(packed, columns, to_beat - 1e-6, deadline)
        if exact is None or not exact.getSolution().value_valid:
            return None
        values = np.array(exact.getSolution().col_value[: len(columns)])
    return _draft(packed, [columns[n] for n in np.flatnonzero(values > 0.5)])


def _columns(packed: Packed, tables: Sequence[Columns]) -> list[Candidate]:
    """Each route on each model that can drive it, but on none dearer than a plentiful one."""
    cheapest: dict[int, tuple[float, float, float, int, NDArray[np.int32]]] = {}
    for table in tables:
        routes = table.routes[table.routes["length"] > 0]
        best = np.argsort(routes["plan_cost"], kind="stable")[: _MOST_ROUTES // len(tables)]
        for key, cost, distance, load, _, first, length, vehicle in routes[best].tolist():
            if key not in cheapest or cost < cheapest[key][0]:
                cheapest[key] = (cost, distance, load, vehicle, table.codes[first : first + length])
    families, columns = _families(packed), []
    for cost, distance, load, vehicle, visits in cheapest.values():
        own = packed.vehicles[vehicle]
        rest = cost - own["fixed_cost"] - own["distance_cost"] * distance
        offers = sorted(
            (rest + model.fixed_cost + model.distance_cost * distance, model.number, model.size)
            for model in families[own["family"]]
            if load <= model.capacity or model.number == own["model"]
        )
        for offer, model, size in offers:
            columns.append((model, offer, visits))
            if size * len(visits) >= 2 * len(packed.orders):
                break
    return columns


def _families(packed: Packed) -> dict[int, list[_Model]]:
    _, firsts, sizes = np.unique(packed.vehicles["model"], return_index=True, return_counts=True)
    families = defaultdict(list)
    fields = ["family", "model", "capacity", "fixed_cost", "distance_cost"]
    for (family, *traits), size in zip(
        packed.vehicles[firsts][fields].tolist(), sizes, strict=True
    ):
        families[family].append(_Model._make([*traits, int(size)]))
    return families


def _solve_partition(
    packed: Packed, columns: list[Candidate], cutoff: float | None, deadline: float
) -> highspy.Highs | None:
    """Serve each order once or pay its penalty, within the fleet. With a cutoff, in integers."""
    orders, fleet = packed.orders, np.bincount(packed.vehicles["model"])
    optional = np.flatnonzero(~orders["required"])
    rows = [
        [*{c for c in visits.tolist() if c >= 0}, len(orders) + model]
        for model, _, visits in columns
    ]
    rows += [[order] for order in optional.tolist()]
    program = highspy.HighsLp()
    program.num_col_, program.num_row_ = len(rows), len(orders) + len(fleet)
    program.col_cost_ = np.array([*(cost for _, cost, _ in columns), *orders["penalty"][optional]])
    program.col_lower_, program.col_upper_ = np.zeros(len(rows)), np.full(len(rows), np.inf)
    program.row_lower_ = np.concatenate([np.ones(len(orders)), np.zeros(len(fleet))])
    program.row_upper_ = np.concatenate([np.ones(len(orders)), fleet])
    program.a_matrix_.start_ = np.cumsum([0, *map(len, rows)]).tolist()
    program.a_matrix_.index_ = entries = [row for column in rows for row in column]
    program.a_matrix_.value_ = [1.0] * len(entries)

    seconds = deadline - time.perf_counter()
    if seconds <= 0:
        return None
    options: dict[str, float | str] = {"time_limit": seconds, "presolve": "off"}
    if cutoff is not None:
        program.integrality_ = [highspy.HighsVarType.kInteger] * len(rows)
        options |= {"objective_bound": cutoff, "mip_max_nodes": _MOST_NODES, "mip_rel_gap": 0.0}
    try:
        highs.run(solver := highs.load(program, options))
    except SolverError as error:  # the search's own plan stands
        logging.getLogger("dsvrp").warning("Routes were not recombined: %s.", error)
        return None
    return solver


def _draft(packed: Packed, columns: list[Candidate]) -> EncodedPlan:
    models, entries = packed.vehicles["model"].tolist(), []
    for model, _, visits in columns:
        vehicle = models.index(model)
        models[vehicle] = None
        entries += [(vehicle, visit) for visit in visits.tolist()]
    vehicles, codes = np.array(entries, np.int64).reshape(-1, 2).T.copy()
    return EncodedPlan(vehicles, codes, np.zeros(len(codes)))
