"""Handing a Pyomo model to HiGHS.

Pyomo's own interface redirects the process's standard output while it solves, so that two solves
in two threads hang. This one shares nothing between solves.
"""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from highspy import HighsModelStatus as Status
from pyomo.repn import generate_standard_repn

from dsvrp.model.milp.deadline import Deadline
from dsvrp.model.milp.scales import unit_for
from dsvrp.model.solving import highs

_OPTIONS: highs.Options = {
    "mip_rel_gap": 0.0,
    # On these programs, plain branching closes the gap sooner than sub-MIPs, cuts and restarts do.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 2,
}
# In a larger program, presolve's probing would use up the time before there is any bound.
_MOST_ENTRIES_TO_PROBE, _PROBING = 60_000, 2**15
_ABSOLUTE_ERROR, _RELATIVE_ERROR = 1e-5, 1e-14  # of an objective that HiGHS reports


@dataclass(frozen=True)
class MipResult:
    """`objective` is infinite if nothing was found. With `proven`, nothing better exists.

    `objective` and `bound` are right to within `error`.
    """

    objective: float
    bound: float
    error: float
    proven: bool
    interrupted: bool


def solve(model: Any, deadline: Deadline, nodes: int | None, seed: int, *, warm: bool) -> MipResult:
    """Load the best solution into the model. If `warm`, its integers' values are the start."""
    program, variables = _matrix(model, deadline)
    costs = np.array(program.col_cost_)
    usual = float(np.quantile(costs[costs > 0], 0.25)) if costs.any() else 0.0
    unit = unit_for(usual)
    program.col_cost_, program.offset_ = costs / unit, program.offset_ / unit
    options = {**_OPTIONS, "random_seed": seed % 2**31}
    options["time_limit"] = deadline.seconds_left
    if program.a_matrix_.start_[-1] > _MOST_ENTRIES_TO_PROBE:
        options["presolve_rule_off"] = _PROBING
    if nodes is not None:
        options["mip_max_nodes"] = min(nodes, 2**31 - 1)
    solver, interrupted = highs.load(program, options), False
    known = [n for n, x in enumerate(variables) if x.is_integer() and x.value is not None]
    if warm and known:
        values = np.array([variables[n].value for n in known], float)
        solver.setSolution(len(known), np.array(known, np.int32), values)
    try:
        highs.run(solver)
    except KeyboardInterrupt:
        interrupted = True
    info, objective = solver.getInfo(), math.inf
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        objective = info.objective_function_value * unit
        for variable, value in zip(variables, solver.getSolution().col_value, strict=True):
            variable.set_value(value, skip_validation=True)
    proven = solver.getModelStatus() in (Status.kOptimal, Status.kInfeasible)
    bound = info.mip_dual_bound * unit if info.valid else 0.0
    error = _ABSOLUTE_ERROR * unit + _RELATIVE_ERROR * (objective if objective < math.inf else 0.0)
    return MipResult(objective, bound, error, proven, interrupted)


def _matrix(model: Any, deadline: Deadline) -> tuple[highspy.HighsLp, list[Any]]:
    """The program, and the variable of each column: those that a row or the objective uses."""
    columns: dict[int, tuple[int, Any]] = {}

    def indices(linear: Any) -> list[int]:
        return [columns.setdefault(id(x), (len(columns), x))[0] for x in linear.linear_vars]

    starts, entries, values, limits = [0], [], [], []
    for row in model.component_data_objects(pyo.Constraint):
        deadline.check()
        lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        linear = generate_standard_repn(body, quadratic=False)
        entries += indices(linear)
        values += linear.linear_coefs
        starts.append(len(entries))
        limits.append([bound - linear.constant for bound in _interval(lower, upper)])
    objective = generate_standard_repn(model.objective.expr, quadratic=False)
    priced = indices(objective)
    variables = [variable for _, variable in columns.values()]
    costs = np.zeros(len(variables))
    costs[priced] = objective.linear_coefs

    program, kinds = highspy.HighsLp(), highspy.HighsVarType
    program.num_col_, program.num_row_ = len(variables), len(limits)
    program.col_cost_, program.offset_ = costs, objective.constant
    bounds = [_interval(*variable.bounds) for variable in variables]
    program.col_lower_, program.col_upper_ = np.array(bounds, float).T
    program.row_lower_, program.row_upper_ = np.array(limits, float).reshape(-1, 2).T
    program.integrality_ = [
        kinds.kInteger if x.is_integer() else kinds.kContinuous for x in variables
    ]
    matrix = program.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = starts, entries, values
    return program, variables


def _interval(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
