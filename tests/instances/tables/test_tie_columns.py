"""`group`, `after`, `first_orders` and `overtime` in tables, and headings that look like them."""

import pytest

from dsvrp import InputError, Overtime, read_problem, write_day

PLAIN_VAN = "shift", ""


@pytest.fixture
def tables(tmp_path):
    """Reads orders 1, 2 and so on with these further cells, and a van with those."""

    def read(headings, *cells, van=PLAIN_VAN, **settings):
        rows = [f"id,x,y,{headings}", *(f"{n},{n},0,{own}" for n, own in enumerate(cells, 1))]
        (tmp_path / "orders.csv").write_text("\n".join(rows))
        (tmp_path / "vehicles.csv").write_text("id,x,y,{}\nvan,0,0,{}".format(*van))
        return read_problem(tmp_path, **settings)

    return read


def test_tables_hold_the_rules(tables, tmp_path_factory, caplog):
    van = "Shift,First orders,Overtime after (h),Overtime cost per hour", "8:00-18:00,3; 1,8,30"
    problem = tables("Same vehicle,Predecessor", "school,", "School,1", ",", van=van)
    assert [(o.group, o.after) for o in problem.orders[1:]] == [("school", "1"), (None, None)]
    (van,) = problem.vehicles
    assert (van.first_orders, van.overtime) == (("3", "1"), Overtime(480, 0.5))
    for name in ("day.xlsx", "day.json"):
        write_day(path := tmp_path_factory.mktemp("out") / name, problem)
        again = read_problem(path)
        assert (again.orders, again.vehicles) == (problem.orders, problem.vehicles)
    assert not caplog.text


@pytest.mark.parametrize(
    ("headings", "cells", "opens"),
    [
        ("After", ("09:00", ""), 540),
        ("After", ("09:00", "1", ""), 540),
        ("After", ("540", ""), 540),
        ("After", ("2", "1"), 2),
        ("After (h)", ("9", ""), 9),
        ("After,Before", ("2,900", ","), 2),
        ("Delivery after", ("09:00", ""), 540),
        ("Customer group", ("retail", "retail"), 0),
        ("Group", ("retail", "trade") * 6, 0),
    ],
)
def test_a_heading_that_means_something_else_ties_nothing(tables, headings, cells, opens):
    order = tables(headings, *cells).orders[0]
    assert (order.open, order.after, order.group) == (opens, None, None)


@pytest.mark.parametrize(
    ("heading", "cells", "read", "words"),
    [
        ("Group", ("a", "a", "b"), "a", "if it is only a label"),
        ("Group", ("a",) * 6, None, "it looks like a category"),
        ("After", ("2", ""), "2", "if they are times"),
    ],
)
def test_a_doubtful_tie_gets_a_warning(tables, heading, cells, read, words, caplog):
    field = heading.lower()
    assert (
        getattr(tables(heading, *cells, column=f"{field}={heading}").orders[0], field) == cells[0]
    )
    assert not caplog.text
    assert getattr(tables(heading, *cells).orders[0], field) == read
    assert words in caplog.text


@pytest.mark.parametrize(
    ("van", "overtime", "words"),
    [
        (
            ("Shift,Overtime after,Overtime cost", "8:00-18:00,8,2"),
            Overtime(480, 2),
            "is read in hours",
        ),
        (
            ("Shift,Overtime after,Overtime cost", "8:00-18:00,17:00,2"),
            Overtime(1020, 2),
            "longer than the shift",
        ),
        (("Overtime cost", "2"), None, "needs both"),
        (("Regular hours,Overtime rate", "8,30"), None, "not read"),
    ],
)
def test_doubtful_overtime_gets_a_warning(tables, van, overtime, words, caplog):
    assert tables("notes", "", van=van).vehicles[0].overtime == overtime
    assert words in caplog.text


@pytest.mark.parametrize(
    ("orders", "van", "words"),
    [
        (("After", "", "1", "33"), PLAIN_VAN, "row 4, column 'After': order '33' is not among"),
        (
            ("After,Status", ",cancelled", "1,"),
            PLAIN_VAN,
            "row 3, column 'After': order '1' is not",
        ),
        (("After", "", "lunch"), PLAIN_VAN, "ignore=After"),
        (("notes", ""), ("First orders", "1; 7"), "row 2, column 'First orders': order '7'"),
    ],
)
def test_an_unknown_order_is_named_with_its_row(tables, orders, van, words):
    with pytest.raises(InputError, match=words):
        tables(*orders, van=van)
