"""Legs for 1,000 addresses from a real OSRM, beside the server's own time."""

import http.client
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch
from urllib.parse import urlsplit

import dsvrp
from dsvrp.instances.roads.client import AT_ONCE, Client
from dsvrp.instances.roads.osrm import Osrm
from dsvrp.model.domain.roads import RoadNetwork
from scripts.tables import save_table
from support import local_osrm

ADDRESSES, REPEATS = 1000, 5


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def replay(urls: list[str], at_once: int) -> None:
    """The same requests, with the replies read and thrown away."""

    def ask(url: str) -> None:
        parts = urlsplit(url)
        connection = http.client.HTTPConnection(parts.netloc)
        connection.request("GET", f"{parts.path}?{parts.query}")
        assert connection.getresponse().read().startswith(b'{"code":"Ok"')
        connection.close()

    with ThreadPoolExecutor(at_once) as pool:
        list(pool.map(ask, urls))


def measure(url: str) -> dict[str, tuple[int, float]]:
    """For each step, its requests and its seconds."""
    points = local_osrm.addresses(ADDRESSES + 1)
    *town, new = (dsvrp.Location(str(n), lon=lon, lat=lat) for n, (lon, lat) in enumerate(points))
    found, networks = {}, []

    def survey() -> None:
        networks.append(RoadNetwork.surveyed(dsvrp.Network(town), Osrm(url)))

    steps = {
        "dsvrp, with an empty cache": survey,
        "dsvrp, a second time": survey,
        "dsvrp, one more address": lambda: networks[-1].with_locations([new]),
    }
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, DSVRP_CACHE=cache):
        for name, step in steps.items():
            with patch.object(
                Client, "_attempt", autospec=True, side_effect=Client._attempt
            ) as spy:
                taken = seconds(step)
            urls = [call.args[1] for call in spy.call_args_list]
            if not found:
                for at_once in (AT_ONCE, 1):
                    own = seconds(lambda urls=urls, at_once=at_once: replay(urls, at_once))
                    found[f"the server alone, {at_once} at a time"] = len(urls), own
            found[name] = len(urls), taken
    return found


if __name__ == "__main__":
    with local_osrm.running() as server:
        runs = [measure(server) for _ in range(REPEATS)]
    medians = {name: statistics.median(run[name][1] for run in runs) for name in runs[0]}
    base = next(iter(medians.values()))
    rows = [(name, runs[0][name][0], f"{s:.2f}", f"{s / base:.2f}") for name, s in medians.items()]
    save_table(
        "roads",
        (f"{ADDRESSES:,} addresses", "requests", "seconds", "ratio"),
        rows,
    )
