"""The HTTP routes. Each reads a request, has the dispatcher act on it, and words the answer."""

from collections.abc import AsyncIterator, Callable
from contextlib import aclosing
from dataclasses import replace
from typing import Annotated, Any

from anyio.to_thread import run_sync
from fastapi import APIRouter, Depends, Header, HTTPException, Query, Request
from fastapi.responses import (
    JSONResponse,
    PlainTextResponse,
    Response,
    StreamingResponse,
)
from pydantic import BaseModel
from starlette.convertors import PathConvertor, register_url_convertor

from dsvrp.instances.native.problem_json import day_to_json
from dsvrp.instances.native.result_json import ResultDocument, result_to_json
from dsvrp.instances.native.schema import ProblemDocument
from dsvrp.instances.parsing.documents import Json
from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.day import Day
from dsvrp.service.days import answers, changes, messages, outcome
from dsvrp.service.days.create_day import NewDay
from dsvrp.service.days.links import link_of
from dsvrp.service.days.open_days import TheDays
from dsvrp.service.http.bodies import read_message, read_opening, read_orders

BODIES: list[type[BaseModel]] = []  # that routes read for themselves, which FastAPI cannot see


class _IdConvertor(PathConvertor):
    regex = "(?s:.*)"  # an id may be any text, with slashes and line breaks


async def _refuse_idle_dry_run(request: Request) -> None:
    """Whoever asks for a dry run, however it is spelt, must not get the change itself."""
    takes_it = request.scope["route"].endpoint is report_event
    for key in request.query_params if request.method != "GET" else ():
        if key.lower().startswith("dry") and not (takes_it and key == "dry_run"):
            raise InputError(f"{key!r:.40}: only events have a dry run, with ?dry_run=true")


register_url_convertor("id", _IdConvertor())
REFUSALS: dict[int | str, Json] = {
    own: {"model": messages.Refusal} for own in ("4XX", "503", "507")
}
router = APIRouter(
    responses=REFUSALS,
    dependencies=[Depends(_refuse_idle_dry_run)],
)

_Revision = Annotated[int | None, Query(ge=0)]
_LastEvent = Annotated[int | None, Header(ge=0)]


class _EventStream(StreamingResponse):
    media_type = "text/event-stream"


class _Csv(Response):
    media_type = "text/csv"


def _answers(model: Any, body: Any = None) -> dict[str, Any]:
    """What OpenAPI says of a route. Its answer is sent as it is, and so may have more fields."""
    extra = None
    if body is not None:
        BODIES.append(body)
        schema = {"$ref": f"#/components/schemas/{body.__name__}"}
        content = {"application/json": {"schema": schema}}
        extra = {"requestBody": {"required": True, "content": content}}
    return {"response_model": None, "responses": {200: {"model": model}}, "openapi_extra": extra}


@router.get("/health")
async def health() -> dict[str, str]:
    """200 once the service is ready to decide."""
    return {"status": "ready"}


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request, days: TheDays) -> Response:
    """In Prometheus's format."""
    if (own := request.state.metrics) is None:
        raise HTTPException(501, "metrics need prometheus_client: install dsvrp's `serve` extra")
    page: Response = own.page(len(await days.names()))
    return page


@router.get("/days")
async def list_days(days: TheDays) -> list[dict[str, str]]:
    """The id and name of every day in the store."""
    return [{"id": id_, "name": name} for id_, name in (await days.names()).items()]


@router.post("/days", **_answers(messages.DayStatus, NewDay))
async def open_day(request: Request, days: TheDays) -> Json:
    """Open a day with its fleet, its forecast and the orders known before it."""
    return await days.create(await read_opening(request, days.config.timezone))


@router.get("/days/{id}", **_answers(messages.DayStatus))
async def day_status(id: str, days: TheDays) -> Json:
    return answers.day_status(id, await days.read(id))


@router.delete("/days/{id}", **_answers(messages.Deleted))
async def delete_day(id: str, days: TheDays) -> Json:
    """Remove the day and all of its data."""
    await days.delete(id)
    return {"id": id, "deleted": True}


@router.post(
    "/days/{id}/orders",
    **_answers(messages.OrderAnswer | list[messages.OrderAnswer], messages.OneOrMoreOrders),
)
async def place_order(id: str, request: Request, days: TheDays) -> Any:
    """Accept or reject an order, or a list of them together. A repeat gets the same answer."""
    day = await days.read(id)
    new = await read_orders(request, day.clock)
    found = await days.addresses.for_new(day, new if isinstance(new, list) else [new])
    if isinstance(new, list):
        return await days.change(id, changes.orders(day, new, found))
    return await days.change(id, changes.order(day, new, found))


@router.get("/days/{id}/orders", **_answers(list[messages.ListedOrder]))
async def list_orders(id: str, days: TheDays) -> Response:
    """Each order's entry, with its status."""
    record = await days.read(id)
    return await _json(lambda: outcome.order_list(record))


@router.get("/days/{id}/orders/{order:id}", **_answers(messages.OrderStatus))
async def order_status(id: str, order: str, days: TheDays) -> Json:
    """How far an order has come."""
    return answers.order_status(await days.read(id), order)


@router.post("/days/{id}/events", **_answers(messages.EventAnswer, messages.NewEvent))
async def report_event(id: str, request: Request, days: TheDays, dry_run: bool = False) -> Any:
    """Report what has happened. The same event again changes nothing, and nor does a dry run."""
    day = await days.read(id)
    entry, found = (await read_message(request, messages.NewEvent, day.clock)).root, None
    if isinstance(entry, messages.NewChange):
        found = await days.addresses.require(day, entry.order)
    return await days.change(id, changes.event(day, entry, found, dry_run=dry_run))


@router.post("/days/{id}/quotes", **_answers(messages.QuoteAnswer, messages.Question))
async def quote(id: str, request: Request, days: TheDays) -> Any:
    """In which slots an order could be served. Nothing is promised or reserved."""
    day = await days.read(id)
    question = await read_message(request, messages.Question, day.clock)
    found = await days.addresses.require(day, question.order)
    return await days.change(id, changes.quote(day, question, found))


@router.post("/days/{id}/clock", **_answers(messages.NewTime, messages.NewTime))
async def advance_clock(id: str, request: Request, days: TheDays) -> Any:
    """Move the day's clock on. Without tracking, vehicles are taken to follow the plan."""
    day = await days.read(id)
    entry = await read_message(request, messages.NewTime, day.clock)
    return await days.change(id, changes.clock(day, entry.time))


@router.post("/days/{id}/close", **_answers(messages.Closing))
async def close_day(id: str, days: TheDays) -> Any:
    """End the day. It can still be read, and takes no more changes."""
    return await days.change(id, changes.close(await days.read(id)))


@router.get("/days/{id}/actual.csv", response_class=_Csv)
async def actual(id: str, days: TheDays) -> Response:
    """Each order's vehicle and time, as first planned and as reported."""
    return _Csv(await run_sync(outcome.actual_csv, await days.read(id)))


@router.get("/days/{id}/changes", response_class=_EventStream)
async def watch_changes(
    id: str, days: TheDays, after: _Revision = None, last_event_id: _LastEvent = None
) -> Response:
    """Server-sent events, one for each revision after `after`; by default, from now on."""
    latest = (await days.read(id)).revision
    seen = min(next(n for n in (last_event_id, after, latest) if n is not None), latest)

    async def events() -> AsyncIterator[str]:
        yield f"id: {seen}\n: after revision {seen}\n\n"  # where a client that is cut off goes on
        async with aclosing(days.notices(id, seen)) as notices:
            async for notice in notices:
                yield "id: {}\ndata: {}\n\n".format(*notice) if notice else ": no change\n\n"

    return _EventStream(events(), headers={"Cache-Control": "no-store", "X-Accel-Buffering": "no"})


@router.get("/days/{id}/plan", **_answers(ResultDocument))
async def plan(id: str, days: TheDays) -> Response:
    """The day so far, and then the plan for the rest."""
    record = await days.read(id)
    time, problem = record.state.time, record.state.problem
    return await _json(
        lambda: result_to_json(replace(record.result(), time=time), problem, legs=False)
    )


@router.get("/days/{id}/problem", **_answers(ProblemDocument))
async def problem(id: str, days: TheDays) -> Response:
    """The day with every order and event so far: what `dsvrp check` tests the plan against."""
    record = await days.read(id)
    return await _json(lambda: day_to_json(Day(record.state.as_told(), record.opening.forecast)))


@router.get("/days/{id}/vehicles/{vehicle:id}/stops", **_answers(messages.NextStops))
async def next_stops(id: str, vehicle: str, days: TheDays) -> Json:
    """The work that a vehicle has yet to begin, after the move or wait that comes next."""
    return answers.next_stops(await days.read(id), vehicle)


@router.get("/days/{id}/vehicles/{vehicle:id}/link", **_answers(messages.Link))
async def driver_link(id: str, vehicle: str, request: Request, days: TheDays) -> Json:
    """The driver's page. Whoever has it can see and report on this vehicle, and needs no token."""
    answers.require_vehicle(record := await days.signing(id), vehicle)
    path = link_of(id, record, vehicle)
    return {"vehicle": vehicle, "path": path, "url": str(request.base_url).rstrip("/") + path}


@router.delete("/days/{id}/vehicles/{vehicle:id}/link", **_answers(messages.Revoked))
async def revoke_link(id: str, vehicle: str, days: TheDays) -> Any:
    """The vehicle's link stops working. Ask for its link again to get a new one."""
    answers.require_vehicle(await days.read(id), vehicle)
    return await days.change(id, changes.revoke_link(vehicle))


async def _json(document: Callable[[], Json | list[Json]]) -> Response:
    return await run_sync(lambda: JSONResponse(document()))
