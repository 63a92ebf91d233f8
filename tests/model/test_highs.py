from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

from dsvrp.model.base.errors import SolverError
from dsvrp.model.solving import highs


def _program(cost=1.0):
    solver = highspy.Highs()
    solver.silent()
    solver.addConstr(solver.addVariable(obj=cost) >= 2)
    return solver.getLp()


def _callers_own_solve():
    solver = highs.load(_program(), {"threads": 2})
    return solver.run()


def test_it_and_a_caller_with_other_threads_leave_each_other_alone():
    def in_turn():
        for _ in range(2):
            assert _callers_own_solve() == highspy.HighsStatus.kOk
            highs.run(solver := highs.load(_program(), {}))
            assert solver.getObjectiveValue() == 2

    with ThreadPoolExecutor(1) as caller:
        caller.submit(in_turn).result()


def test_a_solve_without_an_answer_is_an_error():
    with pytest.raises(SolverError, match="Unbounded"):
        highs.run(highs.load(_program(cost=-1.0), {}))


def test_an_unknown_option_is_an_error():
    with pytest.raises(SolverError, match="no_such_option"):
        highs.load(_program(), {"no_such_option": 1})
