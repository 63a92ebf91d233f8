"""The columns of each table, under the names that people give them."""

import re
import unicodedata
from collections.abc import Mapping

Columns = dict[str, str]  # from a heading, reduced by `reduced`, to our name for it

_PLACE = {
    "x": "x coord, x coordinate, xcoord, easting",
    "y": "y coord, y coordinate, ycoord, northing",
    "lat": "latitude",
    "lon": "lng, long, longitude",
}
_WINDOW = {
    "open": "opens, opening, earliest, from, ready time, window start, tw start, "
    "tw early, start time",
    "close": "closes, closing, latest, until, due, due date, deadline, window end, tw end, "
    "tw late, end time",
}
_SERVICE = {"service": "service time, service duration, duration, stop time, loading time"}
_LOCATION = {"location": "location id, site, address"}


def reduced(heading: str) -> str:
    """A heading without its case, spaces, punctuation and any unit in brackets."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", unicodedata.normalize("NFKC", heading).lower())
    return re.sub(r"[\W_]", "", bare)


def _columns(synonyms: Mapping[str, str]) -> Columns:
    return {
        reduced(heading): name
        for name, others in synonyms.items()
        for heading in (name, *others.split(","))
        if heading
    }


def _prefixed(prefix: str, name: str) -> dict[str, str]:
    """The coordinates as in `start_lat`, under our `name` pattern."""
    return {
        name.format(axis): ",".join(f"{prefix} {word}" for word in (axis, *others.split(",")))
        for axis, others in _PLACE.items()
    }


ORDERS = _columns(
    {
        "id": "order, order id, order no, order number, name",
        **_LOCATION,
        **_PLACE,
        **_WINDOW,
        **_SERVICE,
        "demand": "quantity, qty, weight, size, load, volume",
        "supply": "",
        "release": "release time, released",
        "penalty": "prize",
        "vehicles": "vehicle, allowed vehicles",
        "placed": "placed at, order time, ordered, ordered at, created, created at",
        "date": "day, delivery date",
    }
)
VEHICLES = _columns(
    {
        "id": "vehicle, vehicle id, name",
        "start": "location, start location, depot",
        "end": "end location",
        **_PLACE,
        **_WINDOW,
        "capacity": "max load, payload",
        "fixed_cost": "",
        "count": "number available",
    }
) | _columns(
    {
        "open": "shift start",
        "close": "shift end",
        **_prefixed("start", "{}"),
        **_prefixed("end", "end_{}"),
    }
)
WAREHOUSES = _columns(
    {"id": "warehouse, warehouse id, name", **_LOCATION, **_PLACE, **_WINDOW, **_SERVICE}
)
LOCATIONS = _columns({"id": "location, location id, name", **_PLACE})
