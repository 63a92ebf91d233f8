"""The dispatcher's pages. They only read: what they do, they do through the public routes."""

from typing import Any
from urllib.parse import quote

from anyio.to_thread import run_sync
from fastapi import APIRouter
from fastapi.responses import HTMLResponse, JSONResponse, Response

from dsvrp.instances.parsing.documents import Json
from dsvrp.reporting import templating
from dsvrp.service.days import board
from dsvrp.service.days.errors import UnknownError
from dsvrp.service.days.open_days import OpenDays, TheDays
from dsvrp.service.http.routes import REFUSALS

_IN_DETAIL = 10  # the newest days, as each has to be read from the store whole
_FRESH = {"Cache-Control": "no-store"}

router = APIRouter(responses=REFUSALS)


@router.get("/", include_in_schema=False)
async def day_list(days: TheDays) -> Response:
    rows = []
    for number, (id_, name) in enumerate(reversed((await days.names()).items())):
        progress = await _progress(days, id_) if number < _IN_DETAIL else None
        url = f"days/{quote(id_, safe='')}/live"
        rows.append({"id": id_, "name": name, "url": url, "progress": progress})
    return HTMLResponse(templating.render("days.html", title="Days", days=rows), headers=_FRESH)


async def _progress(days: OpenDays, id_: str) -> Json | None:
    try:
        return await run_sync(board.progress_of, await days.read(id_))
    except UnknownError:  # deleted meanwhile
        return None


@router.get("/days/{id}/live", response_class=HTMLResponse)
async def live_page(id: str, days: TheDays) -> Any:
    """The dispatcher's page, which keeps up with the day and acts on it."""
    try:
        view = await run_sync(board.view, id, await days.read(id), days.config)
    except UnknownError:
        return HTMLResponse(templating.render("no_day.html", title="No such day", id=id), 404)
    page = await run_sync(lambda: templating.render("live.html", title=view["name"], view=view))
    return HTMLResponse(page, headers=_FRESH)


@router.get("/days/{id}/live/view", include_in_schema=False)
async def live_view(id: str, days: TheDays, seen: int | None = None) -> Response:
    day = await days.read(id)
    if day.revision == seen:
        return Response(status_code=204, headers=_FRESH)
    return await run_sync(lambda: JSONResponse(board.view(id, day, days.config), headers=_FRESH))


@router.get("/days/{id}/live/figures", include_in_schema=False)
async def live_figures(id: str, days: TheDays) -> Response:
    text = await run_sync(board.figures_json, await days.read(id))
    return Response(text, headers=_FRESH, media_type="application/json")


@router.get("/plotly.js", include_in_schema=False)
def plotly_library() -> Response:
    from plotly.offline import get_plotlyjs

    return Response(get_plotlyjs(), 200, {"Cache-Control": "max-age=86400"}, "text/javascript")
