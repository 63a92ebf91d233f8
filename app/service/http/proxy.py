"""The address at which a client sees the service, where a proxy stands between the two."""

import re
from urllib.parse import unquote

from starlette.datastructures import MutableHeaders
from starlette.types import Scope

from dsvrp.model.base.errors import InputError

_FORMS = {
    "X-Forwarded-Proto": re.compile(r"(?i)https?"),
    "X-Forwarded-Host": re.compile(r"([\w.-]+|\[[0-9A-Fa-f:.]+\])(:\d{1,5})?", re.ASCII),
    "X-Forwarded-Prefix": re.compile(r"(/[\w.~%+@=-]+)*/?", re.ASCII),
}


def adopt_public_address(scope: Scope) -> None:
    """Change the request to the one that the proxy got, so that links and redirects lead there.

    Any client can send these headers, but they change only the answer to that client.
    """
    headers = MutableHeaders(scope=scope)
    scheme, host, prefix = (_outermost(headers, name) for name in _FORMS)
    if scheme:
        scope["scheme"] = scheme.lower()
    if host:
        headers["host"] = host
    if (root := unquote(prefix).rstrip("/")) and not scope.get("root_path"):
        scope["root_path"], scope["path"] = root, root + scope["path"]


def _outermost(headers: MutableHeaders, name: str) -> str:
    value = headers.get(name, "").partition(",")[0].strip()
    if value and not _FORMS[name].fullmatch(value):
        raise InputError(f"{name}: {value!r:.60} is malformed")
    return value
