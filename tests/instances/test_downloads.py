import hashlib
import re
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from dsvrp import write_day
from dsvrp.instances.benchmarks import downloads
from support import BENCHMARKS, needs_benchmarks
from support.benchmark_days import write_family
from support.commands import refuse, succeed
from support.days import small_day


class Flaky(SimpleHTTPRequestHandler):
    """Answers with each of the server's `faults` first."""

    def do_GET(self):
        self.server.asked.append(self.path)
        self.path = urlsplit(self.path).path  # a proxy is asked for the whole URL
        if not self.server.faults:
            return super().do_GET()
        status, headers = self.server.faults.pop(0)
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        return self.end_headers()


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr("urllib3.util.retry.time", SimpleNamespace(sleep=taken.append))
    return taken


@pytest.fixture
def mirror(tmp_path, monkeypatch, pauses):
    """A local server with a set of one day, and an empty cache."""
    day = tmp_path / "origin" / "class1" / "day"
    write_day(day, small_day(size=4))
    sums = {"class1/day": hashlib.sha256(day.read_bytes()).hexdigest()}
    monkeypatch.setattr(downloads, "checksums", lambda name: sums)
    monkeypatch.setattr(downloads, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = partial(Flaky, directory=tmp_path / "origin")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        server.faults, server.asked = [], []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server, f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_fetched_set_is_credited_and_bench_knows_its_name(mirror, tmp_path):
    assert "run `dsvrp fetch bent`" in refuse("bench", "bent", "--out", tmp_path / "runs")
    assert "Bent and Van Hentenryck" in succeed("fetch", "bent", "--mirror", mirror[1])
    assert "greedy" in succeed(
        "bench", "bent/class1", "--policy", "greedy", "--out", tmp_path / "runs", "--workers", 1
    )


def test_a_file_with_another_checksum_is_not_kept(mirror, tmp_path):
    (tmp_path / "origin" / "class1" / "day").write_text("something else")
    assert "SHA-256" in refuse("fetch", "bent", "--mirror", mirror[1])
    assert not (tmp_path / "cache").exists()


def test_a_passing_fault_is_retried_after_ever_longer_pauses(mirror, pauses):
    broken_off = (200, {"Content-Length": "99"})
    mirror[0].faults += [(503, {}), broken_off, (502, {}), (429, {"Retry-After": "7"})]
    assert (downloads.fetch("bent", mirror[1]) / "class1" / "day").is_file()
    assert pauses == [1, 2, 7]  # the first retry is at once


@pytest.mark.parametrize(("status", "attempts"), [(500, 5), (404, 1)])
def test_a_lasting_fault_ends_the_attempts(mirror, status, attempts):
    mirror[0].faults += [(status, {})] * 10
    assert "cannot download" in refuse("fetch", "bent", "--mirror", mirror[1])
    assert len(mirror[0].faults) == 10 - attempts


def test_the_systems_proxy_is_used(mirror, monkeypatch):
    server, url = mirror
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("http_proxy", url)
    downloads.fetch("bent", url)
    assert server.asked == [f"{url}/class1/day"]


def test_a_mirror_may_redirect_or_be_a_folder(mirror, tmp_path):
    mirror[0].faults += [(302, {"Location": "/class1/day"})]
    for url in (f"{mirror[1]}/moved", (tmp_path / "origin").as_uri()):
        (downloads.fetch("bent", url) / "class1" / "day").unlink()
    assert mirror[0].asked == ["/moved/class1/day", "/class1/day"]


def test_a_file_that_the_first_address_lacks_comes_from_the_next(mirror, monkeypatch):
    monkeypatch.setattr(downloads.BenchmarkSet, "urls", [f"{mirror[1]}/moved", mirror[1]])
    assert (downloads.fetch("bent") / "class1" / "day").is_file()


@pytest.mark.parametrize("is_origin", [True, False])
@pytest.mark.parametrize(
    ("name", "ours", "theirs"),
    [
        ("waves", "final/town.txt", "final/town.txt"),
        ("waves", "practice/town.txt", "town.txt"),
        ("vienna", "V-0.2-UTI.1.req", "reqs/V-0.2-UTI.1.req"),
        ("vienna", "vienna.d", "in/dists/vienna.d"),
        ("vienna", "vienna.xy", "in/coords/vienna.xy"),
    ],
)
def test_a_large_file_comes_from_where_its_origin_keeps_it(
    mirror, tmp_path, monkeypatch, name, ours, theirs, is_origin
):
    content, served = b"0 " * 1_300_000, tmp_path / "origin" / theirs
    served.parent.mkdir(parents=True, exist_ok=True)
    served.write_bytes(content)
    sums = {ours: hashlib.sha256(content).hexdigest()}
    monkeypatch.setattr(downloads, "checksums", lambda name: sums)
    monkeypatch.setattr(downloads.BenchmarkSet, "urls", [mirror[1]] * is_origin)
    succeed("fetch", name, *([] if is_origin else ["--mirror", mirror[1]]))
    assert (downloads.set_folder(name) / ours).read_bytes() == content


@pytest.mark.parametrize("name", downloads.SETS)
def test_each_set_is_pinned_to_a_commit(name):
    assert re.search("/[0-9a-f]{40}(/|$)", downloads.SETS[name].urls[0])


def test_offline_it_says_where_to_get_the_files_and_where_to_put_them(mirror, tmp_path):
    server, url = mirror
    server.shutdown()
    server.server_close()
    message = refuse("fetch", "bent", "--mirror", url)
    assert "github.com/MayerTh/RVRPSimulator" in message
    assert str(tmp_path / "cache" / "benchmarks" / "bent") in message


@needs_benchmarks
@pytest.mark.parametrize(
    ("name", "count"),
    [("bent", 90), ("solomon", 112), ("waves", 112), ("vienna", 50), ("same-day", 4860)],
)
def test_the_shipped_checksums_are_those_of_the_published_files(name, count):
    sums = downloads.checksums(name)
    assert len(sums) == count
    assert sums == {
        p: hashlib.sha256((BENCHMARKS / name / p).read_bytes()).hexdigest() for p in sums
    }


def test_the_same_day_days_are_fetched_and_run_beside_the_published_figures(
    mirror, tmp_path, monkeypatch
):
    origin, out = tmp_path / "origin", tmp_path / "out"
    write_family(origin, "TWh_R_1_hom_1")
    sums = {
        file.relative_to(origin).as_posix(): hashlib.sha256(file.read_bytes()).hexdigest()
        for file in origin.glob("TW*/*")
    }
    monkeypatch.setattr(downloads, "checksums", lambda name: sums)
    assert "Voccia" in succeed("fetch", "same-day", "--mirror", mirror[1])
    succeed(
        "bench",
        "same-day",
        "same-day/*/*01.txt",
        "--policy",
        "greedy",
        "--out",
        out,
        "--workers",
        1,
    )
    assert len(list(out.glob("runs/*greedy*"))) == 1  # a sampled day is not run
    assert len(list(out.glob("inputs/**/*.txt"))) == 3
    tables = (out / "tables.md").read_text()
    assert "| greedy | 1 | 48.0 | 0.037 |" in tables
    assert "| published Branch-and-Regret | 1 | 1,314.8 | 1.000 |" in tables
    assert "need not answer an order at once" in tables
