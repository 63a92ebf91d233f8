"""Each release is held to the records of those before it, which scripts/release.py wrote.

A failure here is a broken promise. Mend the code, and never a record.
"""

import csv
import json
import shutil
from dataclasses import dataclass

import pytest
import release
import surface

import dsvrp
from support.commands import run, succeed
from support.server import Server


@pytest.fixture(params=sorted(release.RELEASES.iterdir()), ids=lambda folder: folder.name)
def record(request, tmp_path):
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


def test_the_public_surface_has_only_grown(record):
    assert surface.breaks((record / "surface.txt").read_text().splitlines(), surface.facts()) == []


def test_files_read_as_they_did(record):
    then = json.loads((record / "contents.json").read_text())
    assert list(differences(then, release.contents(record))) == []


def test_results_are_still_valid(record):
    for result in record.glob("results/*"):
        (problem,) = record.glob(f"problems/{result.name.partition('.')[0]}.*")
        assert succeed("check", problem, result).startswith("valid")


def test_a_benchmark_keeps_its_runs_apart_from_those_of_this_version(record):
    def rows():
        return list(csv.DictReader((record / "bench/runs.csv").read_text().splitlines()))

    saved, before = {path: path.read_bytes() for path in record.glob("bench/runs/*")}, rows()
    command = ["bench", "--config", record / "configs/small-bench.toml", "--workers", 1]
    finished = run(*command)
    assert finished.status == 0, finished.err
    assert saved == {path: path.read_bytes() for path in saved}
    suffix = "" if record.name == dsvrp.__version__ else f" ({record.name})"
    expected = [row | {"variant": row["variant"] + suffix} for row in before]
    kept = [row for row in rows() if row["version"] == record.name]
    assert list(differences(expected, kept)) == []
    fresh = [row["variant"] for row in rows() if row["version"] == dsvrp.__version__]
    assert fresh == [row["variant"] for row in before]
    assert f"| waiting{suffix} |" in (record / "bench/tables.md").read_text()
    assert f"{len(before)} runs, of which {len(before)} are done" in run(*command).err


def test_a_stored_day_goes_on(record):
    then = json.loads((record / "service.json").read_text())
    with Server(record / "store.sqlite", *release.SERVE_FLAGS) as server:
        for post in then["done"]:  # sent again, each gets its answer again and changes nothing
            answer = server.post(post["path"], json=post["body"]).json()
            assert list(differences(post["answer"], answer)) == []
        now = {page: server.get(page).json() for page in then["read"]}
        assert list(differences(then["read"], now)) == []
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
