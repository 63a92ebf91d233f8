"""Reading a request's body: within a limit, and with the errors that files get."""

from collections.abc import Callable
from typing import Any, TypeVar

from anyio.to_thread import run_sync
from fastapi import HTTPException, Request
from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from dsvrp.instances.parsing.documents import Json, parse_json, validate
from dsvrp.model.base.errors import InputError
from dsvrp.service.days.messages import NewOrder, NewOrders
from dsvrp.service.days.times import DayClock

M = TypeVar("M", bound=BaseModel)
T = TypeVar("T")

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


async def read_body(request: Request, convert: Callable[[Any], T], limit: int) -> T:
    text = await _text(request, limit)
    return await run_sync(lambda: convert(parse_json(text)))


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


def document_body(schema: type[BaseModel]) -> Json:
    """The OpenAPI entry of a body that a route reads for itself."""
    reference = {"$ref": f"#/components/schemas/{schema.__name__}"}
    return {
        "requestBody": {"required": True, "content": {"application/json": {"schema": reference}}}
    }
