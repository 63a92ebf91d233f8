"""Reading a request's body: within a limit, and with the errors that files get."""

from typing import TypeVar

from anyio.to_thread import run_sync
from fastapi import HTTPException, Request
from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from dsvrp.instances.parsing.documents import parse_json, validate
from dsvrp.model.base.errors import InputError
from dsvrp.service.days.create_day import Opening, opening_of
from dsvrp.service.days.messages import NewOrder, NewOrders
from dsvrp.service.days.times import DayClock

M = TypeVar("M", bound=BaseModel)

DAY_LIMIT, LIST_LIMIT, MESSAGE_LIMIT = 64 * 2**20, 4 * 2**20, 2**16  # bytes


async def read_message(request: Request, schema: type[M], clock: DayClock) -> M:
    """It is small, and so is read more quickly here than on a thread."""
    document = parse_json(await _text(request, MESSAGE_LIMIT))
    return validate(schema, clock.in_minutes(document))


async def read_orders(request: Request, clock: DayClock) -> NewOrder | list[NewOrder]:
    text = await _text(request, LIST_LIMIT)
    if text.lstrip().startswith("["):
        orders = await run_sync(lambda: validate(NewOrders, clock.in_minutes(parse_json(text))))
        return orders.root
    if len(text.encode()) > MESSAGE_LIMIT:
        raise _too_large(MESSAGE_LIMIT)
    return validate(NewOrder, clock.in_minutes(parse_json(text)))


async def read_opening(request: Request, default_timezone: str | None) -> Opening:
    text = await _text(request, DAY_LIMIT)
    return await run_sync(lambda: opening_of(parse_json(text), default_timezone))


def _too_large(limit: int) -> HTTPException:
    return HTTPException(413, f"the body is larger than the limit of {limit:,} bytes")


async def _text(request: Request, limit: int) -> str:
    if int(request.headers.get("content-length", 0)) > limit:
        raise _too_large(limit)
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > limit:
                raise _too_large(limit)
        return body.decode("utf-8-sig")
    except ClientDisconnect:
        raise InputError("the body was cut short") from None
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start} of the body is not UTF-8") from None
