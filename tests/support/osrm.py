"""The real OSRM on Monaco's streets, and a relay in front of it that counts and makes faults."""

import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest
import urllib3

from dsvrp import Location, Network, Order, Problem, Vehicle
from dsvrp.model.domain.units import Units
from support import local_osrm


@pytest.fixture(scope="session")
def osrm():
    try:
        local_osrm.prepared()
    except local_osrm.UnavailableError as error:
        pytest.skip(str(error))
    with local_osrm.running("--threads", "2") as url:
        yield url


@pytest.fixture
def relay(osrm, tmp_path, monkeypatch):
    """It has a cache of its own, or a port that was used before would have its legs."""
    monkeypatch.setattr("dsvrp.instances.roads.cache_file.cache_folder", lambda: tmp_path / "cache")
    hurried = SimpleNamespace(monotonic=time.monotonic, sleep=lambda pause: time.sleep(pause / 20))
    monkeypatch.setattr("dsvrp.instances.roads.client.time", hurried)
    with relaying(osrm) as server:
        yield server


@contextmanager
def relaying(url):
    with Relay(url) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


class Relay(ThreadingHTTPServer):
    """`fault(request)` may answer a request itself, and then returns true."""

    def __init__(self, upstream):
        super().__init__(("127.0.0.1", 0), _Request)
        self.upstream, self.url = upstream, f"http://127.0.0.1:{self.server_port}"
        self.pool, self.closing = urllib3.PoolManager(maxsize=8), threading.Event()
        self.asked, self.fault = [], lambda request: False

    def handle_error(self, request, address):
        pass  # a client that has given up

    def legs_asked(self):
        queries = (parse_qs(urlsplit(path).query) for path in self.asked if "/table/" in path)
        return sum(
            len(q["sources"][0].split(";")) * len(q["destinations"][0].split(";")) for q in queries
        )

    def change_tables(self, change):
        """Let `change` edit each reply of the real server."""

        def fault(request):
            reply = json.loads(request.real().data)
            change(reply)
            return request.answer(200, json.dumps(reply).encode())

        self.fault = lambda request: "/table/" in request.path and fault(request)


class _Request(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if not self.server.fault(self):
            reply = self.real()
            self.answer(reply.status, reply.data)

    def real(self):
        return self.server.pool.request("GET", self.server.upstream + self.path)

    def answer(self, status, body=b"", headers=None):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)
        return True

    def log_message(self, *details):
        pass


def places(count, seed=0):
    points = local_osrm.addresses(count, seed)
    return [Location(f"p{seed}-{n}", lon=lon, lat=lat) for n, (lon, lat) in enumerate(points)]


def monaco(orders=6, seed=0):
    depot, *doors = places(orders + 1, seed)
    fleet = [Vehicle(f"van {n}", depot.id, orders // 2 + 1, open=480) for n in (1, 2)]
    wanted = [Order(f"o{n}", door.id, demand=1, service=2) for n, door in enumerate(doors)]
    return Problem(Network([depot, *doors]), fleet, wanted, name="monaco", units=Units("km", True))


def table(url, locations):
    """The server's own reply to one plain request."""
    points = ";".join(f"{place.lon},{place.lat}" for place in locations)
    return urllib3.request(
        "GET", f"{url}/table/v1/driving/{points}?annotations=duration,distance"
    ).json()
