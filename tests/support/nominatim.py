"""A stand-in for Nominatim, which gives the answers that a real one gave for Monaco."""

import json
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from support.osrm import relaying

FOLDER = Path(__file__).parents[1] / "data" / "addresses"
ORDERS, ANSWERS = FOLDER / "monaco.csv", FOLDER / "answers.json"
DEPOT = "6 Quai Antoine 1er, Monaco"
FLEET = ["--depot", DEPOT, "--vehicles", "3", "--capacity", "200", "--shift", "08:00-12:00"]
OTHERS = ("Fontvieille", "Casino de Monte-Carlo")  # a district, and a place without a number


def query_of(path):
    return parse_qs(urlsplit(path).query)["q"][0]


@pytest.fixture
def geocoder(tmp_path, monkeypatch):
    """`answers` may be added to, and `serve` is what a `fault` stands in for."""
    monkeypatch.setattr("dsvrp.instances.roads.cache_file.cache_folder", lambda: tmp_path / "cache")
    with relaying(None) as server:
        server.answers = json.loads(ANSWERS.read_text(encoding="utf-8"))
        server.serve = server.fault = lambda request: request.answer(
            200, json.dumps(server.answers.get(query_of(request.path), [])).encode()
        )
        server.queries = lambda: list(map(query_of, server.asked))
        server.settings = {"geocoder": server.url, "geocoder_rate": 1000}
        server.flags = ["--geocoder", server.url, "--geocoder-rate", 1000]
        yield server
