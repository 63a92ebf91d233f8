"""Running the command line, in this process and in others."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from dsvrp.cli import main

DSVRP = [sys.executable, "-m", "dsvrp"]


class Finished(NamedTuple):
    status: int
    out: str
    err: str


def run(*arguments):
    """Any exception but an exit fails the test, as it would be a traceback."""
    out, err, status = io.StringIO(), io.StringIO(), None
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main(list(map(str, arguments)))
        except SystemExit as exit_:
            status = exit_.code
    return Finished(status, out.getvalue(), err.getvalue())


def succeed(*arguments):
    finished = run(*arguments)
    assert finished.status == 0, finished.err + finished.out
    return finished.out


def refuse(*arguments):
    finished = run(*arguments)
    assert finished.status == 2, finished.err + finished.out
    return finished.err
