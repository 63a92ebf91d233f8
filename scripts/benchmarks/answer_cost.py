"""What an answer costs beside its search as a day grows, and how soon a report is answered.

Run it on an idle Linux machine, whose /proc tells how many bytes the server writes.
"""

import re
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median
from typing import Any

import numpy as np

import dsvrp
from dsvrp.dynamic.simulator import known_at_dawn, timeline
from dsvrp.instances.native.problem_json import day_to_json, entry_of
from scripts.common import measured
from scripts.tables import save_table
from support.local_server import LocalServer

SIZES, ORDERS = (100, 1000), 30
REPORTS, INTERVAL = 1000, 10.0  # in all; and the seconds between those of one vehicle

Json = dict[str, Any]


def _day(size: int, vehicles: int) -> dsvrp.Day:
    return dsvrp.generate(0, size=size, vehicles=vehicles, warehouses=10)


def _opened(server: LocalServer, day: dsvrp.Day, **options: Any) -> str:
    return f"/days/{server.ask('/days', day_to_json(day) | options)['id']}"


def _written(server: LocalServer) -> int:
    return int(re.search(r"wchar: (\d+)", Path(f"/proc/{server.process.pid}/io").read_text())[1])


def order_cost(size: int, policy: str) -> Json:
    """Orders from all over a day are timed. Those between them are sent in lists, to save time."""
    day, seconds, written, changed = _day(size, max(size // 10, 14)), [], [], []
    orders = [entry_of(day.problem.network[o.location]) | entry_of(o) for o in timeline(day)]
    with LocalServer() as server:
        forecast = day.forecast if policy == "pool" else None
        path = _opened(server, dsvrp.Day(known_at_dawn(day), forecast))
        for numbers in np.array_split(np.arange(len(orders)), ORDERS):
            *others, order = (orders[number] for number in numbers)
            server.ask(f"{path}/orders", [own | {"placed": order["placed"]} for own in others])
            server.ask(f"{path}/clock", {"time": order["placed"]})  # any review is a search too
            routes, before = server.ask(f"{path}/plan")["routes"], _written(server)
            began = time.perf_counter()
            answer = server.ask(f"{path}/orders", order)
            seconds.append(time.perf_counter() - began - answer["seconds"])
            written.append(_written(server) - before)
            changed.append(sum(own not in routes for own in server.ask(f"{path}/plan")["routes"]))
    return {"seconds": seconds, "bytes": fmean(written), "routes": median(changed)}


def _report(server: LocalServer, path: str, day: dsvrp.Day, vehicle: str, now: float) -> Json:
    """What a driver who is a little behind the plan has to say."""
    stops = server.ask(f"{path}/vehicles/{vehicle}/stops")["stops"]
    fact, place = {"time": now, "vehicle": vehicle}, day.problem.vehicle(vehicle).start
    if stops and stops[0]["kind"] in ("order", "warehouse") and stops[0]["depart"] <= now:
        subject = stops[0]["kind"]
        return fact | {"kind": "done", subject: stops[0][subject]}
    x, y = day.problem.network[stops[0]["location"] if stops else place].point
    away = max(stops[0]["arrive"] - now, 0.0) * 1.001 if stops else 0.0
    return fact | {"kind": "position", "x": x + away, "y": y}


def report_cost(size: int) -> Json:
    """Reports come at their real pace, from a third of the way through the day, in minutes.

    `seconds` has those that took no search. `waits` has all, each from when it was due, and so
    with the time that it spent behind another's search.
    """
    with LocalServer() as server:
        problem = _day(size, size // 10).problem
        known = [replace(order, placed=None) for order in problem.orders]
        path = _opened(server, day := dsvrp.Day(replace(problem, orders=known)), tracking=True)
        fleet, now = [v.id for v in day.problem.vehicles], day.problem.vehicles[0].close / 3
        routes = server.ask(f"{path}/plan")["routes"]
        done = [
            {"kind": "done", "time": s["depart"], "vehicle": route["vehicle"], kind: s[kind]}
            for route in routes
            for s in route["stops"]
            if (kind := s["kind"]) in ("order", "warehouse") and s["depart"] < now
        ]
        for fact in sorted(done, key=lambda fact: fact["time"]):
            server.ask(f"{path}/events", fact)
        before, seconds, waits = _written(server), [], []
        pause = INTERVAL / (max(SIZES) // 10)
        due = time.perf_counter()
        for number in range(REPORTS * size // max(SIZES)):
            moment = now + number * INTERVAL / len(fleet) / 60
            fact, due = _report(server, path, day, fleet[number % len(fleet)], moment), due + pause
            time.sleep(max(due - time.perf_counter(), 0.0))
            began = time.perf_counter()
            if not server.ask(f"{path}/events", fact)["searched"]:
                seconds.append(time.perf_counter() - began)
            waits.append(time.perf_counter() - due)
        written = (_written(server) - before) / len(waits)
    return {"seconds": seconds, "waits": waits, "bytes": written, "routes": 1}


def _row(label: str, small: Json, large: Json) -> list[str]:
    times = [float(np.median(own["seconds"])) * 1000 for own in (small, large)]
    sizes = [own["bytes"] / 1000 for own in (small, large)]
    return [
        label,
        f"{small['routes']:.0f} and {large['routes']:.0f}",
        *(f"{value:.1f}" for value in (*times, times[1] / times[0], *sizes, sizes[1] / sizes[0])),
    ]


def main() -> None:
    policies = ("greedy", "pool")
    orders = measured(order_cost, ((n, policy) for policy in policies for n in SIZES), workers=1)
    reports = measured(report_cost, ((size,) for size in SIZES), workers=1)
    rows = [_row(f"an order, {policy}", *(orders[n, policy] for n in SIZES)) for policy in policies]
    rows.append(_row("a report", *(reports[size,] for size in SIZES)))
    header = [
        "answer to",
        "routes changed",
        "ms at 100",
        "at 1,000",
        "ratio",
        "KB at 100",
        "at 1,000",
        "ratio",
    ]
    save_table("answer-cost", header, rows)
    rows = []
    for label, key in (("that take no search", "seconds"), ("all, with their queueing", "waits")):
        seconds = reports[max(SIZES),][key]
        figures = np.percentile(seconds, [50, 99, 100])
        rows.append([label, f"{len(seconds):,}", *(f"{1000 * own:.1f} ms" for own in figures)])
    header = ["reports", "number", "median", "99th percentile", "slowest"]
    save_table("report-latency", header, rows)


if __name__ == "__main__":
    main()
