"""Who may talk to the service."""

import base64
import ipaddress
import secrets
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from dsvrp.service.days.links import PREFIX


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Guard:
    """With a token, every route needs it but /health and the drivers', whose links stand for it.

    Without one, web pages are kept out. A page in a browser on this machine can reach loopback
    too: by posting across origins, or under a name of its own that it points here.
    """

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        guarded = scope["type"] == "http" and scope["path"] != "/health"
        refusal = self._refusal(Headers(scope=scope), scope["path"]) if guarded else None
        await (refusal or self._app)(scope, receive, send)

    def _refusal(self, headers: Headers, path: str) -> Response | None:
        host = headers.get("host", "localhost")
        token = None if path.startswith(PREFIX) else self._token
        if token is not None and not secrets.compare_digest(_credential(headers), token.encode()):
            detail = "send the token as `Authorization: Bearer TOKEN`, or as a browser's password"
            return JSONResponse(
                {"detail": detail}, 401, {"WWW-Authenticate": 'Basic realm="dsvrp"'}
            )
        if self._token is None and not is_loopback(_host_name(host)):
            return JSONResponse({"detail": "Host: without a token, it must be loopback"}, 403)
        if headers.get("origin", f"://{host}").partition("://")[2] != host:
            return JSONResponse({"detail": "Origin: pages of other sites are refused"}, 403)
        return None


def _credential(headers: Headers) -> bytes:
    scheme, _, value = headers.get("authorization", "").partition(" ")
    if scheme.lower() != "basic":
        return value.strip().encode("latin-1") if scheme.lower() == "bearer" else b""
    try:
        return base64.b64decode(value).partition(b":")[2]
    except ValueError:
        return b""


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
