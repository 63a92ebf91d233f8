"""The addresses in tables: joined from their columns, and looked up where they lack coordinates."""

import re
from collections.abc import Collection, Mapping, Sequence

from dsvrp.instances.addresses.matches import Geocoder, locate
from dsvrp.instances.roads.paths import CREDIT
from dsvrp.instances.tables.cells.diagnostics import Diagnostics, format_count
from dsvrp.instances.tables.cells.table import Column, Table
from dsvrp.instances.tables.rows.places import Places
from dsvrp.instances.tables.vocabulary.fields import ADDRESS_PARTS
from dsvrp.instances.tables.vocabulary.meanings import OWN, Meaning, meanings
from dsvrp.model.domain.network import Location
from dsvrp.model.domain.orders import without_places
from dsvrp.model.domain.problem import Order, Vehicle, Warehouse

_NAMED_BY = {"orders": "location", "warehouses": "location", "vehicles": "start", "locations": "id"}
_DEGREES = re.compile(r"(-?\d+\.\d+) *[,; ] *(-?\d+\.\d+)(?:,|$)")
_LINES = (("street", "house_number"), ("postcode", "city"), ("region",), ("country",))


def join_addresses(table: Table, known: Collection[str]) -> dict[str, str]:
    """Name each row's place for its whole address, and give the address of each name.

    A site's name stays in front of its address, and an id that is `known` stays as it is.
    """
    if not (parts := table.all(*ADDRESS_PARTS)):
        return {}
    field = _NAMED_BY[table.kind]
    named = table.column(field)
    fields = [own.field for own in meanings(named.heading, table.kind)] if named else []
    is_site = "street" in table and "street" not in fields
    cells = {column.field: table.read(column, str) for column in parts}
    names, addresses = [], {}
    for row, name in enumerate(table.read(named, str)):
        own = {part: text for part, texts in cells.items() if (text := texts[row])}
        if not (name or "street" in own) and (named or "street" in table):
            own = {}  # a town that is filled in all the way down is no address
        site = name if is_site and "street" in own else None
        address = _one_line("" if site else name or "", own)
        is_kept = name in known or table.kind == "locations"
        names.append((name or "") if is_kept else ", ".join(filter(None, (site, address))))
        if address and (table.kind == "locations" or not is_kept):
            addresses[names[-1]] = address
    heading = " + ".join(column.heading for column in filter(None, (named, *parts)))
    table.columns[:] = [c for c in table.columns if c is not named and c not in parts]
    table.columns.append(Column(heading, Meaning(field, OWN), names))
    return addresses


def _one_line(first: str, parts: Mapping[str, str]) -> str:
    """Within a line the parts keep their columns' order. What `first` says is not said again."""

    def is_new(part: str) -> bool:
        # The town may be in the street's name too, as in London Road, London.
        said = first if part in _LINES[0] else first.partition(",")[2]
        return not re.search(rf"(?i)(?<!\w){re.escape(parts[part])}(?!\w)", said)

    lines = [" ".join(parts[p] for p in parts if p in line and is_new(p)) for line in _LINES]
    if first and lines[0] == parts.get("house_number"):
        first, lines[0] = f"{first} {lines[0]}", ""
    return ", ".join(filter(None, (first, *lines)))


def locate_orders(
    orders: Sequence[Order],
    fleet: Sequence[Vehicle],
    warehouses: Collection[Warehouse],
    places: Places,
    geocoder: Geocoder | None,
    diagnostics: Diagnostics,
) -> list[Order]:
    """The orders, once the addresses that the day uses are looked up. The fleet's must be found."""
    bases = {end for v in fleet for end in (v.start, v.end)} | {w.location for w in warehouses}
    used = {*bases, *(o.location for o in orders), *(o.pickup.location for o in orders if o.pickup)}
    awaited = places.awaited()
    wanted = {id_: address for id_, address in awaited.items() if id_ in used}
    found = {id_: place for id_, own in wanted.items() if (place := _typed_point(id_, own))}
    unknown = {id_: address for id_, address in wanted.items() if id_ not in found}
    if geocoder is not None and unknown and not diagnostics.errors:
        located = locate(unknown, geocoder, [*places.mapped(), *found.values()])
        found, count = found | located, format_count(len(located), "place")
        diagnostics.assume(f"{count} as the geocoder at {geocoder.name} has them ({CREDIT})")
    missing = wanted.keys() - found.keys()
    for id_ in [] if diagnostics.errors else sorted(missing & bases):
        places.fail(id_, f"the address {wanted[id_]!r} was not found; correct it, or give LAT,LON")
    places.settle(found, dropped=awaited.keys() - found.keys())
    return [without_places(o, missing, fleet[0].start) for o in orders] if fleet else list(orders)


def _typed_point(id_: str, address: str) -> Location | None:
    """For coordinates in place of an address, Nominatim would give the nearest house."""
    degrees = _DEGREES.match(address)
    return Location(id_, lat=float(degrees[1]), lon=float(degrees[2])) if degrees else None
