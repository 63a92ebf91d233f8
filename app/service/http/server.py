"""Putting the service together, and running it."""

import logging
import math
import socket
import sys
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, closing
from dataclasses import asdict, replace
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse
from pydantic.json_schema import models_json_schema

import dsvrp
from dsvrp.config import Config
from dsvrp.dynamic.dispatch.dispatcher import PastError
from dsvrp.heuristics.alns.compilation import compile_kernels
from dsvrp.instances.survey import geocoder_at
from dsvrp.loading import read_forecast, read_warehouses
from dsvrp.model.base.errors import GeocoderError, InputError, RoadsError, SolverError
from dsvrp.model.base.registry import is_reference
from dsvrp.model.checker import Violation
from dsvrp.service.days.errors import ConflictError, ForbiddenError, PlanError, UnknownError
from dsvrp.service.days.monitoring import DecisionLog, Observer
from dsvrp.service.days.open_days import OpenDays
from dsvrp.service.http import drivers, pages, routes
from dsvrp.service.http.guard import Guard, is_loopback
from dsvrp.service.storage.store import Store, StoreError

DEFAULT_SECONDS = 4.0  # for each decision
DEFAULT_ROADS_TIMEOUT = 10.0  # seconds, during which the day takes no other change
_STDERR = 2
_STATUS: dict[type[Exception], int] = {
    ForbiddenError: 403,
    UnknownError: 404,
    ConflictError: 409,
    PastError: 409,
    RoadsError: 503,
    GeocoderError: 503,
}


def run(config: Config, store_path: Path, host: str, port: int, token: str | None) -> None:
    if token is None and not is_loopback(host):
        raise InputError(f"--host {host} is not loopback, so it needs --token or DSVRP_TOKEN")
    if config.seconds is None:
        config = config.overridden(seconds=DEFAULT_SECONDS)
    config = config.overridden(roads_timeout=config.roads_timeout or DEFAULT_ROADS_TIMEOUT)
    for read, path in ((read_forecast, config.forecast), (read_warehouses, config.warehouses)):
        if path is not None and not is_reference(path):
            read(path)  # so that a bad file stops the start, and not every day
    config.own_forecast()
    geocoder_at(config.geocoder)  # which needs its extra
    with closing(Store(store_path)) as store:
        compile_kernels()
        with _listener(host, port) as listener, closing(DecisionLog(_STDERR)) as log:
            shown = f"[{host}]" if ":" in host else host
            print(
                f"Serving on http://{shown}:{listener.getsockname()[1]}",
                file=sys.stderr,
                flush=True,
            )
            app = application(store, config, token, [log])
            _Server(uvicorn.Config(app, log_level="warning")).run([listener])


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """It waits for every answer to end, which a stream of changes never does unasked."""
        await self.lifespan.state["days"].close()
        await super().shutdown(sockets)


def application(
    store: Store, config: Config, token: str | None, observers: Sequence[Observer] = ()
) -> FastAPI:
    try:
        from dsvrp.service.http.metrics import Metrics, TimingMiddleware
    except ModuleNotFoundError:  # the `serve` extra of 0.1.0 lacked prometheus_client
        metrics = None
    else:
        metrics = Metrics()

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[dict[str, object]]:
        days = OpenDays(store, config, [*observers, *([metrics] if metrics else [])])
        await days.start_clocks()
        yield {"days": days, "metrics": metrics}
        await days.close()

    app = FastAPI(
        title="dsvrp",
        summary="Dispatch live days. Every answer is on disk before it is sent.",
        version=dsvrp.__version__,
        lifespan=lifespan,
        redoc_url=None,
    )
    app.include_router(routes.router)
    app.include_router(drivers.router)
    app.include_router(pages.router)
    app.add_middleware(Guard, token=token)
    if metrics is not None:
        app.add_middleware(TimingMiddleware, metrics=metrics)
    app.add_exception_handler(InputError, _refused)
    app.add_exception_handler(StoreError, _not_stored)
    app.add_exception_handler(SolverError, _not_solved)
    models = [(body, "validation") for body in routes.BODIES]
    _, bodies = models_json_schema(models, ref_template="#/components/schemas/{model}")  # type: ignore[arg-type]
    app.openapi()["components"]["schemas"] |= bodies["$defs"]
    return app


async def _refused(_: Request, error: Exception) -> JSONResponse:
    detail = str(error).encode(errors="backslashreplace").decode()
    found = list(map(_violation, error.violations)) if isinstance(error, PlanError) else []
    more = {"violations": found} if found else {}
    return JSONResponse({"detail": detail} | more, _STATUS.get(type(error), 422))


def _violation(own: Violation) -> dict[str, object]:
    """JSON has no infinity, which is how late a vehicle is where there is no road."""
    return asdict(own if math.isfinite(own.amount or 0.0) else replace(own, amount=None))


async def _not_stored(_: Request, error: Exception) -> JSONResponse:
    logging.getLogger("dsvrp").error("The store failed: %s", error)
    return JSONResponse({"detail": f"the store failed, so nothing is promised: {error}"}, 507)


async def _not_solved(_: Request, error: Exception) -> JSONResponse:
    logging.getLogger("dsvrp").error("The solver failed: %s", error)
    return JSONResponse({"detail": f"the solver failed, so nothing has changed: {error}"}, 500)


def _listener(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
