"""Run a day of 12 vans from its pages: in Firefox, behind nginx with TLS, on Monaco's roads.

python -m scripts.release.real_pages

A dispatcher at a desk and the driver of one van on a phone go from the approved plan to the close.
The other drivers report over HTTP. Each screen is saved, to be looked at.
"""

import argparse
import itertools
import math
import random
import tempfile
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import dsvrp
from dsvrp.instances.native.problem_json import day_to_json
from dsvrp.instances.native.result_json import result_to_json
from scripts.examples.picture import serving_tiles
from scripts.release.firefox import Window, firefox
from scripts.release.local_nginx import LocalNginx
from support import local_osrm
from support.server import Server
from support.vans import van_day

_DAY, _TOKEN, _PHONED = "/days/monday", "secret", "v4"
_STREETS = ("Rue Grimaldi", "Boulevard d'Italie", "Avenue Princesse Grâce", "Rue de Millo")
_NAMES = ("Novák", "Rossi", "Müller", "Lefèvre", "García", "Søren Holm")


def monaco_vans() -> dsvrp.Problem:
    town, rng = van_day("warehouses"), random.Random(0)
    places, orders = [dsvrp.Location("hub", lon=7.4163, lat=43.7275)], []
    points = local_osrm.addresses(len(town.orders), seed=5)
    for n, (order, (lon, lat)) in enumerate(zip(town.orders, points, strict=True)):
        places.append(dsvrp.Location(f"{n + 1} {rng.choice(_STREETS)}", lon=lon, lat=lat))
        notes = {"name": rng.choice(_NAMES), "phone": f"+377 00 00 0{n // 100} {n % 100:02}"}
        own = {"id": f"A{101 + n}", "location": places[-1].id, "service": 2 * order.service}
        orders.append(replace(order, **own, demand={"kg": order.demand}, notes=notes))
    fleet = [replace(van, capacity={"kg": van.capacity}, max_orders=13) for van in town.vehicles]
    parts = dsvrp.Network(places), fleet, orders, [dsvrp.Warehouse("depot", "hub", service=10)]
    return dsvrp.Problem(*parts, name="Monday in Monaco", units=replace(town.units, distance="km"))


def open_day(server: Server, roads: str) -> None:
    approved = dsvrp.solve(problem := monaco_vans(), roads=roads, iterations=1000, workers=1)
    opening = {
        "id": "monday",
        "tracking": True,
        "plan": result_to_json(approved, problem, legs=False),
    }
    server.post("/days", json=day_to_json(dsvrp.Day(problem)) | opening).raise_for_status()


def require(is_so: object, what: str) -> None:
    if not is_so:
        raise SystemExit(f"it is not so that {what}")


class Rehearsal:
    def __init__(
        self, server: Server, proxy: LocalNginx, desk: Window, phone: Window, folder: Path
    ) -> None:
        self.server, self.proxy, self.desk, self.phone = server, proxy, desk, phone
        self.login = proxy.url.replace("//", f"//dispatcher:{_TOKEN}@")
        self._folder, self._numbers, self._rng = folder, itertools.count(1), random.Random(0)

    def look(self, window: Window, name: str) -> None:
        window.photograph(path := self._folder / f"{next(self._numbers):02}-{name}.png")
        print(path, flush=True)

    def get(self, path: str = "") -> Any:
        return self.server.get(_DAY + path).raise_for_status().json()

    def tell(self, kind: str, **fields: object) -> None:
        event = {"kind": kind, "time": self.get()["time"], **fields}
        self.server.post(f"{_DAY}/events", json=event).raise_for_status()

    def ahead(self, van: str, kinds: tuple[str, ...] = ("order",)) -> list[dict]:
        return [own for own in self.get(f"/vehicles/{van}/stops")["stops"] if own["kind"] in kinds]

    def drive(self, until: float, silent: tuple[str, ...] = ()) -> None:
        """Drivers report their stops, a few minutes off the plan."""
        orders = {own["id"]: own for own in self.get("/orders")}
        vans = sorted({own["vehicle"] for own in orders.values()} - {None, *silent})

        def next_of(van: str) -> dict:
            stop = next(iter(self.ahead(van, ("order", "warehouse"))), {"depart": math.inf})
            if order := orders.get(stop.get("order")):  # the plan may have the van wait there
                stop["depart"] = stop["begin"] + order["service"]
            return stop

        stops = {van: next_of(van) for van in vans}
        while stops[van := min(vans, key=lambda own: stops[own]["depart"])]["depart"] < until - 3:
            kind, time = stops[van]["kind"], stops[van]["depart"] + self._rng.uniform(-3, 3)
            self.tell("done", time=time, vehicle=van, **{kind: stops[van][kind]})
            stops[van] = next_of(van)
        self.server.post(f"{_DAY}/clock", json={"time": until}).raise_for_status()

    def await_phone(self, time: float) -> None:
        is_current = f"kept.view.time >= {time} && !kept.outbox.length"
        self.phone.until(lambda: self.phone.value_of(is_current), is_current)

    def act(self, verb: str, news: str) -> None:
        self.desk.press(verb)
        self.desk.shows("#news", news)

    def open_order(self, order: str, *buttons: str) -> None:
        self.desk.press("Orders", order, *buttons, within=".views")

    def begin(self) -> None:
        desk, phone = self.desk, self.phone
        desk.driver.get(self.login)
        self.look(desk, "days")
        desk.press("Monday in Monaco")
        desk.shows("header", "0 of 150")
        require(desk.value_of("board.view.scene.streets"), "the routes follow the streets")
        self.look(desk, "approved")
        desk.press(_PHONED, "Driver's link", within="#fleet")
        desk.shows("dialog", "Revoke")
        link = desk.value_of("dialog.querySelector('input').value")
        require(link.startswith(self.proxy.url), f"{link} is the public address")
        self.look(desk, "link")
        desk.press("Close")
        phone.driver.get(link)
        phone.shows("main", "Load at depot")
        self.look(phone, "loading")
        self.drive(loaded := self.ahead(_PHONED, ("warehouse",))[0]["depart"], silent=(_PHONED,))
        self.await_phone(loaded)
        phone.press("Done", within=".next")
        phone.shows(".next", "Deliver")

    def lose_the_signal(self) -> None:
        phone, (first, *_) = self.phone, self.ahead(_PHONED)
        self.drive(first["depart"], silent=(_PHONED,))
        self.await_phone(first["depart"])
        phone.until(lambda: phone.value_of("!!navigator.serviceWorker.controller"), "the worker")
        self.proxy.stop()
        phone.reload()
        phone.press("Add a note", within=".next")
        phone.fill({"Note": "With the porter"})
        phone.press("Done")
        phone.shows("header", "No connection. 1 to send")
        self.look(phone, "no-signal")
        self.desk.shows("#trouble", "does not answer")
        self.look(self.desk, "no-answer")
        self.proxy.start()
        phone.until(lambda: self.get(f"/orders/{first['order']}")["report"], "the report")

    def meet_trouble(self) -> None:
        self.drive(622)
        self.tell("position", vehicle="v7", lat=43.7345, lon=7.4185)
        self.drive(640, silent=("v7", "v9"))
        self.tell("done", vehicle="v9", order=self.ahead("v9")[1]["order"])
        self.tell("missed", vehicle="v6", order=self.ahead("v6")[0]["order"], reason="Shop closed")
        self.await_phone(640)
        self.phone.shows(".next", self.ahead(_PHONED)[0]["order"])
        self.phone.press("Missed", "Nobody there", within=".next")
        self.look(self.phone, "missed")
        self.phone.press("Try again after 90 min")
        self.desk.shows("#attention", "Nobody there")
        self.look(self.desk, "trouble")

    def change_orders(self) -> None:
        desk = self.desk
        desk.press("Add van")
        self.look(desk, "add-van")
        self.act("Add van", "has joined")
        desk.press("Add order")
        desk.fill({"Id": "B1", "Address": "7 Rue Neuve", "Address: lat, lon": "43.7372, 7.4215"})
        desk.fill({"From": "14:00", "Until": "12:00", "Goods (kg)": "12"})
        desk.press("Add order")
        desk.shows("dialog", "open is 14:00")
        self.look(desk, "refusal")
        desk.fill({"Until": "16:00"})
        self.act("Add order", "Added")
        self.open_order("B1", "Move")
        totals = Counter(own["vehicle"] for own in self.get("/orders"))
        del totals[None], totals[self.get("/orders/B1")["vehicle"]]
        desk.fill({"To vehicle": (van := min(totals, key=totals.__getitem__))})
        desk.shows("dialog .trial", "It would be served")
        self.look(desk, "move")
        self.act("Move order", f"B1 is on {van}")
        dropped, changed = (own["order"] for own in self.ahead(_PHONED)[:2])
        self.open_order(changed, "Change")
        desk.fill({"Notes": "Use the side gate"})
        self.look(desk, "change")
        self.act("Save", "Saved")
        self.open_order(dropped, "Cancel order")
        self.act("Cancel order", "is cancelled")
        self.look(desk, "orders")
        self.phone.shows(".news", f"Cancelled: {dropped}. Bring the goods back.")
        self.look(self.phone, "news")
        self.phone.press("Got it")

    def break_down(self) -> None:
        desk, order = self.desk, self.ahead(_PHONED)[0]["order"]
        self.phone.press("Done", within=".next")
        desk.until(lambda: self.get(f"/orders/{order}")["report"], "the report")
        self.open_order(order)
        desk.shows("dialog", "Undo")
        self.look(desk, "order")
        desk.press("Undo")
        self.act("Undo report", "taken back")
        self.phone.shows(".next", order)
        desk.press("Map", "v5")
        self.look(desk, "van")
        desk.press("Report a breakdown")
        desk.shows("dialog .trial", "It moves")
        self.look(desk, "breakdown")
        self.act("Report breakdown", "has broken down")
        self.look(desk, "broken-down")
        desk.press("Timeline")
        desk.shows(".plot", "broken down")
        self.look(desk, "timeline")

    def dispatch_from_the_phone(self) -> None:
        phone, link = self.phone, self.phone.driver.current_url
        phone.driver.get(f"{self.login}{_DAY[1:]}/live")
        self.look(phone, "live-page")
        phone.press("Timeline")
        phone.shows(".plot", "broken down")
        axis = "document.querySelector('.plot')._fullLayout.xaxis.range"
        phone.value_of("document.querySelector('.nsewdrag').scrollIntoView()")
        before, top = phone.value_of(f"[{axis}, scrollY]")
        phone.swipe(200, 20, 230)
        phone.until(lambda: phone.value_of("scrollY") < top - 100, "a swipe scrolls the page")
        require(phone.value_of(axis) == before, "a swipe leaves the timeline as it is")
        self.look(phone, "live-timeline")
        phone.press("Orders")
        self.look(phone, "live-orders")
        phone.press("Add order")
        self.look(phone, "live-form")
        phone.driver.get(link)

    def close(self) -> None:
        self.drive(1020)
        self.desk.shows("header", "17:00")
        self.desk.press("Close day")
        self.look(self.desk, "close")
        self.act("Close day", "The day is closed")
        self.look(self.desk, "summary")
        self.phone.shows("main", "has closed this day")
        self.look(self.phone, "closed")
        self.server.checked_result(_DAY)
        print(self.get()["counts"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("runs/pages"), help="a folder")
    (folder := parser.parse_args().out).mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        roads = stack.enter_context(local_osrm.running("--max-table-size", "1000"))
        store = Path(stack.enter_context(tempfile.TemporaryDirectory()), "days")
        flags = ["--token", _TOKEN, "--roads", roads, "--policy", "greedy", "--iterations", 100]
        server = stack.enter_context(
            Server(store, *flags, "--tiles", stack.enter_context(serving_tiles()))
        )
        server.headers["Authorization"] = f"Bearer {_TOKEN}"
        open_day(server, roads)
        parts = LocalNginx(server.url), firefox(), firefox(is_phone=True)
        day = Rehearsal(server, *map(stack.enter_context, parts), folder)
        try:
            day.begin()
            day.lose_the_signal()
            day.meet_trouble()
            day.change_orders()
            day.break_down()
            day.dispatch_from_the_phone()
            day.close()
        finally:
            day.desk.driver.save_screenshot(folder / "last-desk.png")
            day.phone.driver.save_screenshot(folder / "last-phone.png")


if __name__ == "__main__":
    main()
