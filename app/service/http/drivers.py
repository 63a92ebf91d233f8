"""A driver's link, and the routes that it opens. They show and take one vehicle's news alone."""

import hmac
import json
from contextlib import suppress
from typing import Any

from anyio.to_thread import run_sync
from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, JSONResponse, Response

from dsvrp.instances.native.schema import PositionEntry
from dsvrp.instances.parsing.documents import Json
from dsvrp.reporting import driver, templating
from dsvrp.service.days import changes, messages
from dsvrp.service.days.errors import ForbiddenError, UnknownError
from dsvrp.service.days.links import PREFIX, signature, vehicle_of
from dsvrp.service.days.open_days import OpenDays, TheDays
from dsvrp.service.days.revision import Revision
from dsvrp.service.http.bodies import read_message

router = APIRouter(prefix=PREFIX + "{id}/{key}", include_in_schema=False)

# The link is the password, so no cache keeps it and no other site is told of it.
_PRIVATE = {"Cache-Control": "no-store", "Referrer-Policy": "same-origin"}


@router.get("")
async def page(id: str, key: str, days: TheDays) -> Response:
    _, vehicle = await _admitted(days, id, key)
    return HTMLResponse(templating.render("driver.html", title=vehicle), headers=_PRIVATE)


@router.get("/stops")
async def stops(id: str, key: str, days: TheDays) -> Response:
    day, vehicle = await _admitted(days, id, key)
    view = await run_sync(driver.view, day.state, vehicle, day.now)
    for stop in (*view["stops"], *view["unconfirmed"]):
        if "subject" in stop:
            stop["ticket"] = ".".join(_tickets(day, vehicle, stop["subject"]))
    about = {"wall_clock": day.options.wall_clock, "closed": day.closed}
    return JSONResponse(view | about, headers=_PRIVATE)


@router.post("/events")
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


async def _admitted(days: OpenDays, id_: str, key: str) -> tuple[Revision, str]:
    """A day that is gone looks like a wrong link, so that no link tells which days there are."""
    with suppress(UnknownError):
        day = await days.read(id_)
        if (vehicle := vehicle_of(day, key)) is not None:
            return day, vehicle
    raise ForbiddenError("this link is not valid; ask the dispatcher for a new one")


def _tickets(day: Revision, vehicle: str, subject: Json) -> list[str]:
    """The stop's, and a short one for each parcel that is loaded there."""
    stop = [vehicle, subject.get("order"), subject.get("warehouse")]
    parcels = (signature(day, json.dumps([*stop, own])) for own in subject.get("orders", ()))
    return [signature(day, json.dumps(stop)), *(own[:10] for own in parcels)]
