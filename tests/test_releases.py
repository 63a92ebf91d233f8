"""Each release is held to the records of those before it, which scripts/release/record.py wrote.

A failure here is a broken promise. Mend the code, and never a record.
"""

import csv
import json
import shutil
from dataclasses import dataclass

import pytest

import dsvrp
from scripts.release import record, surface
from support.commands import run, succeed
from support.server import Server


@pytest.fixture(params=sorted(record.RELEASES.iterdir()), ids=lambda folder: folder.name)
def release(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / request.param.name)


def differences(old, new, place=""):
    """Where `new` does not say what `old` did. It may have further keys, and a later format."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() - {"format"}:
            yield from differences(old[key], new.get(key, "(absent)"), f"{place}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}/{index}")
    elif new != (pytest.approx(old, rel=1e-12) if isinstance(old, float) else old):
        yield f"{place}: {old!r} became {new!r}"


def test_the_public_surface_has_only_grown(release):
    assert surface.breaks((release / "surface.txt").read_text().splitlines(), surface.facts()) == []


def test_files_read_as_they_did(release):
    then = json.loads((release / "contents.json").read_text())
    assert list(differences(then, record.contents(release))) == []


def test_results_are_still_valid(release):
    for result in release.glob("results/*"):
        (problem,) = release.glob(f"problems/{result.name.partition('.')[0]}.*")
        assert succeed("check", problem, result).startswith("valid")


def test_a_benchmark_keeps_its_runs_apart_from_those_of_a_later_version(release):
    if release.name == dsvrp.__version__:
        pytest.skip("there is no later version yet")

    def rows():
        """The copy of a day is filed by the path that it came from, which is another here."""
        table = csv.DictReader((release / "bench/runs.csv").read_text().splitlines())
        return [{key: row[key] for key in row if key != "day_file"} for row in table]

    def bench():
        finished = run("bench", "--config", release / "configs/small-bench.toml", "--workers", 1)
        assert finished.status == 0, finished.err
        return finished.err

    saved, before = {path: path.read_bytes() for path in release.glob("bench/runs/*")}, rows()
    bench()
    assert saved == {path: path.read_bytes() for path in saved}
    expected = [row | {"variant": f"{row['variant']} ({release.name})"} for row in before]
    kept = [row for row in rows() if row["version"] == release.name]
    assert list(differences(expected, kept)) == [], "Job.as_run_by must arrive at the old names"
    fresh = [row["variant"] for row in rows() if row["version"] == dsvrp.__version__]
    assert fresh == [row["variant"] for row in before]
    assert f"| waiting ({release.name}) |" in (release / "bench/tables.md").read_text()
    assert f"{len(before)} runs, of which {len(before)} are done" in bench()


def test_the_stored_days_go_on(release):
    days = [json.loads(path.read_text()) for path in sorted(release.glob("service*.json"))]
    with Server(release / "store.sqlite", *record.SERVE_FLAGS) as server:
        assert {f"/days/{day['id']}" for day in server.get("/days").json()} == {
            then["day"] for then in days
        }
        for then in days:
            assert_answers_as_it_did(server, then)
            if then["rest"]:  # a closed day has none
                assert_takes_the_rest(server, then)


def assert_answers_as_it_did(server, then):
    undos = [n for n, post in enumerate(then["done"]) if post["body"].get("kind") == "undo"]
    standing = (post for n, post in enumerate(then["done"]) if not {n, n + 1} & {*undos})
    for post in standing:  # sent again, each gets its answer again and changes nothing
        answer = server.post(post["path"], json=post["body"]).raise_for_status().json()
        if post["body"].get("kind") != "position":  # which is answered with what it changes now
            assert list(differences(post["answer"], answer)) == []
    now = {page: server.get(page).json() for page in then["read"]}
    assert list(differences(then["read"], now)) == []
    if "link" in then:
        server.get(then["link"]).raise_for_status()


def assert_takes_the_rest(server, then):
    before = server.checked_result(then["day"])
    for post in then["rest"]:
        server.post(post["path"], json=post["body"]).raise_for_status()
    after = server.checked_result(then["day"])
    placed = [post["body"]["id"] for post in then["rest"] if post["path"].endswith("orders")]
    assert placed
    assert after.decisions[: len(before.decisions)] == before.decisions
    assert [decision.order for decision in after.decisions[len(before.decisions) :]] == placed


@pytest.mark.parametrize(
    ("later", "is_break"),
    [
        (lambda a, b=1, c=2: None, False),
        (lambda a=0, b=1.0, *, c=2: None, False),
        (lambda a: None, True),
        (lambda a, b: None, True),
        (lambda a, b=2: None, True),
        (lambda z, b=1: None, True),
        (lambda a, *, b=1: None, True),
        (lambda a, /, b=1: None, True),
        (lambda a, c=2, b=1: None, True),
        (lambda a, b=1, *, c: None, True),
    ],
)
def test_only_an_optional_addition_is_no_break(later, is_break):
    old = surface.python_facts("f", lambda a, b=1: None)
    assert bool(surface.breaks(list(old), list(surface.python_facts("f", later)))) == is_break


def test_a_field_that_becomes_a_method_is_a_break():
    @dataclass
    class Old:
        @property
        def cost(self): ...

    @dataclass
    class New:
        def cost(self): ...

    old, new = (list(surface.python_facts("Plan", class_)) for class_ in (Old, New))
    assert surface.breaks(old, new) == ["lost python Plan: has cost"]
