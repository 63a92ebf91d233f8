"""What a release's record is made from. Together, these should use every stored field."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import dsvrp
from dsvrp import (
    Break,
    Breakdown,
    Cancel,
    Day,
    Delay,
    Location,
    Network,
    Order,
    OrderChanged,
    Pickup,
    ShiftChanged,
    Source,
    Vehicle,
    VehicleAdded,
    Warehouse,
)
from dsvrp.model.domain.orders import Unlocated
from support import local_osrm

Json = dict[str, Any]

_BENCH = """format = 1
scenarios = 4
iterations = 100

[bench]
paths = ["../days"]
out = "../bench"
policies = ["greedy"]

[[bench.variants]]
label = "waiting"
policy = "scs"
waiting = "wait-first"

[[bench.variants]]
label = "promising"
policy = "pool"
promise = 60
wait_cost = 0.1
accept = "all"
"""
_DISPATCH = """format = 1
policy = "scs"
waiting = "drive-first"
accept = "all"
promise = 40
wait_cost = 0.1
scenarios = 3
iterations = 80
seconds = 60
stability = 2
seed = 7
workers = 1

[alns]
mean_removed = 10
"""
_READING = """format = 1
tiles = "https://tiles.example/{z}/{x}/{y}.png"
rounding = "thousandth"
speed = 25
detour = 1.4
roads = "http://localhost:5000"
roads_timeout = 5
fixed_cost = 10
waves = 3
warehouses = "stores.csv"
forecast = "../forecasts/learnt.json"
date = 2026-03-30
"""
_PROVING = """format = 1
balance = "orders"
bound = 60
iterations = 200
geocoder = "http://localhost:8088"
geocoder_rate = 5
"""
CONFIGS = {"small-bench": _BENCH, "dispatch": _DISPATCH, "reading": _READING, "proving": _PROVING}


def write_problems() -> None:
    """The fields of the first format."""
    day = dsvrp.generate(3, size=10, warehouses=2, vehicles=3)
    later = sorted((o for o in day.problem.orders if o.placed is not None), key=lambda o: o.placed)
    vans = [vehicle.id for vehicle in day.problem.vehicles]
    events = [
        Delay(later[0].placed + 0.5, vans[0], 4),
        Cancel(later[1].placed + 0.5, later[1].id),
        Breakdown(later[-1].placed + 0.5, vans[1]),
    ]
    problem = dataclasses.replace(day.problem, events=events)
    dsvrp.write_day("problems/day.json", Day(problem, day.forecast))
    dsvrp.write_forecast("forecasts/generated.json", day.forecast)

    distances = [[0, 4, None, 7], [5, 0, 3, 9], [6, 2.5, 0, 1], [7, None, 2, 0]]
    durations = [[0, 8, None, 9], [9, 0, 5, 20], [7, 4, 0, 3], [8, None, 3, 0]]
    roads = dsvrp.Problem(
        Network(map(Location, ("hub", "Plzeň", "b", "c")), distances, durations),
        [
            Vehicle("van", "hub", 10, open=2, close=200, fixed_cost=3, depot_room=4),
            Vehicle("bike", "b", 3, end=None, underway=True),
        ],
        [
            Order("parcel", "b", demand=4, open=10, close=90, service=2, release=12),
            Order("crate", "c", demand=3, supply="depot", vehicles=["van"]),
            Order("letter", "c", demand=1, supply="aboard", vehicles=["bike"]),
            Order("leaflet", "Plzeň", demand=1, penalty=0.5, open=150),
            Order("piano", "b", demand=50),
        ],
        [Warehouse("store", "Plzeň", open=1, close=100, service=1)],
        name="roads",
    )
    points = [Location(f"p{n}", lat=50 + n / 100, lon=14 + n * n / 200) for n in range(4)]
    orders = [Order(f"o{n}", f"p{n}", demand=n, close=600) for n in range(1, 4)]
    globe = dsvrp.Problem(Network(points, speed=25, detour=1.4), [Vehicle("v", "p0", 9)], orders)
    grid = Network(Location(f"p{n}", 3 * n, n * n) for n in range(4))
    fleet = [Vehicle(f"v{n}", "p0", 4, close=700) for n in range(2)]
    plain = dsvrp.Problem(grid, fleet, orders, name="plain")
    for name, each in {"roads.json": roads, "globe.json": globe, "plain.vrp": plain}.items():
        dsvrp.write_day(f"problems/{name}", each)


def write_fleet() -> None:
    """A day with the fleet rules, traffic, and the events that need no tracking."""
    places = {"hub": (0, 0), "shop": (4, 1), "a": (9, 3), "b": (6, 8), "c": (-3, 7)}
    network = Network((Location(id_, *xy) for id_, xy in places.items()), rounding="thousandth")
    truck = Vehicle(
        "truck", "hub", {"kg": 90, "m3": 4}, close=400, depot_room={"kg": 40, "m3": 2},
        distance_cost=1.5, time_cost=0.2, max_duration=380, max_distance=300, max_orders=9,
        speed_factor=0.8, skills=["crane"], breaks=[Break(60, 120, 15)], notes={"driver": "Ana"},
    )  # fmt: skip
    van = Vehicle("van", "hub", {"kg": 30, "m3": 1}, close=400)
    late = Order("late", "c", demand={"kg": 2}, open=150, placed=20)
    orders = [
        Order("slab", "a", demand={"kg": 35, "m3": 1}, skills=["crane"], setup=5, service=3),
        Order("milk", "b", demand={"kg": 5}, windows=[(10, 30), (140, 200)], returns={"kg": 2}),
        Order("meal", "c", pickup=Pickup("shop", open=5, close=90, service=2), due=15, late_cost=2),
        Order("bolts", "b", demand={"kg": 4}, warehouse="north", notes=["ring twice"]),
        late,
    ]
    events = [
        VehicleAdded(25, dataclasses.replace(van, id="hired")),
        OrderChanged(30, dataclasses.replace(late, location="a")),
        ShiftChanged(35, "van", 300),
    ]
    stores = [Warehouse("central", "hub", service=1), Warehouse("north", "b")]
    traffic = dsvrp.Traffic([(10, 0.6), (50, 1)])
    problem = dsvrp.Problem(
        network, [truck, van], orders, stores, events=events, name="fleet", traffic=traffic
    )
    choices = dsvrp.Choices(
        locations=["a", "d"], windows=[(0, 90), (30, 200)], demands=[{"kg": 1}], services=[1, 2]
    )
    sources = [
        Source(None, 2, 40, 40, exact=True, relative=True, choices=choices, reachable=True),
        Source("a", 1, 0, 90, pickup=Pickup("shop", service=1), due=100, late_cost=1),
        Source("c", 0.5, 0, 90, once=True, demand={"m3": 0.1}, warehouse="north"),
    ]
    forecast = dsvrp.Forecast(sources, locations=[Location("d", 2, -5)])
    dsvrp.write_forecast("forecasts/choices.json", forecast)
    dsvrp.write_day("problems/workbook.xlsx", Day(problem, forecast))
    dsvrp.write_day("problems/fleet.json", Day(problem, forecast))
    day = json.loads(Path("problems/fleet.json").read_text())
    asked = {"id": "asked", "location": "b"}
    quote = {"kind": "quote", "time": 40, "order": asked, "slots": [[0, 9], [99, 150]]}
    day["events"].append(quote)
    Path("problems/fleet.json").write_text(json.dumps(day))
    dsvrp.write_day("problems/fleet.json", dsvrp.read_day("problems/fleet.json"))


def write_ties() -> None:
    """The fields of the third format."""
    places = [Location(f"p{n}", lat=50 + n / 50, lon=14 + n % 2 / 50) for n in range(5)]
    places[4] = dataclasses.replace(places[4], doubt="only the street was found")
    van = Vehicle(
        "van", "p0", 9, first_orders=["key"], overtime=dsvrp.Overtime(after=20, cost=0.5),
        max_orders=9, counts_pickups=True,
    )  # fmt: skip
    orders = [
        Order("key", "p1"),
        Order("door", "p2", after="key"),
        Order("desk", "p3", group="school", open=90),
        Order("chair", "p4", group="school", open=90, pickup=Pickup("p2", open=60, setup=3)),
        Order("lost", "p0", unlocated=Unlocated(location="1 Nowhere Lane")),
        Order("orphan", "p1", after="lost"),
    ]
    fleet, store = [van, Vehicle("bike", "p0", 9, open=30)], Warehouse("store", "p0")
    events = [dsvrp.Move(5, "desk", "bike"), dsvrp.Move(6, "door", "bike")]
    problem = dsvrp.Problem(Network(places), fleet, orders, [store], events=events, name="ties")
    dsvrp.write_day("problems/ties.json", problem)
    dsvrp.write_day("problems/ties-workbook.xlsx", problem)


def approved_day() -> tuple[Json, list[Json]]:
    """A tracked day that opens with its plan, and has a move, an undo and the drivers' words."""
    day = json.loads(Path("problems/ties.json").read_text())
    move = day.pop("events")[0]
    plan, van = json.loads(Path("results/ties.alns.json").read_text()), {"vehicle": "van"}
    return day | {"tracking": True, "plan": plan}, [
        {"kind": "done", "time": 1, **van, "warehouse": "store", "orders": ["key", "door"]},
        move,
        {"kind": "missed", "time": 8, **van, "order": "key", "reason": "nobody there"},
        {"kind": "undo", "time": 9, **van, "order": "key"},
        {"kind": "done", "time": 10, **van, "order": "key", "notes": "left with Bo"},
        {"id": "last", "placed": 11, "location": "p1"},
    ]


def planned_day() -> tuple[Json, list[Json]]:
    day = json.loads(Path("problems/day.json").read_text())
    later = [order for order in day["orders"] if "placed" in order]
    day["orders"] = [order for order in day["orders"] if order not in later]
    messages = [*later, *day.pop("events")]
    messages.sort(key=lambda message: message.get("placed", message.get("time")))
    time = messages[-1]["time"]
    last = {"id": "last", "location": later[0]["location"], "placed": time + 1}
    return day, [*messages, last, {"kind": "cancel", "time": time + 2, "order": "last"}]


def day_in_the_plane() -> tuple[Json, list[Json]]:
    """A tracked day with the fleet rules, on which the truck will overrun its shift."""
    day = json.loads(Path("problems/fleet.json").read_text())
    late = day["orders"].pop()
    del day["events"]
    loaded = {"kind": "done", "time": 3, "vehicle": "truck", "warehouse": "central"}
    astray = {"kind": "position", "time": 9, "vehicle": "truck", "x": 500, "y": 0.5}
    return day | {"tracking": True}, [loaded, astray, late]


def day_on_roads() -> tuple[Json, list[Json]]:
    """Its last order is for a known address, which needs no road server."""
    hub, known, new = ({"lon": lon, "lat": lat} for lon, lat in local_osrm.addresses(3))
    day = {
        "locations": [{"id": "hub", **hub}, {"id": "a", **known}],
        "vehicles": [{"id": "van", "start": "hub", "capacity": 9}],
        "orders": [{"id": "first", "location": "a"}],
    }
    return day, [{"id": "new", "placed": 1, **new}, {"id": "last", "placed": 2, "location": "a"}]


def tracked_day() -> tuple[Json, list[Json]]:
    """A day with each kind of report, stranded parcels, a delay and changed orders."""
    street = [{"id": f"p{n}", "lat": 50 + n / 50, "lon": 14} for n in range(7)]
    orders = [
        {"id": f"o{n}", "location": f"p{n}", "demand": 1, "service": 2, "vehicles": ["van"]}
        | {"open": 480 + 10 * n, "close": 520 + 10 * n}
        for n in range(1, 7)
    ]
    shift = {"start": "p0", "capacity": 9, "open": 480, "close": 640}
    day = {
        "id": "tracked",
        "tracking": True,
        "timezone": "Europe/Prague",
        "units": {"clock": True, "midnight": "2026-03-30T00:00"},
        "locations": street,
        "warehouses": [{"id": "store", "location": "p0", "service": 1}],
        "vehicles": [{"id": "van", **shift}],
        "orders": orders,
    }
    bike = {"id": "bike", **shift, "breaks": [{"open": 570, "close": 600, "duration": 10}]}
    van, door = {"vehicle": "van"}, {"lat": 50.01, "lon": 14.02, "demand": 1}
    return day, [
        {"kind": "done", "time": 485, **van, "warehouse": "store"},
        {"kind": "vehicle_added", "time": 486, "vehicle": bike},
        {"id": "new", "placed": 487, **door, "open": 540, "notes": {"name": "Bo"}},
        {"id": "piano", "placed": 488, **door, "demand": 50},
        {"kind": "order_changed", "time": 489, "order": orders[5] | {"service": 4}},
        {"kind": "done", "time": 504, **van, "order": "o2", "stop": "order"},  # it implies o1
        {"kind": "missed", "time": 513, **van, "order": "o3"},
        {"kind": "cancel", "time": 514, "order": "o5"},
        {"kind": "missed", "time": 523, **van, "order": "o4", "retry": [560, 600]},
        {"kind": "position", "time": 524, "vehicle": "bike", "location": "p0"},
        {"kind": "shift_changed", "time": 526, "vehicle": "bike", "close": 700},
        {"kind": "delay", "time": 527, **van, "duration": 130},
        {"kind": "position", "time": 529, **van, "lat": 50.09, "lon": 14.001},
        {"id": "last", "placed": 530, **door},
        {"kind": "done", "time": 670, **van, "order": "o6"},
    ]
