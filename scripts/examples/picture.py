"""The README's picture: a day on Monaco's streets. It needs Chromium and `pip install osmium`.

No outside tile server is asked: the background is drawn from the map file, and served on loopback.
"""

import io
import math
import random
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import osmium
from PIL import Image, ImageDraw
from playwright.sync_api import sync_playwright

import dsvrp
from dsvrp.model.domain.units import Units
from scripts.common import DOCS
from support import local_osrm

_POSE = """({routeMap: map}) => {
    map.leaflet.setView([43.7366, 7.4215], 16, {animate: false});
    const stop = map.stops.filter((own) => own.order).sort((a, b) => a.at[1] - b.at[1])[4];
    map.tell(stop.at, stop);
    map.leaflet.attributionControl.removeAttribution("tiles from 127.0.0.1");
}"""
_SIDE = 1024  # of a tile as it is drawn, which the browser scales down
_LAND, _SEA = "#f4f3ef", "#cfe2ee"
_AREAS = {"leisure": "#dfebd7", "building": "#e4e2dc"}
_STREETS = {"primary": 9, "secondary": 8, "tertiary": 7, "residential": 6, "unclassified": 6}


class Shape(NamedTuple):
    layer: int
    colour: str
    metres: float  # the width of a line; 0 for an area
    points: np.ndarray  # on the Mercator square from 0 to 1


def monaco_day() -> dsvrp.Day:
    rng, points = random.Random(4), local_osrm.addresses(54, seed=11)
    sites = {"depot": (7.4163, 43.7275), "market": (7.4187, 43.7327), "store": (7.4262, 43.7428)}
    sites |= {f"{101 + n}": point for n, point in enumerate(points)}
    orders = []
    for id_ in list(sites)[3:]:
        placed = rng.randrange(480, 570) if rng.random() < 0.5 else None
        opens = 30 * math.ceil((placed or rng.randrange(480, 570)) / 30)
        orders.append(
            dsvrp.Order(
                id_,
                id_,
                demand={"kg": rng.randrange(5, 60)},
                open=opens,
                close=opens + 60,
                service=5,
                placed=placed,
                notes=rng.choice(["Ring twice", "Leave with the porter", "Side entrance"]),
            )
        )
    problem = dsvrp.Problem(
        dsvrp.Network(dsvrp.Location(id_, lon=lon, lat=lat) for id_, (lon, lat) in sites.items()),
        [dsvrp.Vehicle(f"van {n}", "depot", {"kg": 400}, open=480, close=660) for n in (1, 2, 3)],
        orders,
        [dsvrp.Warehouse(id_, id_, service=5) for id_ in ("market", "store")],
        name="A morning in Monaco",
        units=Units("km", clock=True),
    )
    return dsvrp.Day(problem)


def map_shapes() -> Iterator[Shape]:
    coast = {}
    for way in osmium.FileProcessor(local_osrm.MAP).with_locations():
        if not way.is_way() or not all(node.location.valid() for node in way.nodes):
            continue
        tags, points = way.tags, _mercator([(node.lon, node.lat) for node in way.nodes])
        if tags.get("natural") == "coastline":
            coast[way.nodes[0].ref] = (way.nodes[-1].ref, points)
        elif "highway" in tags:
            yield Shape(3, "#ffffff", _STREETS.get(tags["highway"], 2), points)
        elif "building" in tags:
            yield Shape(2, _AREAS["building"], 0, points)
        elif tags.get("leisure") in ("park", "garden", "pitch"):
            yield Shape(1, _AREAS["leisure"], 0, points)
    for first in coast.keys() - {last for last, _ in coast.values()}:
        parts = []
        while first in coast:
            first, points = coast[first]
            parts.append(points)
        shore = np.concatenate(parts)
        # The sea lies to the south-east.
        yield Shape(0, _SEA, 0, np.concatenate([shore, shore[[-1, 0]] + 0.0003]))


def tile(shapes: list[Shape], url: str) -> bytes:
    zoom, x, y = map(int, url.removesuffix(".png").split("/")[-3:])
    image, scale = Image.new("RGB", (_SIDE, _SIDE), _LAND), 2**zoom * _SIDE
    pen, metre = ImageDraw.Draw(image), scale / 29e6  # the parallel of Monaco is 29,000 km long
    for _, colour, metres, points in shapes:
        drawn = points * scale - (x * _SIDE, y * _SIDE)
        if (drawn.max(axis=0) > -50).all() and (drawn.min(axis=0) < _SIDE + 50).all():
            if metres:
                pen.line(drawn.ravel().tolist(), colour, round(metres * metre), "curve")
            else:
                pen.polygon(drawn.ravel().tolist(), colour)
    file = io.BytesIO()
    image.resize((_SIDE // 2, _SIDE // 2), Image.Resampling.LANCZOS).save(file, "png")
    return file.getvalue()


def _mercator(points: list[tuple[float, float]]) -> np.ndarray:
    lon, lat = np.radians(points).T
    return 0.5 + np.column_stack([lon, -np.arcsinh(np.tan(lat))]) / (2 * np.pi)


@contextmanager
def serving_tiles() -> Iterator[str]:
    shapes = sorted(map_shapes(), key=lambda shape: shape.layer)
    drawn = cache(partial(tile, shapes))

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.end_headers()
            self.wfile.write(drawn(self.path))

        def log_message(self, *_: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png"
        server.shutdown()


def photograph(report: Path) -> None:
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(viewport={"width": 1280, "height": 940})
        page.goto(report.as_uri(), timeout=300_000)
        page.locator(".map").evaluate(_POSE)
        page.wait_for_function("!document.querySelector('.leaflet-tile:not(.leaflet-tile-loaded)')")
        page.wait_for_timeout(1000)  # for the tiles to fade in
        card = page.locator(".card").first.bounding_box()
        clip = {"x": 0, "y": 0, "width": 1280, "height": card["y"] + card["height"] + 12}
        page.screenshot(path=DOCS / "images/report.png", clip=clip, full_page=True)


if __name__ == "__main__":
    with local_osrm.running() as url, serving_tiles() as tiles, TemporaryDirectory() as folder:
        day = monaco_day()
        result = dsvrp.simulate(day, roads=url, iterations=2000)
        dsvrp.Report(day, result, tiles=tiles).write(Path(folder, "day.html"))
        photograph(Path(folder, "day.html"))
