"""The HTTP routes. Each reads a request, has the dispatcher act on it, and words the answer."""

from collections.abc import Callable
from typing import Annotated, Any

from anyio.to_thread import run_sync
from fastapi import APIRouter, Depends, Request
from fastapi.responses import HTMLResponse, JSONResponse, Response

from dsvrp.dynamic.day.next_stops import next_stops as stops_ahead
from dsvrp.dynamic.day.timeline import Day
from dsvrp.dynamic.dispatcher import Dispatcher
from dsvrp.instances.documents import Json
from dsvrp.instances.problem_json import day_from_json, day_to_json, event_of, slots_of
from dsvrp.instances.result_json import (
    ResultDocument,
    quote_to_json,
    result_to_json,
    stop_to_json,
    unserved_to_json,
)
from dsvrp.instances.schema import ProblemDocument
from dsvrp.model.plan import Unserved
from dsvrp.service import messages
from dsvrp.service.bodies import DAY_LIMIT, documented, read_body, read_message
from dsvrp.service.days import ConflictError, Days, UnknownError, require_room
from dsvrp.service.records import Record

BODIES = (
    ProblemDocument,
    messages.NewOrder,
    messages.NewEvent,
    messages.Question,
    messages.NewTime,
)

router = APIRouter(
    responses={status: {"model": messages.Refusal} for status in ("4XX", "503", "507")}
)


async def _days(request: Request) -> Days:
    days: Days = request.state.days
    return days


TheDays = Annotated[Days, Depends(_days)]


def _answers(model: Any, body: Any = None) -> dict[str, Any]:
    """What OpenAPI says of a route. Its answer is sent as it is, and so may have more fields."""
    extra = None if body is None else documented(body)
    return {"response_model": None, "responses": {200: {"model": model}}, "openapi_extra": extra}


@router.get("/health")
async def health() -> dict[str, str]:
    """200 once the service is ready to decide."""
    return {"status": "ready"}


@router.get("/days")
async def list_days(days: TheDays) -> list[dict[str, str]]:
    """The id and name of every day in the store."""
    return [{"id": id_, "name": name} for id_, name in (await days.names()).items()]


@router.post("/days", **_answers(messages.DayStatus, ProblemDocument))
async def open_day(request: Request, days: TheDays) -> Json:
    """Open a day with its fleet, its forecast and the orders known before it."""
    return _status(*await days.create(await read_body(request, day_from_json, DAY_LIMIT)))


@router.get("/days/{id}", **_answers(messages.DayStatus))
async def day_status(id: str, days: TheDays) -> Json:
    return _status(id, await days.read(id))


@router.post("/days/{id}/orders", **_answers(messages.OrderAnswer, messages.NewOrder))
async def place_order(id: str, request: Request, days: TheDays) -> Json:
    """Accept or reject an order. The same order again gets the same answer."""
    entry = await read_message(request, messages.NewOrder)
    order, locations = entry.parts()

    def place(dispatcher: Dispatcher) -> Json:
        problem = dispatcher.problem
        if order.id in problem.order_index:
            raise ConflictError(f"order {order.id!r} is one of those that the day opened with")
        require_room(problem, sum(place.id not in problem.network for place in locations), 1)
        decision = dispatcher.place(order, locations)
        delivery = dispatcher.result().plan.by_order.get(order.id)
        return decision._asdict() | {
            "vehicle": delivery and delivery.vehicle,
            "begin": delivery and delivery.stop.begin,
            "reason": dispatcher.state.unserved.get(order.id),
        }

    return await days.change(id, place, once=(f"order {order.id!r}", entry.given()))


@router.post("/days/{id}/events", **_answers(messages.EventAnswer, messages.NewEvent))
async def report_event(id: str, request: Request, days: TheDays) -> Json:
    """Report a cancellation, a delay or a breakdown. The same event again changes nothing."""
    entry = (await read_message(request, messages.NewEvent)).root
    event = event_of(entry)

    def report(dispatcher: Dispatcher) -> Json:
        return {
            "time": event.time,
            "unserved": list(map(unserved_to_json, dispatcher.report(event))),
        }

    return await days.change(id, report, once=(entry.model_dump_json(), {}))


@router.post("/days/{id}/quotes", **_answers(messages.QuoteAnswer, messages.Question))
async def quote(id: str, request: Request, days: TheDays) -> Json:
    """In which slots an order could be served. Nothing is promised or reserved."""
    question = await read_message(request, messages.Question)
    (order, locations), slots = question.order.parts(), slots_of(question.slots)
    return await days.change(id, lambda d: quote_to_json(d.quote(order, slots, locations)))


@router.post("/days/{id}/clock", **_answers(messages.NewTime, messages.NewTime))
async def advance_clock(id: str, request: Request, days: TheDays) -> Json:
    """Move the day's clock on. Vehicles are taken to follow the plan."""
    now = (await read_message(request, messages.NewTime)).time

    def advance(dispatcher: Dispatcher) -> Json:
        dispatcher.advance(now)
        return {"time": now}

    return await days.change(id, advance)


@router.get("/days/{id}/plan", **_answers(ResultDocument))
async def plan(id: str, days: TheDays) -> Response:
    """The day so far, and then the plan for the rest."""
    record = await days.read(id)
    state = record.state
    return await _json(
        lambda: result_to_json(record.result(), state.problem, legs=False) | {"time": state.time}
    )


@router.get("/days/{id}/problem", **_answers(ProblemDocument))
async def problem(id: str, days: TheDays) -> Response:
    """The day with every order and event so far: what `dsvrp check` tests the plan against."""
    record = await days.read(id)
    return await _json(lambda: day_to_json(Day(record.state.problem, record.opening.forecast)))


@router.get("/days/{id}/vehicles/{vehicle:path}/stops", **_answers(messages.NextStops))
async def next_stops(id: str, vehicle: str, days: TheDays) -> Json:
    """The work that a vehicle has yet to begin, after the move or wait that comes next."""
    state = (await days.read(id)).state
    if vehicle not in state.routes:
        raise UnknownError(f"there is no vehicle {vehicle!r}")
    stops = [stop_to_json(s, state.problem) | {"firm": s.firm} for s in stops_ahead(state, vehicle)]
    return {"vehicle": vehicle, "time": state.time, "stops": stops}


@router.get("/days/{id}/live", response_class=HTMLResponse)
async def live_page(id: str, days: TheDays) -> str:
    """The report of the day so far, which keeps itself up to date."""
    record = await days.read(id)

    def page() -> str:
        from dsvrp.reporting.page import Live, Report, render

        live = Live(record.state.time, record.revision, f"../{id}", "../../plotly.js")
        return render(Report(record.state.problem, record.result(), tiles=days.tiles), live)

    return await run_sync(page)


@router.get("/plotly.js", include_in_schema=False)
def plotly_library() -> Response:
    from plotly.offline import get_plotlyjs

    return Response(get_plotlyjs(), 200, {"Cache-Control": "max-age=86400"}, "text/javascript")


def _status(id_: str, record: Record) -> Json:
    state = record.state
    return {
        "id": id_,
        "name": state.problem.name,
        "policy": record.policy,
        "time": state.time,
        "revision": record.revision,
        "served": len(state.problem.orders) - len(state.unserved),
        "unserved": [unserved_to_json(Unserved(*entry)) for entry in state.unserved.items()],
    }


async def _json(document: Callable[[], Json]) -> Response:
    return await run_sync(lambda: JSONResponse(document()))
