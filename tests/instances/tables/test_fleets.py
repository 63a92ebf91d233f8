"""Amounts, places and the rules of a real fleet, as people head and type them."""

import math

import pytest

from dsvrp import Break, InputError, solve
from support.tables import van

FLAGS = {"depot": "50,14", "count": 2, "capacity": "100", "shift": "08:00-17:00"}


@pytest.mark.parametrize(
    ("orders", "capacity"),
    [
        ("weight_kg\n500", "capacity\n1000"),
        ("WeightKg\n500", "Max Weight (t)\n1"),
        ("kg\n500", "payload_tonnes\n1"),
        ("Total weight in grams\n500000", "capacity [kg]\n1000"),
        ("Package Weight (lbs)\n1000", "capacity_kg\n907.18474"),
        ("weight\n0.5 t", "capacity\n1000kg"),
        ("weight (kg)\n0.5 t", "Weight capacity\n1 t"),
        ('demand\n"1,500.0 kg"', "capacity (t)\n3"),
        ("volume_l\n500", "capacity (m³)\n1"),
        ("Volume (cu ft)\n1", "max_volume_litres\n56.633693184"),
        ("No. of pallets\n5", "Pallet capacity\n10"),
        ("# Boxes\n5", "capacity\n10"),
        ("demand (firkins)\n5", "capacity (firkins)\n10"),
        ("demand,weight\n5,77", "capacity\n10"),
        ("weight,items\n5,77", "capacity\n10"),
        ("weight_kg\n500", "capacity_kg,capacity_m3\n1000,4"),
    ],
)
def test_demand_and_capacity_come_to_one_unit(read, orders, capacity):
    problem = read(orders, van(*capacity.split("\n")))
    assert problem.orders[0].demand / problem.vehicles[0].capacity == pytest.approx(0.5, rel=1e-9)


@pytest.mark.parametrize(
    ("orders", "capacity"),
    [
        ("Weight (kg),Volume (m3)\n30,0.2", "Max weight (t),Max volume (l)\n1,6000"),
        ("weight_kg,volume_m3\n30,0.2", "capacity_kg,capacity_m3\n1000,6"),
        ("demand: kg,demand: m3\n30,0.2", "capacity: kg,capacity: m3\n1000,6"),
        ("load\n30 kg; 200 l", 'capacity\n"1000 kg, 6 m3"'),
        ('demand\n"{""kg"": 30, ""m3"": 0.2}"', 'capacity\n"kg=1000,m3=6"'),
    ],
)
def test_several_measures_are_named(read, orders, capacity):
    problem = read(orders, van(*capacity.split("\n")))
    assert problem.orders[0].demand == {"kg": 30, "m3": 0.2}
    assert problem.vehicles[0].capacity == {"kg": 1000, "m3": 6}


def test_a_measure_without_a_capacity_is_told_of(read, caplog):
    problem = read("weight_kg,volume_m3\n30,0.2", van("capacity_kg", "100"))
    assert problem.vehicles[0].capacity == {"kg": 100, "m3": math.inf}
    assert "no vehicle has a capacity for 'volume_m3'" in caplog.text


@pytest.mark.parametrize(
    ("orders", "capacity", "words"),
    [
        ("weight (stone)\n5", "capacity (kg)", "unit 'stone' is unknown"),
        ("weight_stone\n5", "capacity", "unit 'stone' is unknown"),
        ("weight\n5 stone", "capacity", "row 2, column 'weight': the unit 'stone' is unknown"),
        ("demand\n5 stone", "capacity", "unit 'stone' is unknown"),
        ("weight\n5", "capacity (cwt)", "unit 'cwt' is unknown"),
        ("weight\n5 l", "capacity", "'5 l' is no weight"),
        ("weight\n5 kg\n1 t\n3", "capacity", "row 4.*has no unit"),
        ("volume (l)\n5", "capacity (kg)", "same measure"),
        ("weight_kg,volume_m3\n5,1", "capacity", "could each be 'demand'"),
        ("weight (tons)\n1", "capacity (lb)", "short or metric"),
    ],
)
def test_a_unit_is_never_dropped(read, orders, capacity, words):
    with pytest.raises(InputError, match=words):
        read(orders, van(capacity, "10"))


def test_the_rules_of_an_order(read):
    order, plain = read(
        "Weight (kg),Returns (kg),Setup time (s),Due,Late cost per hour,Required skills,Comment\n"
        "30,5,120,10:00,€60,Fridge; lift,Ring twice\n1,,,11:00,,,",
        van("capacity,skills", '99,"fridge, lift"'),
    ).orders
    assert (order.returns, order.setup, order.due, order.late_cost) == (5, 2, 600, 1)
    assert (order.close, order.skills, order.notes) == (math.inf, ("fridge", "lift"), "Ring twice")
    assert (plain.due, plain.close, plain.notes) == (None, 660, None)


def test_a_pickup(read):
    problem = read("Pickup Lat,Pickup Lng,Pickup window,Pickup duration\n50.5,14.5,9-10,4 min")
    pickup = problem.orders[0].pickup
    assert (pickup.open, pickup.close, pickup.service) == (540, 600, 4)
    assert problem.network[pickup.location].point == (14.5, 50.5)


@pytest.mark.parametrize(
    ("headings", "cells", "field", "value"),
    [
        ("Cost per km", "0.5", "distance_cost", 0.5),
        ("cost/mile", "$1.609344", "distance_cost", 1),
        ("Cost (€/km)", "0.5", "distance_cost", 0.5),
        ("km_cost", "0.5", "distance_cost", 0.5),
        ("Cost per hour", "30", "time_cost", 0.5),
        ("Hourly rate (EUR)", "30", "time_cost", 0.5),
        ("time_cost", "30/h", "time_cost", 0.5),
        ("Fixed cost (USD)", "80", "fixed_cost", 80),
        ("Max hours", "8", "max_duration", 480),
        ("max_duration", "8:30", "max_duration", 510),
        ("max_duration", "8", "max_duration", 480),
        ("Maximum distance (miles)", "100", "max_distance", 160.9344),
        ("max km", "100", "max_distance", 100),
        ("range", "80 km", "max_distance", 80),
        ("Max stops", "20", "max_orders", 20),
        ("Speed factor", "80%", "speed_factor", 0.8),
        ("Speed (km/h)", "15", "speed_factor", 0.5),
        ("speed_kmh", "15", "speed_factor", 0.5),
        ("Return to depot", "no", "end", None),
        ("Break", "12:00-13:00 (30 min)", "breaks", (Break(720, 780, 30),)),
        ("Lunch", "30 min between 12:00 and 13:00", "breaks", (Break(720, 780, 30),)),
        ("Break", "12:00-12:30", "breaks", (Break(720, 720, 30),)),
        ("Breaks", "10-10:15; 12-13 30min", "breaks", (Break(600, 600, 15), Break(720, 780, 30))),
        ("break_start,break_end,break_min", "12:00,13:00,30", "breaks", (Break(720, 780, 30),)),
        ("Break start,Break duration", "12:00,45", "breaks", (Break(720, 720, 45),)),
        ("Break (min)", "30", "breaks", (Break(660, 840, 30),)),
    ],
)
def test_the_rules_of_a_vehicle(read, headings, cells, field, value):
    problem = read("demand\n1", van(f"capacity,shift,{headings}", f"9,08:00-17:00,{cells}"))
    assert getattr(problem.vehicles[0], field) == value


def test_a_split_shift_has_a_break(read):
    vehicle = read("demand\n1", van("capacity,shift", "9,8-12; 14-18")).vehicles[0]
    assert (vehicle.open, vehicle.close, vehicle.breaks) == (480, 1080, (Break(720, 720, 120),))


@pytest.mark.parametrize(
    "table",
    [
        "id,Drop_Latitude,Drop_Longitude\na,50.5,-14.25",
        "ID,Delivery_location_latitude,Delivery_location_longitude\na,50.5,-14.25",
        "id,lat (deg),lon (WGS84)\na,50.5° N,14.25° W",
        "id,lat,lon\na,50°30'N,14° 15′ 0″ W",
        'id,location\na,"50.5, -14.25"',
        'id,Coordinates\na,"(50.5,-14.25)"',
        "id,geometry\na,POINT (-14.25 50.5)",
        'id,lon/lat\na,"-14.25;50.5"',
        "Order,Customer,Customer\nid,lat,lon\na,50.5,-14.25",
    ],
)
def test_a_point(read, table):
    problem = read(table, whole=True)
    assert problem.network[problem.order("a").location].point == (-14.25, 50.5)


def test_headings_in_two_rows(read):
    table = ",Pickup,,Delivery,,Weight\nid,lat,lon,lat,lon,kg\na,50.1,14.1,50.2,14.2,5"
    problem = read(table, whole=True)
    order = problem.order("a")
    assert [problem.network[own.location].lat for own in (order.pickup, order)] == [50.1, 50.2]
    units = read("id,lat,lon,weight,service\n,,,t,s\na,50.1,14.1,0.5,120", whole=True)
    assert (units.orders[0].demand, units.orders[0].service) == (0.5, 2)


def test_street_addresses_need_coordinates(read):
    with pytest.raises(InputError, match="coordinates are needed"):
        read("Name,Address,City\nAnn,1 High Street,Leeds", None, whole=True, **FLAGS)


def test_an_order_that_was_not_found_stays_in_the_problem(read, caplog):
    problem = read("id,lat,lon\na,50.1,14\nb,,\nc,0.0,0.0", whole=True)
    assert [order.vehicles for order in problem.orders] == [None, (), ()]
    assert [why for _, why in solve(problem, iterations=5).plan.unserved] == [
        "address_not_found"
    ] * 2
    assert "rows 3 and 4: the coordinates are missing" in caplog.text


def test_cancelled_orders_are_left_out(read):
    assert [order.id for order in read("Order Status\nopen\nCancelled").orders] == ["o1"]


def test_flags_give_a_fleet(read):
    fleet = read("weight_kg\n5", None, **FLAGS | {"capacity": "1.2 t"}).vehicles
    assert [(v.id, v.start, v.capacity, v.open, v.close) for v in fleet] == [
        (id_, "depot", 1200, 480, 1020) for id_ in ("van-1", "van-2")
    ]
    with pytest.raises(InputError, match="it says what --capacity does"):
        read("weight_kg\n5", capacity=7)


def test_the_stores_in_the_rows_are_named_warehouses(read):
    table = (
        "Store_Latitude,Store_Longitude,Vehicle\n50.1,14.1,scooter\n50.2,14.2,van\n50.2,14.2,van"
    )
    problem = read(table, None, count=1)
    sites = [problem.warehouse(order.warehouse).location for order in problem.orders]
    assert [problem.network[site].lat for site in sites] == [50.1, 50.2, 50.2]
    assert (len(problem.warehouses), problem.network[problem.vehicles[0].start].lat) == (2, 50.2)


def test_restaurants_and_couriers(read):
    problem = read(
        "order\tx\ty\tplacement_time\trestaurant\tready_time\no1\t900\t800\t5\tr1\t20",
        None,
        whole=True,
        tables={
            "restaurants": "restaurant\tx\ty\nr1\t100\t100",
            "couriers": "courier\tx\ty\ton_time\toff_time\nc1\t0\t0\t0\t90",
        },
    )
    order = problem.order("o1")
    assert (order.placed, order.release, order.open, order.warehouse) == (5, 20, 0, "r1")
    assert problem.vehicle("c1").close == 90


def test_column_says_what_a_heading_means(read):
    column = ["demand (t)=Hmotnost", "service=Doba (s)", "notes=Jméno", "ignore=weight"]
    problem = read(
        "Hmotnost,Doba (s),Jméno,weight\n1,90,Ana,7", van("capacity_kg", "500"), column=column
    )
    order = problem.orders[0]
    assert (order.demand, order.service, order.notes) == (1, 1.5, "Ana")
    assert problem.vehicles[0].capacity == 0.5
    with pytest.raises(InputError, match="no table has the heading 'Hmotnost'"):
        read("demand\n1", column={"demand": "Hmotnost"})


def test_a_rule_that_is_dropped_is_told_of_apart_from_a_note(read, caplog):
    read("Priority,Phone\nhigh,555")
    rule, note = caplog.messages
    assert "the plan may have to respect it: 'Priority'" in rule
    assert "unknown columns are ignored: 'Phone'" in note


@pytest.mark.parametrize(
    "tables",
    [
        {"distances": "origin,destination,miles,seconds\nvan,o1,1.25,300"},
        {"legs": "from,to,distance_m,duration\nvan,o1,2011.68,0:05\no1,van,2011.68,5"},
        {
            "distance_matrix_mi": ",van,o1\nvan,0,1.25\no1,,0",
            "times": "h,van,o1\nvan,0,5 min\no1,5 min,0",
        },
    ],
)
def test_legs_in_any_shape_and_unit(read, tables):
    network = read("demand\n1", tables=tables).network
    assert network.distance("o1", "van") == pytest.approx(2.01168)
    assert network.duration("o1", "van") == pytest.approx(5)


@pytest.mark.parametrize(
    ("orders", "tables", "words"),
    [
        ("service\n300", {}, "'300' under 'service' is read in minutes"),
        ("service\n5:00", {}, "read in hours and minutes"),
        ("pickup window\n9-10", {}, "no column says where the pickup is"),
        ("demand\n1", {"distances": ",van,o1\nvan,0,1800\no1,1800,0"}, "`distances (m)`"),
        ("demand\n1", {"durations": ",van,o1\nvan,0,240\no1,240,0"}, "`durations (s)`"),
    ],
)
def test_a_likely_misread_gets_a_warning(read, caplog, orders, tables, words):
    read(orders, tables=tables)
    assert words in caplog.text


def test_a_trace_is_no_pickup_and_a_customer_no_location(read):
    order = read("pickup_gps_lat,pickup_gps_lng,Customer,demand,Items\n50,14,Ann,,3").orders[0]
    assert (order.pickup, order.location, order.demand) == (None, "o1", 0)
