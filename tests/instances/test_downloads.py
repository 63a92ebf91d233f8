import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from dsvrp import write_day
from dsvrp.instances import downloads
from support import BENCHMARKS, needs_benchmarks
from support.commands import refuse, succeed
from support.days import small_day


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A local server with a set of one day, and an empty cache."""
    day = tmp_path / "origin" / "class1" / "day"
    write_day(day, small_day(size=4))
    sums = {"class1/day": hashlib.sha256(day.read_bytes()).hexdigest()}
    monkeypatch.setattr(downloads, "checksums", lambda name: sums)
    monkeypatch.setattr(downloads, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "origin")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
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


def test_offline_it_says_where_to_get_the_files_and_where_to_put_them(mirror, tmp_path):
    server, url = mirror
    server.shutdown()
    server.server_close()
    message = refuse("fetch", "bent", "--mirror", url)
    assert "github.com/MayerTh/RVRPSimulator" in message
    assert str(tmp_path / "cache" / "benchmarks" / "bent") in message


@needs_benchmarks
@pytest.mark.parametrize(("name", "count"), [("bent", 90), ("solomon", 112)])
def test_the_shipped_checksums_are_those_of_the_published_files(name, count):
    sums = downloads.checksums(name)
    assert len(sums) == count
    assert sums == {
        p: hashlib.sha256((BENCHMARKS / name / p).read_bytes()).hexdigest() for p in sums
    }
