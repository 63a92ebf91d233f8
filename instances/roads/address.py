"""The settings that name other servers: of roads, of addresses, and of map tiles."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit

from dsvrp.model.base.errors import InputError, require_number

_SERVICE = re.compile(r"/(?:table|route|nearest)/v1/([^/]+).*")


@dataclass(frozen=True)
class ServerAddress:
    """A server. A password or a key in its URL is sent to it, and never shown or stored."""

    name: str
    profile: str
    login: str = field(repr=False)
    query: str = field(repr=False)

    def url(self, service: str, coordinates: str, options: str) -> str:
        query = "&".join(filter(None, (options, self.query)))
        return f"{self.name}/{service}/v1/{self.profile}/{coordinates}?{query}"


def address_of(url: str) -> ServerAddress:
    """The URL may be the server's root, or go on to a service and a profile."""
    parts = _split("roads", url, "http://localhost:5000")
    service = _SERVICE.search(parts.path)
    root = parts.path[: service.start()] if service else parts.path
    return _address(parts, root, service[1] if service else "driving")


def geocoder_address(url: str) -> ServerAddress:
    """The URL may be the server's root, or go on to its search."""
    parts = _split("geocoder", url, "http://localhost:8080")
    return _address(parts, re.sub(r"/search(\.php)?/?$", "", parts.path), "")


def _address(parts: SplitResult, root: str, profile: str) -> ServerAddress:
    login, _, host = parts.netloc.rpartition("@")
    name = f"{parts.scheme}://{host.lower()}{root.rstrip('/')}"
    return ServerAddress(name, profile, unquote(login), parts.query)


def require_rate(rate: float) -> None:
    require_number("geocoder_rate", rate)
    if rate < 0.001:
        raise InputError(f"geocoder_rate must be at least 0.001 a second, but is {rate:g}")


def require_timeout(seconds: float) -> None:
    require_number("roads_timeout", seconds)
    if not 0 < seconds <= 86_400:
        raise InputError(f"roads_timeout must be above zero and at most a day, but is {seconds:g}")


def require_tiles(url: str) -> None:
    example = "https://tiles.example.org/{z}/{x}/{y}.png"
    _split("tiles", url, example)
    names = set(re.findall(r"\{([^}]*)\}", url))
    if not {"z", "x"} <= names or names.isdisjoint({"y", "-y"}):
        raise InputError(f"tiles: the URL needs {{z}}, {{x}} and {{y}}, as in {example}")
    if unknown := names - {"z", "x", "y", "-y", "s", "r"}:
        raise InputError(f"tiles: put a value in place of {{{min(unknown)}}}")


def _split(setting: str, url: str, example: str) -> SplitResult:
    try:
        parts = urlsplit(str(url).strip())
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return parts
    except ValueError:
        pass
    raise InputError(f"{setting}: give an http or https URL, such as {example}")


SERVER_CHECKS: dict[str, Callable[[Any], object]] = {
    "roads": address_of,
    "roads_timeout": require_timeout,
    "geocoder": geocoder_address,
    "geocoder_rate": require_rate,
    "tiles": require_tiles,
}
