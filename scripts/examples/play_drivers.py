"""Play a town's drivers against a real server, over bad phones, and kill the server at random.

    python -m scripts.examples.play_drivers --demo    # one day, paced, with a page to watch
    python -m scripts.examples.play_drivers           # its table in docs/results/

It fails if an answer or a report that was acknowledged is lost, or the day breaks a rule.
"""

import argparse
import heapq
import threading
import time
from collections import defaultdict
from contextlib import suppress
from functools import partial
from itertools import count
from random import Random
from statistics import fmean
from typing import Any
from urllib.parse import quote

import numpy as np

from dsvrp import check
from dsvrp.instances.native.problem_json import day_from_json
from dsvrp.instances.native.result_json import result_from_json
from scripts.common import measured
from scripts.examples.drivers import CLOSES, OPENS, Actor, Driver, Json, Town, town_day
from scripts.tables import save_table
from support.local_server import LocalServer

DAYS, VANS, KILLS = 4, 6, 2
FLAGS = ("--workers", 1, "--stability", 1)
LOST, REPEATED = 0.1, 0.1  # of messages. Half of the lost did arrive, and lost only their answer.
OUTAGES = 0.1  # of the day's ten-minute spells, for each phone
HORIZON = 30  # minutes before a stop, within which its predicted times are scored
DEMO_SECONDS = 120  # for the hours of the shift


class Play:
    def __init__(
        self, server: LocalServer, seed: int, steady: bool, tracking: bool, vans: int
    ) -> None:
        opening, self._later = town_day(seed, vans)
        orders = {order["id"]: order for order in (*opening["orders"], *self._later)}
        self.town, self._tracking = Town(seed, opening, orders, steady), tracking
        self._server, self._rng = server, Random(f"phones {seed}")
        self.path = f"/days/{server.ask('/days', opening | {'tracking': tracking})['id']}"
        self._agenda: list[tuple[float, int, Actor]] = []
        self._turns, self._kill_times, self.kills = count(), list[float](), 0
        self._lists: dict[str, list[Json]] = defaultdict(list)
        self._acknowledged: list[tuple[str, Json, Json]] = []
        self._predictions: list[tuple[str, float, float]] = []
        self._flagged: dict[str, float] = {}

    def run(self, kills: int, seconds: float = 0.0) -> None:
        """Play the day, in no less than so many seconds."""
        self._kill_times = sorted(self._rng.uniform(OPENS, CLOSES - 90) for _ in range(kills))
        for vehicle in self.town.opening["vehicles"]:
            read = partial(self._read, vehicle["id"])
            self._begin(Driver(vehicle["id"], self.town, read, self._tell).work())
        self._begin(self._customers())
        self._begin(self._office())
        while self._agenda:
            now, _, actor = heapq.heappop(self._agenda)
            time.sleep(max(now - max(self.town.now, OPENS), 0) * seconds / (CLOSES - OPENS))
            self.town.now = max(self.town.now, now)
            self._begin(actor)

    def faults(self) -> list[str]:
        """What the server acknowledged and has forgotten, and the rules that it broke."""
        document = self._ask("/problem")
        result = result_from_json(self._ask("/plan"))
        faults = list(map(str, check(day_from_json(document).problem, result)))
        decided = {decision.order: decision.accepted for decision in result.decisions or ()}
        for route, body, answer in self._acknowledged:
            if route == "/orders":
                is_kept = decided.get(body["id"]) == answer["accepted"]
            elif body["kind"] == "done" and "order" in body:
                made = result.plan.by_order.get(body["order"])
                is_kept = made and (made.vehicle, made.stop.depart) == (
                    body["vehicle"],
                    body["time"],
                )
            else:
                is_kept = body in document["events"]
            if not is_kept or self._ask(route, body) != answer:
                faults.append(f"lost: {body}")
        return faults

    def scores(self) -> Json:
        begins, orders = self.town.begins, self.town.orders
        late = [id_ for id_, begin in begins.items() if begin > orders[id_]["close"] + 1e-6]
        soon = ((id_, at, told) for id_, at, told in self._predictions if id_ in begins)
        return {
            "stops": len(begins),
            "late": [begins[id_] - orders[id_]["close"] for id_ in late],
            "flagged": sum(self._flagged.get(id_, np.inf) <= begins[id_] for id_ in late),
            "errors": [
                abs(told - begins[o]) for o, at, told in soon if 0 < begins[o] - at <= HORIZON
            ],
            "acknowledged": len(self._acknowledged),
            "kills": self.kills,
        }

    def _begin(self, actor: Actor) -> None:
        if (wakes := next(actor, None)) is not None:
            heapq.heappush(self._agenda, (wakes, next(self._turns), actor))

    def _customers(self) -> Actor:
        for order in self._later:
            yield order["placed"]
            self._acknowledged.append(("/orders", order, self._ask("/orders", order)))

    def _office(self) -> Actor:
        """It keeps the clock, and notes what a customer who asked would be told."""
        for now in range(OPENS, CLOSES + 60, 5):
            yield now
            self._ask("/clock", {"time": now})
            plan = self._ask("/plan")
            stops = (stop for route in plan["routes"] for stop in route["stops"] if "order" in stop)
            self._predictions += [(stop["order"], now, stop["begin"]) for stop in stops]
            self._note_flags(plan.get("tracking", {}))

    def _note_flags(self, news: Json) -> None:
        for order in news.get("at_risk", ()):
            self._flagged.setdefault(order, self.town.now)

    def _is_offline(self, vehicle: str) -> bool:
        return self.town.luck("offline", vehicle, self.town.now // 10) < OUTAGES

    def _read(self, vehicle: str) -> list[Json]:
        """Without tracking, the next stops drop what is late. So the driver reads the route."""
        if self._tracking and not self._is_offline(vehicle):
            self._lists[vehicle] = self._ask(f"/vehicles/{quote(vehicle)}/stops")["stops"]
        elif not self._is_offline(vehicle):
            routes = {route["vehicle"]: route["stops"] for route in self._ask("/plan")["routes"]}
            self._lists[vehicle] = routes.get(vehicle, [])
        return self._lists[vehicle]

    def _tell(self, fact: Json) -> None:
        if self._tracking:
            self._begin(self._delivery(fact))

    def _delivery(self, fact: Json) -> Actor:
        """A phone sends a report until it hears back, and a position only once."""
        rng, answer = self._rng, None
        while answer is None:
            chance = 0.0 if self._is_offline(fact["vehicle"]) else rng.random()
            answer = self._ask("/events", fact) if chance > LOST / 2 else None
            self._note_flags(answer or {})
            if fact["kind"] == "position":
                return
            if chance < LOST:
                answer = None
                yield self.town.now + rng.uniform(1, 10)
        self._acknowledged.append(("/events", fact, answer))
        if rng.random() < REPEATED:
            yield self.town.now + rng.uniform(0, 20)
            self._acknowledged.append(("/events", fact, self._ask("/events", fact)))

    def _ask(self, route: str, body: Json | None = None) -> Any:
        """When a kill is due, it strikes within a few milliseconds of the next write's sending."""
        if body and self._kill_times and self._kill_times[0] <= self.town.now:
            self._kill_times.pop(0)
            blow = threading.Timer(self._rng.uniform(0, 0.005), self._server.process.kill)
            blow.start()
            with suppress(OSError):
                answer = self._server.ask(self.path + route, body)
                if route == "/orders" or body.get("kind") in ("done", "missed"):
                    self._acknowledged.append((route, body, answer))
            blow.join()
            self._server.kill()
            self._server.start()
            self.kills += 1
        try:
            return self._server.ask(self.path + route, body)
        except OSError:  # an idle connection was closed
            return self._server.ask(self.path + route, body)


def played(seed: int, steady: bool, tracking: bool, vans: int = VANS, kills: int = KILLS) -> Json:
    with LocalServer(*FLAGS) as server:
        play = Play(server, seed, steady, tracking, vans)
        play.run(kills)
        if faults := play.faults():
            raise RuntimeError(f"day {seed}: {len(faults)} faults, such as {faults[0]}")
        return play.scores()


def row(days: list[Json]) -> list[object]:
    late, errors = ([own for day in days for own in day[key]] for key in ("late", "errors"))
    stops, flagged = (sum(day[key] for day in days) for key in ("stops", "flagged"))
    return [
        stops,
        f"{len(late)} ({len(late) / stops:.1%})",
        f"{fmean(late or [0]):.1f}",
        flagged,
        f"{np.median(errors):.1f}",
        f"{fmean(errors):.1f}",
        f"{np.percentile(errors, 90):.1f}",
    ]


HEADER = ["stops", "late", "by, mean", "flagged before", "error: median", "mean", "90th percentile"]


def demo() -> None:
    with LocalServer(*FLAGS) as server:
        play = Play(server, 0, steady=True, tracking=True, vans=4)
        link = server.ask(f"{play.path}/vehicles/{quote('van 1')}/link")["url"]
        print(f"Watch the day:   {server.url}{play.path}/live\nA driver's page: {link}")
        print("It takes a few minutes, and the server is killed once on the way.", flush=True)
        play.run(kills=1, seconds=DEMO_SECONDS)
        for name, value in zip(HEADER, row([play.scores()]), strict=True):
            print(f"  {name}: {value}")
        if faults := play.faults():
            raise SystemExit("\n".join(faults))
        print("Nothing was lost, and the day passes the checker. Ctrl-C ends it.", flush=True)
        threading.Event().wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--demo", action="store_true", help="play one day slowly, to be watched")
    if parser.parse_args().demo:
        with suppress(KeyboardInterrupt):
            demo()
        return
    cases = [(steady, tracking) for steady in (False, True) for tracking in (False, True)]
    found = measured(played, ((seed, *case) for case in cases for seed in range(DAYS)), workers=1)
    rows = []
    for steady, tracking in cases:
        days = [found[seed, steady, tracking] for seed in range(DAYS)]
        pace = "by driver" if steady else "by stop"
        totals = (sum(day[key] for day in days) for key in ("acknowledged", "kills"))
        rows.append([pace, "yes" if tracking else "no", *row(days), *totals])
    header = ["pace varies", "tracking", *HEADER, "answers kept", "kills"]
    save_table("drivers", header, rows)


if __name__ == "__main__":
    main()
