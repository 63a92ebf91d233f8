"""The serve command."""

from pathlib import Path
from typing import Annotated

from typer import Context, Option

from dsvrp.cli import options as o
from dsvrp.model.base.errors import InputError


@o.takes(o.DISPATCH, o.NETWORK, o.MAP, o.RUN)
def serve(
    context: Context,
    port: Annotated[int, Option(min=0, max=65535, help="0 picks a free one.")] = 8000,
    store: Annotated[Path, Option(help="The SQLite file that holds every day.")] = Path(
        "dsvrp.sqlite"
    ),
    host: Annotated[str, Option(help="Any address but loopback needs a token.")] = "127.0.0.1",
    token: Annotated[
        str | None,
        Option(envvar="DSVRP_TOKEN", help="Required of every request; or set DSVRP_TOKEN."),
    ] = None,
    seconds: Annotated[
        float | None, Option(help="Time limit of each decision. Default: 4.")
    ] = None,
    timezone: Annotated[
        str | None, Option(help="Of the clocks of days that name none, such as Europe/Prague.")
    ] = None,
) -> None:
    """Dispatch live days over HTTP. Every answer is on disk before it is sent."""
    from dsvrp.config import refuse_solve_settings

    try:
        from dsvrp.service.http.server import run
    except ModuleNotFoundError as error:
        raise InputError(f"serving needs {error.name}: install dsvrp's `serve` extra") from None
    config = o.settings(context)
    refuse_solve_settings(config, "for live days")
    run(config, store, host, port, token or None)
