import json
from dataclasses import replace

import pytest

from dsvrp import (
    Day,
    InputError,
    read_day,
    read_problem,
    read_result,
    simulate,
    solve,
    write_day,
    write_result,
)
from dsvrp.instances.native.problem_json import day_to_json
from dsvrp.model.domain.day import QuoteRequest
from support import CASES
from support.commands import refuse
from support.days import QUICK, wild_day


@pytest.mark.parametrize("seed", range(8))
def test_a_day_and_its_result_come_back_as_they_were_written(seed, tmp_path):
    day = wild_day(seed, events=3)
    day = replace(
        day, inquiries=[QuoteRequest(replace(day.problem.orders[1], id="q", placed=9), [(0, 50)])]
    )
    result = simulate(day, policy="greedy", **QUICK)
    write_day(tmp_path / "day.json", day)
    write_result(tmp_path / "result.json", day.problem, result)
    again = read_day(tmp_path / "day.json")
    assert (again.problem.orders, again.problem.vehicles) == (
        day.problem.orders,
        day.problem.vehicles,
    )
    assert (again.problem.events, again.forecast, again.inquiries) == (
        day.problem.events,
        day.forecast,
        day.inquiries,
    )
    assert (again.problem.network.durations == day.problem.network.durations).all()
    assert read_result(tmp_path / "result.json", day.problem) == result
    assert len(result.quotes) == 1


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (["vehicles"], [], "at least one vehicle"),
        (["orders", 0, "demand"], -1, "order 'a': demand must not be negative"),
        (["orders", 1, "close"], 3, "order 'b': the window ends before it starts"),
        (["orders", 0, "demand"], float("nan"), "orders[0] (id 'a').demand"),
        (["orders", 0, "demand"], True, "must be a number"),
        (["orders", 1, "id"], "a", "order id 'a' is repeated"),
        (["orders", 0, "location"], "at21", "order 'a': unknown location 'at21'"),
        (["orders", 0, "vehicles"], ["vann"], "did you mean 'van'"),
        (["orders", 0, "demnad"], 1, "did you mean 'demand'"),
        (["orders", 0, "supply"], "shop", "orders[0] (id 'a').supply"),
        (["locations", 0], {"id": "at0", "lat": 120, "lon": 0}, "lat must be from -90 to 90"),
        (["distances"], [[0, 1], [1, 0]], "distances must have 5 rows"),
        (["events"], [{"kind": "cancel", "time": 1, "order": "z"}], "order 'z' is unknown"),
        (["format"], 4, "format: 4"),
    ],
)
def test_a_bad_value_is_named_with_its_file_and_place(street, tmp_path, path, value, words):
    document = place = day_to_json(Day(street))
    for step in path[:-1]:
        place = place[step]
    place[path[-1]] = value
    (tmp_path / "bad.json").write_text(json.dumps(document))
    message = refuse("solve", tmp_path / "bad.json")
    assert words in message
    assert "bad.json" in message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b'{"locations": [{"id": "a", ', "truncated"),
        (b'{"orders": [], "orders": []}', "repeated"),
        (b"[" * 100_000, "nested too deeply"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "text"),
        (b"id,x,y\n1,2,3", "name a folder"),
    ],
    ids=["empty", "truncated", "repeated key", "nested", "binary", "lone table"],
)
def test_a_damaged_file_is_refused_with_its_cause(tmp_path, content, words):
    (tmp_path / "file").write_bytes(content)
    assert words in refuse("solve", tmp_path / "file")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_the_encoding_does_not_matter(tmp_path, encoding):
    source = CASES / "reload-nearby.json"
    (tmp_path / "saved.txt").write_bytes(source.read_text().replace("\n", "\r\n").encode(encoding))
    assert read_problem(tmp_path / "saved.txt").orders == read_problem(source).orders


def test_a_failed_write_leaves_the_old_file(street, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("old")
    result = solve(street, iterations=10)
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_result(tmp_path / "plan.json", street, result)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"plan.json": "old"}
