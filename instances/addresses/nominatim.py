"""The matches of addresses from a Nominatim server, or from the cache of what it said before."""

import json
import logging
import re
import sqlite3
import threading
import time
import unicodedata
from collections.abc import Collection
from typing import Any
from urllib.parse import urlencode

import geopy
from geopy.adapters import BaseSyncAdapter
from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from dsvrp.instances.addresses.matches import Match
from dsvrp.instances.roads.address import geocoder_address
from dsvrp.instances.roads.cache_file import CacheFile, oldest
from dsvrp.instances.roads.client import Client, Peer
from dsvrp.model.base.errors import GeocoderError, InputError
from dsvrp.model.base.progress import progress

DEFAULT_RATE = 1.0  # requests a second: the most that OpenStreetMap's own server ever allows
CACHE_FORMAT = 1
_TIMEOUT = 30.0  # seconds for one address, with its retries
_MOST_MATCHES = 10
_LONGEST = 300  # characters; more is no address, and a server may refuse the URL


class _NominatimPlace(BaseModel):
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    place_rank: int = 0
    display_name: str = ""


_PLACES = TypeAdapter(list[_NominatimPlace])


class Nominatim:
    """A `Geocoder`. Any thread may call it, and it has one request under way at a time."""

    def __init__(self, url: str, rate: float | None = None) -> None:
        address = geocoder_address(url)
        self.name, self._rate = address.name, rate or DEFAULT_RATE
        peer = Peer(f"the geocoder at {self.name}", "Nominatim", "dsvrp", GeocoderError)
        client = Client(peer, address.login, _TIMEOUT, 1 / self._rate)
        self._api = _NominatimApi(self.name, address.query, client)
        self._cache = CacheFile("addresses", self.name, CACHE_FORMAT, _prepare)
        self._turn = threading.Lock()

    def search(self, addresses: Collection[str]) -> dict[str, list[Match]]:
        queries = {address: _query(address) for address in addresses}
        distinct: dict[str, str] = {}
        for query in queries.values():
            distinct.setdefault(query.casefold(), query)
        known = {key: own for key in distinct if (own := self._recall(key)) is not None}
        new = [query for key, query in distinct.items() if key not in known]
        if len(new) > 1:
            message = "Looking up %d addresses at %s, at most %g a second."
            logging.getLogger("dsvrp").warning(message, len(new), self.name, self._rate)
        with progress("addresses", len(new)) as update:
            for done, query in enumerate(new, start=1):
                try:
                    known[query.casefold()] = self._ask(query)
                except InputError as error:
                    kept = (
                        f" Its answers on {len(known):,} of {len(distinct):,} addresses are kept."
                    )
                    raise GeocoderError(f"{query!r}: {error}.{kept if known else ''}") from None
                update(done, f"{done:,} of {len(new):,}")
        return {address: known[query.casefold()] for address, query in queries.items()}

    def _recall(self, key: str) -> list[Match] | None:
        if not 0 < len(key) <= _LONGEST:
            return []
        rows = self._cache.read("SELECT matches FROM answers WHERE asked > ? AND query = ?", key)
        return [Match(*match) for match in json.loads(rows[0][0])] if rows else None

    def _ask(self, query: str) -> list[Match]:
        with self._turn:
            if (matches := self._recall(query.casefold())) is not None:  # by another thread
                return matches
            found = self._api.geocode(query, exactly_one=False, limit=_MOST_MATCHES) or ()
            matches = [
                Match(own.latitude, own.longitude, own.raw["place_rank"], own.address)
                for own in found
            ]
            with self._cache.transaction() as db:
                row = query.casefold(), json.dumps(matches), time.time()
                db.execute("REPLACE INTO answers VALUES (?, ?, ?)", row)
        return matches


class _NominatimApi(geopy.Nominatim):  # type: ignore[misc]
    def __init__(self, root: str, query: str, client: Client) -> None:
        scheme, _, domain = root.partition("://")
        adapter = _ClientAdapter(client)
        super().__init__(
            scheme=scheme, domain=domain, user_agent="dsvrp", adapter_factory=lambda **_: adapter
        )
        self._query = query

    def _construct_url(self, base_api: str, params: dict[str, Any]) -> str:
        """geopy's hook for further parameters. Older servers give ranks only in `jsonv2`."""
        own = urlencode(params | {"format": "jsonv2"})
        return f"{base_api}?{'&'.join(filter(None, (own, self._query)))}"


class _ClientAdapter(BaseSyncAdapter):  # type: ignore[misc]
    """geopy's own adapters would carry an address through a proxy or a redirect."""

    def __init__(self, client: Client) -> None:
        self._client = client

    def get_text(self, url: str, **_: object) -> str:
        return self._client.get(url).decode(errors="replace")

    def get_json(self, url: str, **_: object) -> list[dict[str, Any]]:
        try:
            return [place.model_dump() for place in _PLACES.validate_json(self.get_text(url))]
        except ValidationError as error:
            first = error.errors()[0]
            field = first["loc"][1:]
            cause = f"{field[0]}: {first['msg']}" if field else "it is no list of places"
            raise self._client.error(f"gives a wrong answer: {cause}") from None


def _query(address: str) -> str:
    """On one line, as lines that a cell or a form has are the parts of an address."""
    lines = (" ".join(line.split()).strip(", ") for line in re.split(r"[\r\n]", address))
    return unicodedata.normalize("NFC", ", ".join(filter(None, lines)))


def _prepare(db: sqlite3.Connection) -> None:
    db.execute("PRAGMA secure_delete = ON")  # addresses are personal data
    db.execute(
        "CREATE TABLE IF NOT EXISTS answers (query TEXT PRIMARY KEY, matches TEXT, asked REAL)"
    )
    db.execute("DELETE FROM answers WHERE asked <= ?", (oldest(),))
