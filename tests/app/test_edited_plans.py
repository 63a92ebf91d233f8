"""A plan's own CSV file and workbook, edited as a dispatcher would, and read back."""

import csv
import random
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import dsvrp
from dsvrp import InputError, Location, Network, Order, Problem, Vehicle
from support.commands import refuse, run, succeed
from support.ruled import ruled_problem
from support.vans import van_day


@pytest.fixture(scope="module")
def result():
    return dsvrp.solve(van_day("warehouses", orders=40, vans=5), iterations=1000, balance="orders")


@pytest.fixture(autouse=True)
def files(result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dsvrp.write_day("day.json", result.problem)
    for name in ("plan.csv", "plan.xlsx"):
        dsvrp.write_result(name, result.problem, result)


def sequences(plan):
    return {route.vehicle: list(route.orders) for route in plan.routes}


def read(path):
    return sequences(dsvrp.read_result(path, "day.json").plan)


def edit(change, **dialect):
    """`change` gets the rows of the CSV file, and changes them in place."""
    with Path("plan.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(reader := csv.DictReader(file))
    change(rows)
    with Path("edited.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, reader.fieldnames, **dialect)
        writer.writeheader()
        writer.writerows(rows)
    return "edited.csv"


def position(rows, order):
    return [row["order"] for row in rows].index(order)


def row_of(sheet, order):
    return next(row[0].row for row in sheet.iter_rows() if row[1].value == f"Deliver {order}")


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
@pytest.mark.parametrize("seed", range(8))
def test_a_plan_comes_back_as_it_was_written(name, seed):
    result = dsvrp.solve(ruled_problem(seed), iterations=100)
    dsvrp.write_result(name, result.problem, result)
    assert dsvrp.read_result(name, result.problem).plan == result.plan


@pytest.mark.parametrize("column", ["order", "location", "kind", "begin", "x", "stop", None])
@pytest.mark.parametrize("reverse", [False, True])
def test_sorting_the_table_changes_no_route(result, column, reverse):
    def change(rows):
        if column is None:
            random.Random(0).shuffle(rows)
        rows.sort(key=lambda row: row.get(column, ""), reverse=reverse)

    assert read(edit(change, delimiter=";")) == sequences(result.plan)


def test_a_row_that_is_moved_is_driven_where_it_stands(result, caplog):
    wanted = sequences(result.plan)
    wanted["v1"].reverse()
    wanted["v3"].insert(1, order := wanted["v2"].pop())

    def change(rows):
        places = [position(rows, id_) for id_ in reversed(wanted["v1"])]
        for place, row in zip(places, [rows[n] for n in reversed(places)], strict=True):
            rows[place] = row
        moved = rows.pop(position(rows, order))
        rows.insert(position(rows, wanted["v3"][2]), moved | {"vehicle": " V3"})

    assert read(edit(change)) == wanted
    assert "'v1' and 'v3' are taken row by row" in caplog.text


def test_a_whole_route_can_be_given_to_another_vehicle(result):
    def change(rows):
        for row in rows:
            if row["kind"] in ("order", "warehouse"):
                row["vehicle"] = "v1" if row["vehicle"] < "v4" else "v4"

    old = sequences(result.plan)
    wanted = {"v1": old["v1"] + old["v2"] + old["v3"], "v4": old["v4"] + old["v5"]}
    assert read(edit(change)) == wanted
    finished = run("check", "day.json", "edited.csv")
    assert finished.status == 1
    assert "vehicle 'v1', stop" in finished.out


def test_a_deleted_row_is_unserved_and_a_start_gets_it_back(result):
    order = result.plan.routes[0].orders[-1]
    finished = run("check", "day.json", edit(lambda rows: rows.pop(position(rows, order))))
    assert (finished.status, "39 of 40 orders served" in finished.out) == (0, True)
    assert f"edited.csv: on no route, and so unserved: '{order}'" in finished.err
    flags = "--start", "edited.csv", "--stability", 100, "--iterations", 200
    assert "0 of the start's 39 orders to another vehicle; 1 added" in succeed(
        "solve", "day.json", *flags
    )


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"order": "o999"}, "the problem has no order 'o999'"),
        ({"vehicle": "v11"}, "the problem has no vehicle 'v11' (did you mean 'v1'?)"),
        ({"order": ""}, "it names no order"),
        ({"kind": "ordre"}, "unknown kind 'ordre' (did you mean 'order'?)"),
        ({"kind": "pickup"}, "has no pickup"),
        ({"kind": "break"}, "but its kind is 'break'"),
    ],
)
def test_an_error_names_the_file_the_row_and_the_cause(cells, cause):
    error = refuse("check", "day.json", edit(lambda rows: rows[2].update(cells)))
    assert error.startswith("error: edited.csv: row 4: ")
    assert cause in error


def test_a_row_that_was_copied_and_not_cut_is_refused():
    error = refuse("check", "day.json", edit(lambda rows: rows.insert(5, rows[2])))
    assert "edited.csv: row 7: order" in error
    assert "is in row 4 too" in error


def test_a_start_may_name_what_is_gone(result):
    problem, (gone, *_) = result.problem, result.plan.by_vehicle["v1"].orders
    orders = [order for order in problem.orders if order.id != gone]
    dsvrp.write_day("later.json", replace(problem, orders=orders, vehicles=problem.vehicles[:4]))
    flags = "--start", "plan.xlsx", "--stability", 100, "--iterations", 500
    finished, orphans = run("solve", "later.json", *flags), result.plan.by_vehicle["v5"].orders
    assert f"{len(orphans)} of the start's 39 orders to another vehicle; 1 gone" in finished.out
    assert f"order '{gone}' (sheet 'v1', row" in finished.err
    assert "vehicle 'v5' (sheet 'v5', row" in finished.err


def test_rows_move_between_the_sheets_of_a_workbook(result):
    wanted, book = sequences(result.plan), openpyxl.load_workbook("plan.xlsx")
    wanted["v2"].append(order := wanted["v1"].pop())
    row = row_of(book["v1"], order)
    book["v2"].append([cell.value for cell in book["v1"][row]])
    book["v1"].delete_rows(row)
    del book["v3"], wanted["v3"]
    book["v4"].title = "Anna"
    book.save("edited.xlsx")
    assert read("edited.xlsx") == wanted

    book["v5"].title = "v3"
    book.save("edited.xlsx")
    with pytest.raises(InputError, match=r"edited.xlsx: sheet 'v3': .* another vehicle, 'v5'"):
        read("edited.xlsx")


def test_ids_are_found_however_a_spreadsheet_has_spelt_them(tmp_path):
    ids = ["007", "1e5", "=1+1", "שלום 12", "Ana\nB", "-3", "start"]
    orders = [Order(id_, "there") for id_ in ids]
    network = Network([Location("here", 0, 0), Location("there", 1, 1)])
    problem = Problem(network, [Vehicle("01", "here", 1)], orders)
    result = dsvrp.solve(problem, iterations=0)
    for name in ("plan.csv", "plan.xlsx"):
        dsvrp.write_result(name, problem, result)
        assert dsvrp.read_result(name, problem).plan == result.plan

    book = openpyxl.Workbook()
    for row in (["Vehicle", "Order"], [1, 100_000], [1, 7]):
        book.active.append(row)
    book.save("saved.xlsx")
    assert sequences(dsvrp.read_result("saved.xlsx", problem).plan) == {"01": ["1e5", "007"]}
    with pytest.raises(InputError, match="row 3: '7' could be '007' and '07'"):
        dsvrp.read_result("saved.xlsx", replace(problem, orders=[*orders, Order("07", "there")]))


def test_no_rounding_is_tried_to_make_a_table_valid(tmp_path):
    network = Network([Location("here", 0, 0), Location("there", 10.4, 0)])
    problem = Problem(network, [Vehicle("v", "here", 1)], [Order("a", "there", close=10)])
    dsvrp.write_day("day.json", problem)
    (tmp_path / "typed.csv").write_text("vehicle,order\nv,a\n")
    assert run("check", "day.json", "typed.csv").status == 1
