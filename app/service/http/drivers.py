"""A driver's link, and the routes that it opens. They show and take one vehicle's news alone."""

import hmac
import json
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from anyio.to_thread import run_sync
from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse, Response

from dsvrp.instances.native.schema import PositionEntry
from dsvrp.instances.parsing.documents import Json
from dsvrp.reporting import templating
from dsvrp.reporting.driver import DriverView
from dsvrp.service.days import changes, messages
from dsvrp.service.days.errors import ForbiddenError, UnknownError
from dsvrp.service.days.links import PREFIX, signature, vehicle_of
from dsvrp.service.days.open_days import OpenDays, TheDays
from dsvrp.service.days.revision import Revision
from dsvrp.service.http.bodies import read_message

router = APIRouter(prefix=PREFIX.rstrip("/"), include_in_schema=False)

# The link is the password, so no cache keeps it and no other site is told of it.
_PRIVATE = {"Cache-Control": "no-store", "Referrer-Policy": "same-origin"}
_NOT_VALID = "This link is mistyped, or no longer valid. Ask the dispatcher for a new one."


@router.get("/worker.js")
async def service_worker() -> Response:
    """It holds the page, so a browser that finds a new worker has the new page too."""
    script = templating.render("driver-worker.js", page=_page())
    return Response(script, headers={"Cache-Control": "no-cache"}, media_type="text/javascript")


@router.get("/{id}/{key}")
async def page(id: str, key: str, days: TheDays) -> Response:
    try:
        _, vehicle = await _admitted(days, id, key)
    except ForbiddenError:
        return HTMLResponse(_page(refusal=_NOT_VALID), 403, _PRIVATE)
    return HTMLResponse(_page(vehicle), headers=_PRIVATE)


@router.get("/{id}/{key}/stops")
async def stops(id: str, key: str, days: TheDays) -> Response:
    day, vehicle = await _admitted(days, id, key)
    return JSONResponse(await run_sync(_view, day, vehicle), headers=_PRIVATE)


@router.get("/{id}/{key}/")
async def page_with_slash(key: str) -> Response:
    return RedirectResponse(f"../{quote(key, safe='')}")


@router.get("/{rest:path}")
async def broken_link() -> Response:
    """Such as one that a message has cut short."""
    return HTMLResponse(_page(refusal=_NOT_VALID, is_inert=True), 404, _PRIVATE)


@router.post("/{id}/{key}/events")
async def report(id: str, key: str, request: Request, days: TheDays, ticket: str = "") -> Any:
    """A ticket shows that the stop was once on this driver's list, though it may have left it."""
    day, vehicle = await _admitted(days, id, key)
    fact = (await read_message(request, messages.NewFact, day.clock)).root
    told = fact.given_fields()
    if isinstance(fact, PositionEntry):
        is_own = "location" not in told
    else:
        own, *parcels = _tickets(day, vehicle, told)
        first, *shown = ticket.split(".")
        is_own = hmac.compare_digest(first.encode(), own.encode()) and set(parcels) <= set(shown)
    if told["vehicle"] != vehicle or not is_own:
        raise ForbiddenError(
            f"this link reports only on {vehicle!r}: its stops and its coordinates"
        )
    answer = await days.change(id, changes.event(day, fact, moves_clock=False))
    return {name: answer[name] for name in ("time", "accepted") if name in answer}


def _page(title: str = "Your stops", refusal: str = "", is_inert: bool = False) -> str:
    return templating.render("driver.html", title=title, refusal=refusal, is_inert=is_inert)


def _view(day: Revision, vehicle: str) -> Json:
    first = (order for order, (own, *_) in day.first_planned.items() if own == vehicle)
    moved = (order for order, own in day.state.pins.items() if own == vehicle)
    view = DriverView(day.state, vehicle, day.now).to_json({*first, *moved}, day.closed)
    for stop in (*view["stops"], *view["unconfirmed"], *(own["stop"] for own in view["reported"])):
        if "subject" in stop:
            stop["ticket"] = ".".join(_tickets(day, vehicle, stop["subject"]))
    return view | {"wall_clock": day.options.wall_clock}


async def _admitted(days: OpenDays, id_: str, key: str) -> tuple[Revision, str]:
    """A day that is gone looks like a wrong link, so that no link tells which days there are."""
    with suppress(UnknownError):
        day = await days.read(id_)
        if (vehicle := vehicle_of(day, key)) is not None:
            return day, vehicle
    raise ForbiddenError(_NOT_VALID)


def _tickets(day: Revision, vehicle: str, subject: Json) -> list[str]:
    """The stop's, and a short one for each parcel that is loaded there."""
    stop = [vehicle, subject.get("order"), subject.get("warehouse")]
    parcels = (signature(day, json.dumps([*stop, own])) for own in subject.get("orders", ()))
    return [signature(day, json.dumps(stop)), *(own[:10] for own in parcels)]
