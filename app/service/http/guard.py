"""Who may talk to the service."""

import base64
import ipaddress
import secrets
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from dsvrp.model.base.errors import InputError
from dsvrp.service.days.links import PREFIX
from dsvrp.service.http.proxy import adopt_public_address


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Guard:
    """With a token, every route needs it but /health and the drivers', whose links stand for it.

    Pages of other sites are kept out. A browser would lend them its user's token. They can reach
    loopback too: by posting across origins, or under a name of their own that they point here.
    """

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        guarded = scope["type"] == "http" and scope["path"] != "/health"
        refusal = self._refusal(scope) if guarded else None
        await (refusal or self._app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> Response | None:
        headers, has_link = Headers(scope=scope), scope["path"].startswith(PREFIX)
        token = None if has_link else self._token
        if token is not None and not secrets.compare_digest(_credential(headers), token.encode()):
            detail = "send the token as `Authorization: Bearer TOKEN`, or as a browser's password"
            return JSONResponse(
                {"detail": detail}, 401, {"WWW-Authenticate": 'Basic realm="dsvrp"'}
            )
        if self._token is None and not is_loopback(_host_name(headers.get("host", "localhost"))):
            return _forbidden("Host: without a token, it must be loopback")
        try:
            adopt_public_address(scope)
        except InputError as error:
            return JSONResponse({"detail": str(error)}, 400)
        if "origin" not in headers:
            return None
        scheme, _, site = headers["origin"].partition("://")
        if not _is_from_own_page(headers, site, Headers(scope=scope).get("host")):
            return _forbidden("Origin: pages of other sites are refused")
        # A proxy that rewrites Host hides a name that was pointed at it, unless TLS fails on it.
        if not (self._token or has_link or scheme == "https" or is_loopback(_host_name(site))):
            return _forbidden("Origin: without a token, a page must be on loopback or use HTTPS")
        return None


def _is_from_own_page(headers: Headers, site: str, public_host: str | None) -> bool:
    """Browsers say so themselves, but not over plain HTTP.

    No page can add a header to a request to another site, unless that site agrees, as we never do.
    """
    if "sec-fetch-site" in headers:
        return headers["sec-fetch-site"] == "same-origin"
    return site in (headers.get("host"), public_host) or "dsvrp-page" in headers


def _forbidden(detail: str) -> Response:
    return JSONResponse({"detail": detail}, 403)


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
