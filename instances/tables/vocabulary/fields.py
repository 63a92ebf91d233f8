"""The tables, their fields, and the headings that people give them.

A field lists its other headings in tiers, cut by `|`: of two columns, that of the earlier tier is
read. A heading with `?` is vague, and counts only if its values suit the field. Case, spaces,
units and the words in `FILLERS` need no listing.
"""

from typing import Literal, NamedTuple

from dsvrp.model.domain.declarations import declarations
from dsvrp.model.domain.problem import Order, Vehicle, Warehouse

Kind = Literal[
    "text", "notes", "skills", "coordinate", "point", "date", "moment", "window", "break",
    "time", "length", "speed", "amount", "number", "per length", "per time",
]  # fmt: skip


class Field(NamedTuple):
    kind: Kind
    headings: str = ""


Fields = dict[str, Field]

_FILLERS = """the of order delivery deliver customer client drop dropoff off destination dest stop
job task shipment ship recipient consignee location address point geo coord coordinate
coordinates total gross planned requested required preferred scheduled estimated est expected avg
average vehicle van truck driver courier local at shipping cust geolocation"""
# A column with one of these words that is not read may hold a rule that the plan then breaks.
_CONSTRAINING = """weight volume quantity qty demand load capacity payload pallets kg window slot
deadline due time earliest latest before after until open close opening closing hours shift break
lunch duration service priority skill skills requires required refrigerated chilled frozen
temperature hazmat adr max min minimum limit pickup ready release warehouse depot height length
width sequence speed sla eta promised appointment available active timezone tz uom cost
fridge tonnage overtime"""
FILLERS, CONSTRAINING = frozenset(_FILLERS.split()), frozenset(_CONSTRAINING.split())

_AXES = {
    "x": "x coord, x coordinate, easting",
    "y": "y coord, y coordinate, northing",
    "lat": "latitude | breitengrad, latitud, latitudine, breedtegraad",
    "lon": "lng, long, longitude | laengengrad, langengrad, longitud, longitudine, lengtegraad",
}
_POINT = (
    "| coordinates, coords, lat lon, lat lng, lat long, latitude longitude, lon lat, lng lat, "
    "long lat, longitude latitude, ?gps, ?geo, ?position, ?geometry, ?geolocation, ?wkt"
)


def _affix(prefixes: str, headings: str) -> str:
    """Each heading with each prefix, before or after it."""
    words = [word.strip(" ?") for word in headings.replace("|", ",").split(",") if word.strip()]
    pairs = [(prefix.strip(), word) for prefix in prefixes.split(",") for word in words]
    return ", ".join(f"{prefix} {word}, {word} {prefix}" for prefix, word in pairs)


def _declared(record: type, prefix: str = "", **headings: str) -> Fields:
    """The columns that a dataclass declares, and those of the records in it.

    `headings` that compete with those of other columns are given here, beside them.
    """
    found: Fields = {}
    for own in declarations(record):
        name = prefix + own.name
        if own.spec.column:
            found[name] = Field(own.spec.column, headings.get(name, own.spec.headings))
        elif own.is_record and not own.is_list:
            found |= _declared(own.type, f"{name}_", **headings)
    return found


def _place(name: str = "", prefixes: str = "") -> Fields:
    """The coordinates of a place, such as `pickup_lat` for the name `pickup_`."""
    given = {axis: Field("coordinate", others) for axis, others in _AXES.items()}
    given["point"] = Field("point", _POINT)
    if not prefixes:
        # Beside a prefix, "gps" heads a trace of where a courier was, and not a place to go.
        return {axis: Field(kind, f"{own}, gps {axis}") for axis, (kind, own) in given.items()}
    return {
        name + axis: Field(kind, ("" if name else f"{own},") + _affix(prefixes, f"{axis},{own}"))
        for axis, (kind, own) in given.items()
    }


_WINDOWS = "window, time window, tw, slot, time slot, time frame, hours, opening hours"
_OPENS, _CLOSES = "start, from, begin, open, earliest, early", "end, to, until, close, latest, late"
_HOURS: Fields = {
    "open": Field(
        "moment",
        "opens, opening, earliest, ?from, ready time, window start, tw start, tw early, start time"
        f"| {_affix(_WINDOWS + ', time', _OPENS)}, opening time, not before, deliver after, "
        "complete after, available from, earliest arrival, start date, from date, earliest date, "
        "?start, ?begin, ?after, ?von",
    ),
    "close": Field(
        "moment",
        "closes, closing, latest, until, due, due date, deadline, window end, tw end, tw late, "
        f"end time | {_affix(_WINDOWS + ', time', _CLOSES)}, closing time, not after, due time, "
        "due by, deliver by, deliver before, complete before, available until, available to, "
        "latest arrival, no later than, deadline time, deadline date, end date, to date, "
        "latest date, promised by, promised time, ?end, ?to, ?till, ?before, ?by, ?finish, ?bis",
    ),
    "windows": Field(
        "window",
        f"window, time window, time windows | {_WINDOWS.replace('hours,', '?hours,')}, "
        "business hours, zeitfenster, ?availability, ?time, ?times, ?when, ?appointment",
    ),
}
_SERVICE = (
    "service time, service duration, duration, stop time, loading time | dwell, dwell time, "
    "unloading time, unload time, handling time, time on site, on site time, time at stop, "
    "time per stop, stop duration, visit duration, load time, time service, time at door, "
    "?unloading, ?loading, ?unload, ?on site"
)
_LOCATION = Field("text", "location id, site | address | location name, site id, node, node id")
# They are read only for a geocoder, as stored results name a table's locations without them.
ADDRESS_PARTS: Fields = {
    name: Field("text", f"{english} | {_affix('ship to', f'{name}, {english}')}, {others}")
    for name, english, others in (
        (
            "street",
            "street name, street address, address line, road",
            "strasse, rue, calle, rua, via, straat, ulice, ulica | | address",
        ),
        ("house_number", "house no, street number, street no", "hausnummer, hausnr, huisnummer"),
        (
            "postcode",
            "postal code, zip, zip code",
            "plz, postleitzahl, code postal, codigo postal, psc, kod pocztowy",
        ),
        (
            "city",
            "town",
            "ort, stadt, ville, ciudad, cidade, citta, plaats, woonplaats, mesto, obec, miasto",
        ),
        ("region", "state, province, county", "provincia"),
        ("country", "country code", "land, pays, pais, zeme"),
    )
}
_DATE = Field(
    "date",
    "day, delivery date | service date, route date, plan date, shift date, ship date, "
    "dispatch date, datum, fecha",
)
_NOTES = (
    "note, comment, comments, remark, remarks, instructions, special notes, special instructions"
)
_STORES = "warehouse, store, restaurant, depot, hub, shop, merchant, vendor, kitchen, branch, dc"
_ENDS = "to, ship to, end"
_PICKUPS = "pickup, collection, collect, origin, source, sender, from, ship from"

ORDERS: Fields = {
    "id": Field(
        "text",
        "order, order id, order no, order number | name | order nr, order ref, order reference, "
        "order code, no, nr, number, ref, reference, tracking number, tracking id, package id, "
        "parcel id, job, stop, task, shipment, cust no, invoice, invoice no, alias",
    ),
    "location": _LOCATION,
    **ADDRESS_PARTS,
    "customer": Field("text", "customer id, customer no, client, client id | customer name"),
    **_place(),
    **{
        axis: Field("coordinate", f"{own}, gps {axis} | {_affix(_ENDS, f'{axis}, {own}')}")
        for axis, own in _AXES.items()
    },
    **_HOURS,
    **_declared(
        Order,
        service=_SERVICE,
        penalty="prize",
        setup="setup time, setup duration | parking time",
        late_cost="lateness cost, late penalty, lateness penalty, late fee, tardiness cost",
        pickup_service="pickup service time, pickup duration",
        pickup_setup="pickup setup time, pickup setup duration",
        group="same vehicle",
        after="predecessor",
        skills="skill, skills required, skills needed, requirements, requires, needs",
        notes=_NOTES,
    ),
    "due": Field("moment", "| soft deadline, soft due, target time"),
    "demand": Field("amount", "quantity, qty, ?size, ?load | count, number, num, no, menge"),
    "returns": Field("amount", "return, returned, empties, backhaul | pickup, collect, collection"),
    "supply": Field("text"),
    "warehouse": Field("text", f"| {_STORES}, {_affix(_STORES, 'id')} | {_affix(_STORES, 'name')}"),
    **_place("warehouse_", _STORES),
    "pickup": Field("text", "pickup location, pickup address, pickup id, pickup from | origin"),
    **_place("pickup_", f"{_PICKUPS}, start"),
    "pickup_open": Field("moment", _affix("pickup, pickup window, pickup time, pickup tw", _OPENS)),
    "pickup_close": Field(
        "moment",
        f"{_affix('pickup, pickup window, pickup time, pickup tw', _CLOSES)}, pickup by, "
        "pickup deadline",
    ),
    "pickup_windows": Field("window", f"{_affix('pickup', _WINDOWS)} | ?pickup time"),
    "release": Field(
        "moment", "release time, released | release date, ready at, ?ready, available at"
    ),
    "placed": Field(
        "moment",
        "placed at, order time, ordered, ordered at, created, created at | order date, "
        "placed time, placed date, placed on, placement time, time placed, time ordered, "
        "time orderd, order datetime, order date time, order timestamp, created time, "
        "created date, created on, creation time, creation date, date created, date ordered, "
        "request time, requested at, received, received at, booked, booked at, booking time, "
        "placement date, purchase time, purchase date, purchase timestamp "
        "| accept time, accepted at, ?timestamp, ?datetime",
    ),
    "vehicles": Field("text", "vehicle, allowed vehicles | vehicle id, assigned vehicle"),
    "date": _DATE,
    "status": Field("text", "| cancelled, canceled, is cancelled, cancelled at, canceled at"),
    "type": Field("text", "| node type, kind, role, activity"),
}
_SHIFTS = "shift, work, working, duty"
_BREAKS = "break, lunch, lunch break, rest"
VEHICLES: Fields = {
    "id": Field(
        "text",
        "vehicle, vehicle id | name | van, truck, courier, driver, rider, plate, registration, "
        "licence plate, license plate, no, number plate, vehicle type, type",
    ),
    "start": Field(
        "text",
        "location, start location, depot | start depot, depot id, home, base, warehouse, hub",
    ),
    "end": Field("text", "end location | end depot"),
    **ADDRESS_PARTS,
    **_place("", "start, depot, home, base"),
    **_place("end_", "end, finish"),
    "round_trip": Field("text", "return to depot, returns to depot, return to start"),
    "open": Field(
        "moment",
        f"shift start, {_HOURS['open'].headings}, {_affix(_SHIFTS, _OPENS)}, on time, "
        "shift start time, departure, departure time",
    ),
    "close": Field(
        "moment",
        f"shift end, {_HOURS['close'].headings}, {_affix(_SHIFTS, _CLOSES)}, off time, "
        "shift end time, finish time, return by",
    ),
    "windows": Field(
        "window", f"?shift, ?working hours, ?work hours, {_HOURS['windows'].headings}"
    ),
    "capacity": Field("amount", "max load, payload | cap, max, maximum, limit, kapazitat"),
    **_declared(
        Vehicle,
        fixed_cost="| cost per day, daily cost, day rate, cost per use, cost fixed",
        distance_cost="cost per distance, ?cost, ?rate, ?price",
        time_cost="cost per time, ?cost, ?rate, ?price, ?wage",
        max_duration="max time, max route duration, max route time, max shift, max shift length, "
        "max work time, max working time, max working, max work, duration limit, time limit, ?max",
        max_distance="max route distance, distance limit, range, max range, ?max",
        max_orders="max stops, max deliveries, max jobs, max tasks, max drops",
        speed_factor="speed multiplier, relative speed",
        first_orders="first order",
        overtime_after="overtime threshold",
        overtime_cost="overtime surcharge",
        skills="skill, capabilities, equipment, features",
        notes=_NOTES,
    ),
    "speed": Field("speed"),
    "breaks": Field("break", f"{_BREAKS}, {_affix(_BREAKS, 'window, time')}"),
    "break_open": Field("moment", _affix(_BREAKS + ", break window, break time", _OPENS)),
    "break_close": Field("moment", _affix(_BREAKS + ", break window, break time", _CLOSES)),
    "break_duration": Field("time", _affix(_BREAKS, "duration, length")),
    "count": Field(
        "number", "number available | ?quantity, ?qty, number of vehicles, vehicle count"
    ),
    "status": Field("text", "| available, active, in service, enabled"),
    "date": _DATE,
}
_STORE_IDS = f"warehouse, warehouse id | name | {_STORES}, {_affix(_STORES, 'id, name')}"
WAREHOUSES: Fields = {
    "id": Field("text", _STORE_IDS),
    "location": _LOCATION,
    **ADDRESS_PARTS,
    **_place("", _STORES),
    **_HOURS,
    **_declared(Warehouse, service=_SERVICE),
}
LOCATIONS: Fields = {
    "id": Field("text", f"location, location id, {_STORE_IDS}, site, customer, node | address"),
    **_place(),
    **ADDRESS_PARTS,
    "doubt": Field("text"),
}
TRAFFIC: Fields = {
    "open": Field("moment", "from, start, time | begin, since, start time, from time, time from"),
    "close": Field("moment", "to, until, end | till, end time, to time, time to"),
    "windows": Field("window", "period, hours, window | time window, time period, interval"),
    "speed": Field("number", "speed factor | speed multiplier, relative speed, share"),
    "date": _DATE,
}
LEGS: Fields = {
    "from": Field(
        "text", "origin, source, start, from id, origin id, source id, from node, i, input id"
    ),
    "to": Field(
        "text", "destination, target, end, dest, to id, destination id, to node, j, target id"
    ),
    "distances": Field("length", "distance, dist, length, road distance"),
    "durations": Field("time", "duration, time, travel time, drive time, driving time, travel"),
    "value": Field("number"),
}


class TableKind(NamedTuple):
    """`names` are the other names of its file or sheet, in tiers."""

    fields: Fields
    names: str


# To add a table, list it here, and read it in problem.py.
TABLES = {
    "orders": TableKind(ORDERS, "deliveries, jobs, shipments | stops, tasks, customers, packages"),
    "vehicles": TableKind(VEHICLES, "fleet, vans, trucks | couriers, drivers, riders, shifts"),
    "warehouses": TableKind(WAREHOUSES, "depots, stores, restaurants, hubs, shops"),
    "locations": TableKind(LOCATIONS, "sites, places, nodes, coordinates | customers, addresses"),
    "traffic": TableKind(TRAFFIC, "rush hours, speed profile, traffic profile | congestion"),
    "distances": TableKind(
        LEGS, "distance matrix, distance table, dist matrix | matrix, legs, od matrix"
    ),
    "durations": TableKind(
        LEGS,
        "travel times, drive times, driving times, time matrix, duration matrix, "
        "travel time matrix | times",
    ),
}
MATRICES = ("distances", "durations")
