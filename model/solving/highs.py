"""Running HiGHS, so that neither it nor the program around it disturbs the other."""

import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait

import highspy
from highspy import HighsModelStatus as Status

from dsvrp.model.base.errors import SolverError
from dsvrp.model.base.interrupts import deferred_interrupt

Options = Mapping[str, bool | int | float | str]

_ANSWERS = (
    Status.kOptimal,
    Status.kInfeasible,
    Status.kObjectiveBound,
    Status.kTimeLimit,
    Status.kIterationLimit,
    Status.kSolutionLimit,
)


def load(program: highspy.HighsLp, options: Options) -> highspy.Highs:
    """A silent solver on one core that holds this program."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS {highs.version()} refused the option {name} = {value!r}")
    if highs.passModel(program) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the program; its numbers may be too large")
    return highs


def run(highs: highspy.Highs) -> None:
    """Solve to a proof or a limit, or raise `SolverError`. After Ctrl-C, it holds its incumbent.

    HiGHS keeps a pool of workers for each thread that calls it, and fails every later solve there
    that asks for another size. A new thread has none, and leaves the caller's alone.
    """
    stop = threading.Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    with deferred_interrupt() as pressed, ThreadPoolExecutor(1) as thread:
        solving = thread.submit(_run_and_release, highs)
        try:
            while not (pressed.is_set() or wait([solving], timeout=0.1).done):
                pass
        finally:
            stop.set()
    if solving.result() == highspy.HighsStatus.kError or highs.getModelStatus() not in _ANSWERS:
        status = highs.modelStatusToString(highs.getModelStatus())
        raise SolverError(f"HiGHS failed, with the status {status!r}")


def _run_and_release(highs: highspy.Highs) -> highspy.HighsStatus:
    try:
        return highs.run()
    finally:
        # As highspy does: on Windows, a thread that ends with its pool can deadlock.
        highspy.Highs.resetGlobalScheduler(False)
