"""The server's metrics, for Prometheus. No label holds an id, so their number stays small."""

import time
from typing import Any

from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dsvrp.service.days.live_day import Change, News

_METHODS = ("GET", "POST", "DELETE")
_SECONDS = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 4, 8, 16)


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        own: dict[str, Any] = {"namespace": "dsvrp", "registry": registry}
        self._orders = Counter("orders", "Orders decided.", ["outcome"], **own)
        self._lost = Counter(
            "orders_lost", "Orders that events took off a plan.", ["reason"], **own
        )
        self._changes = Histogram(
            "change_seconds",
            "From a change's arrival until it is on disk.",
            ["kind"],
            buckets=_SECONDS,
            **own,
        )
        self.requests = Histogram(
            "request_seconds",
            "From a request's arrival until its answer begins.",
            ["method", "route", "status"],
            buckets=_SECONDS,
            **own,
        )
        self._days = Gauge("days", "Days in the store.", **own)
        for outcome in ("accepted", "rejected"):
            self._orders.labels(outcome)

    def __call__(self, day: str, revision: int, change: Change, news: News, took: float) -> None:
        self._changes.labels(change.kind).observe(took)
        for decision in news:
            if change.kind == "order":
                self._orders.labels("accepted" if decision["accepted"] else "rejected").inc()
            for left in decision.get("unserved", ()):
                self._lost.labels(left["reason"]).inc()

    def page(self, days: int) -> Response:
        self._days.set(days)
        return Response(generate_latest(self._registry), media_type=CONTENT_TYPE_LATEST)


class TimingMiddleware:
    """Counts and times every request, by its route's pattern."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.perf_counter()

        async def counted(message: Message) -> None:
            if message["type"] == "http.response.start":
                route = getattr(scope.get("route"), "path_format", "")
                method = scope["method"] if scope["method"] in _METHODS else "other"
                took = time.perf_counter() - began
                self._metrics.requests.labels(method, route, message["status"]).observe(took)
            await send(message)

        await self._app(scope, receive, counted)
