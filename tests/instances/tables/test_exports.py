"""Exports as other systems and other countries write them."""

import math

import numpy as np
import pytest

from dsvrp import InputError
from support.tables import van

FLAGS = {"vehicles": None, "whole": True, "depot": "50,14", "count": 1, "shift": "08:00-17:00"}


def window(order):
    return order.open, order.close


@pytest.mark.parametrize(
    "headings",
    [
        "Auftragsnummer;Breite;Länge;Gewicht (kg);Lieferdatum;Zeitfenster von;Zeitfenster bis;"
        "Standzeit (Min.)",
        "Commande;Latitude;Longitude;Poids (kg);Date de livraison;Heure de début;Heure de fin;"
        "Temps de service",
        "Pedido;Latitud;Longitud;Peso (kg);Fecha de entrega;Hora inicio;Hora fin;Duración (min)",
        "Objednávka;Zeměpisná šířka;Zeměpisná délka;Hmotnost;Datum;Od;Do;Doba obsluhy",
        "Ordernummer;Breedtegraad;Lengtegraad;Gewicht;Leverdatum;Vanaf;Tot;Lostijd",
        "Alias;Ship To Lat;Ship To Long;Wgt;Date;From;To;Est. service time",
        "ORDERID;Pharmacy Lat;Pharmacy Lng;NET WEIGHTKG;DAY;OPEN;CLOSE;Svc Time",
    ],
)
def test_headings_in_other_words(read, headings):
    row = "A1;50,0123;14,0456;12,5;30.03.2026;9:00;12:00;10"
    problem = read(f"{headings}\n{row}", **FLAGS, capacity=100)
    (order,) = problem.orders
    assert (order.id, order.demand, *window(order), order.service) == ("A1", 12.5, 540, 720, 10)
    assert problem.network[order.location].point == (14.0456, 50.0123)
    assert problem.units.midnight.day == 30


def test_the_size_of_a_parcel_is_no_point(read):
    with pytest.raises(InputError, match="coordinates are needed"):
        read("id;Adresse;Länge;Breite\na;Weg 1;50,5;14,5", **FLAGS)


@pytest.mark.parametrize("ends", [("from", "to"), ("start", "end"), ("Ship From", "Ship To")])
def test_a_row_with_two_ends_is_a_pickup_and_a_delivery(read, ends):
    problem = read(
        "id,{0} lat,{0} lng,{1} lat,{1} lng\na,50.1,14.1,50.2,14.2".format(*ends), **FLAGS
    )
    (order,) = problem.orders
    assert [problem.network[own.location].lat for own in (order.pickup, order)] == [50.1, 50.2]


def test_times_under_an_unknown_heading_look_like_a_rule(read, caplog):
    read("开始,Colour\n09:00,red")
    assert "may have to respect it: '开始'" in caplog.text
    assert "ignored: 'Colour'" in caplog.text


@pytest.mark.parametrize(
    ("table", "demands", "capacity"),
    [
        ("Weight,Weight Unit\n0.7,t\n300,kg", [700, 300], 1000),
        ("Qty,UoM\n0.7,T\n0.3,T", [0.7, 0.3], 1),
        ("weight\n12 kg\n3", [12, 3], 1000),
    ],
)
def test_units_beside_the_amounts(read, table, demands, capacity):
    problem = read(table, van("capacity (kg)", "1000"))
    assert [order.demand for order in problem.orders] == demands
    assert problem.vehicles[0].capacity == capacity


def test_a_bare_number_beside_tonnes_is_refused(read):
    with pytest.raises(InputError, match=r"row 3, column 'weight': '300' has no unit"):
        read("weight\n1.2 t\n300")


def test_numbered_loads_are_limited_by_their_own_capacities(read):
    problem = read("load1,load2\n5,6", van("capacity1,capacity2", "10,20"))
    assert problem.orders[0].demand == {"units": 5, "load 2": 6}
    assert problem.vehicles[0].capacity == {"units": 10, "load 2": 20}


@pytest.mark.parametrize(
    "cell",
    [
        "20260330173000",
        "202603301730",
        "30 März 2026 17:30",
        "30 de marzo de 2026 17:30",
        "Mon Mar 30 17:30:00 2026",
        "Mon Mar 30 2026 17:30:00 GMT+0200 (Central European Summer Time)",
        "2026年3月30日 17:30",
        "/Date(1774884600000)/",
        "1899-12-30 17:30:00",
        "1970-01-01T17:30:00",
        "0 days 17:30:00",
        "１７：３０",
    ],
)
def test_instants_as_programs_write_them(read, cell):
    problem = read(f"close\n{cell}", timezone="Europe/Prague", date="2026-03-30")
    assert problem.orders[0].close == 1050


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("9h à 12h", (540, 720)),
        ("de 9 a 12", (540, 720)),
        ("Morning (9-12)", (540, 720)),
        ("09:00→12:00", (540, 720)),
        ("2026-03-30T09:00/PT3H", (540, 720)),
        ("14:00 ± 15 min", (825, 855)),
        ("9:00+", (540, math.inf)),
        ("1-3", (780, 900)),
        ("until 5", (0, 1020)),
        ("after 2", (840, math.inf)),
        ("after 7", (420, math.inf)),
        ("05:00-06:00", (300, 360)),
        ("00:00-00:00", (0, 1440)),
    ],
)
def test_windows_as_people_type_them(read, cell, expected):
    assert window(read(f"window\n{cell}").orders[0]) == expected


def test_doubtful_halves_of_the_day_are_not_passed_in_silence(read, caplog):
    assert window(read("window\n1:00-3:00").orders[0]) == (60, 180)
    assert "write them as 15:00 or 3 PM" in caplog.text
    with pytest.raises(InputError, match="'9-12am' is not a window"):
        read("window\n9-12am")


@pytest.mark.parametrize(
    ("table", "close"),
    [
        ("close\n00:00", 1440),
        ("close\n2026-03-30 00:00:00", 1440),
        ("open,close\n2026-03-30 22:00,2026-03-31 00:00", 1440),
        ("open,close\n2026-03-30 09:00,9999-12-31 00:00", math.inf),
    ],
)
def test_deadlines_at_midnight_and_never(read, table, close):
    assert read(table).orders[0].close == close


@pytest.mark.parametrize(
    ("heading", "zone", "date", "close"),
    [
        ("close (CET)", "Europe/London", "2026-01-30", 660),
        ("close (CET)", "Europe/Prague", "2026-07-30", 720),
        ("close (EST)", "America/Los_Angeles", "2026-01-30", 540),
        ("close (UTC)", "+02:00", None, 840),
    ],
)
def test_a_zone_in_a_heading(read, heading, zone, date, close):
    assert read(f"{heading}\n12:00", timezone=zone, date=date).orders[0].close == close


def test_utc_without_a_date_has_no_local_time(read):
    with pytest.raises(InputError, match="give --date"):
        read("close (UTC)\n12:00", timezone="Europe/Prague")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("open,close,slot\n08:00,11:00,10:00-12:00", (600, 660)),
        ("opening hours,delivery window\n08:00-18:00,10:00-12:00", (600, 720)),
        ("slot,deadline\n10:00-12:00,17:00", (600, 720)),
    ],
)
def test_hours_beside_a_slot_bound_it(read, table, expected):
    assert window(read(table).orders[0]) == expected


@pytest.mark.parametrize(
    ("orders", "fleet", "cause"),
    [
        ("slot,deadline\n18:00-20:00,17:00", "12:00-12:30", "lies outside 00:00-17:00"),
        ("windows\n09:00-12:00; 11:00-13:00", "12:00-12:30", "09:00-12:00 and 11:00-13:00 overlap"),
        ("demand\n1", "18:00-18:30", "outside its shift 08:00-17:00"),
    ],
)
def test_clashes_are_told_by_the_clock(read, orders, fleet, cause):
    with pytest.raises(InputError, match=cause):
        read(orders, van("capacity,shift,break", f"5,08:00-17:00,{fleet}"))


def test_a_date_picks_its_weekday(read):
    problem = read("day\nMonday\nTuesday", date="2026-03-31")
    assert [order.id for order in problem.orders] == ["o2"]


@pytest.mark.parametrize(
    "table",
    [
        "status\nopen\nCancelled by customer",
        "Status\noffen\nstorniert",
        "Cancelled at,demand\n,1\n2026-03-30 07:20,1",
        "cancelled\nFALSE\nTRUE",
    ],
)
def test_cancelled_orders_are_left_out(read, table):
    assert [order.id for order in read(table).orders] == ["o1"]


@pytest.mark.parametrize(
    "cells", [("status", "ok", "Out of service"), ("available", "yes", "no"), ("active", "1", "0")]
)
def test_vehicles_out_of_service_are_left_out(read, cells):
    fleet = "id,lat,lon,capacity,{}\nvan,50,14,5,{}\nold,50,14,5,{}".format(*cells)
    assert [vehicle.id for vehicle in read("demand\n1", fleet).vehicles] == ["van"]


def test_rows_of_other_types(read, caplog):
    rows = "id,type,lat,lon,demand\nW,depot,50.5,14,0\na,delivery,50.1,14,4\nb,pickup,50.2,14,4"
    problem = read(rows, **FLAGS | {"depot": None})
    assert [order.id for order in problem.orders] == ["a", "b"]
    assert problem.network[problem.vehicles[0].start].lat == 50.5
    assert "row 4: a pickup by its type" in caplog.text


def test_rules_and_totals_are_no_orders(read):
    rows = "| id | lat | lon | kg |\n|---|---|---|---|\n| a | 50.1 | 14.1 | 3 |\n| Gesamt | | | 3 |"
    assert [order.id for order in read(rows, **FLAGS).orders] == ["a"]


def test_bare_hours_under_start_and_end_are_the_shift(read):
    assert window(read("demand\n1", van("capacity,start,end", "5,8,17")).vehicles[0]) == (480, 1020)


@pytest.mark.parametrize("shift", ["2-10", ("02:00", "10:00"), (120, 600)])
def test_a_fleet_in_python_values(read, shift):
    flags = FLAGS | {"shift": shift, "depot": np.array([50.0, 14.0])}
    assert window(read("id,lat,lon\na,50.1,14.1", **flags).vehicles[0]) == (120, 600)


def test_degrees_as_x_and_y_beside_a_depot_in_the_other_order(read, caplog):
    read("id,x,y\na,14.11,50.12\nb,14.25,50.21", **FLAGS)
    assert "x and y look like degrees" in caplog.text


def test_odd_matrices(read, caplog):
    orders, fleet = "id,demand\na,1\nb,1", "id,capacity\nvan,5"
    for matrix in (
        "InputID,TargetID,Distance\nvan,a,1\nvan,b,2\na,b,3\nVan,b,2",
        ",van,a,b\nvan,x,1,2\na,1,x,3\nb,2,3,x",
    ):
        problem = read(orders, fleet, whole=True, tables={"distances": matrix})
        assert problem.network.distances.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
    assert "both 'van' and 'Van'" in caplog.text


def test_coordinates_of_two_decimals_show_the_decimal_mark(read):
    assert read('weight\n"1,200"').orders[0].demand == 1200


def test_a_shift_in_bare_hours(read):
    assert window(read("demand\n1", van("capacity,shift", "5,2-10")).vehicles[0]) == (120, 600)


def test_an_evening_order_that_is_due_at_midnight(read):
    (order,) = read("placed,close\n2026-03-10 21:00,2026-03-11 00:00", van("capacity", "5")).orders
    assert (order.placed, order.close) == (1260, 1440)


def test_a_window_in_which_the_clocks_go_back(read):
    table = "open,close\n2026-11-01T01:30-04:00,2026-11-01T01:10-05:00"
    assert window(read(table, timezone="America/New_York").orders[0]) == (90, 130)


def test_a_date_that_is_exported_as_its_midnight_in_utc(read):
    problem = read("date,slot\n2026-03-30T22:00:00Z,09:00-12:00", timezone="Europe/Prague")
    assert problem.units.midnight.day == 31


def test_words_that_only_look_like_a_field(read):
    first, _ = read("demand,Unit,Tot\n10,4B,4\n3,L,5").orders
    assert (first.demand, first.close) == (10, math.inf)
