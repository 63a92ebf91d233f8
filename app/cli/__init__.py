"""The `dsvrp` command. Commands import what they need as they run, so that `--help` is instant."""

import gc
import logging
import sys
from typing import Annotated

import typer

import dsvrp
from dsvrp.cli import compiling, data, experiments, planning, serving
from dsvrp.cli.terminal import Notices, fail, progress_bar
from dsvrp.model.base import progress
from dsvrp.model.base.errors import InputError, SolverError

app = typer.Typer(
    help="Dynamic, stochastic vehicle routing with warehouses.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    data.inspect,
    planning.solve,
    planning.simulate,
    planning.check,
    planning.report,
    experiments.demo,
    experiments.gap,
    experiments.bench,
    data.example,
    data.generate,
    data.forecast,
    data.fetch,
    serving.serve,
    compiling.compile,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"dsvrp {dsvrp.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 1 if a check or solver fails, 2 on bad input, 130 on Ctrl-C."""
    gc.set_threshold(100_000)  # by default, it walks the libraries over and over as they load
    log, notices = logging.getLogger("dsvrp"), Notices()
    log.addHandler(notices)
    log.propagate = False
    progress.shown_by.set(progress_bar)
    try:
        app(arguments, prog_name="dsvrp")
    except InputError as error:
        fail(str(error))
        sys.exit(2)
    except SolverError as error:
        fail(str(error))
        sys.exit(1)
    except MemoryError:
        fail("the problem needs more memory than this machine has")
        sys.exit(2)
    finally:
        log.removeHandler(notices)
        log.propagate = True
        gc.freeze()  # or leaving walks them once more
