"""The time to decide on an order, and for `dsvrp serve` to answer. Run it on an idle machine."""

import subprocess
import sys
import tempfile
import time

import httpx
import numpy as np

import dsvrp
from dsvrp.dynamic.simulator import known_at_dawn, timeline
from dsvrp.instances.native.problem_json import day_to_json, entry_of
from scripts.common import generated_day, large_day, measured
from scripts.tables import save_table

DAYS = {"100 orders": (500, 501, 502), "1,000 orders, 100 vehicles": (None,)}


def answer_times(seed: int | None) -> dict[str, list[float]]:
    """Seconds per order: as the client waits, and as the policy alone takes."""
    day, times = (
        large_day() if seed is None else generated_day(seed),
        {"answer": [], "decision": []},
    )
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "dsvrp",
            "serve",
            "--port",
            "0",
            "--store",
            f"{folder}/days",
        ]
        server = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        try:
            url = next(line for line in server.stderr if line.startswith("Serving")).split()[-1]
            client = httpx.Client(base_url=url, timeout=600, trust_env=False)
            opening = day_to_json(dsvrp.Day(known_at_dawn(day), day.forecast))
            id_ = client.post("/days", json=opening).json()["id"]
            for order in timeline(day):
                began = time.perf_counter()
                answer = client.post(f"/days/{id_}/orders", json=entry_of(order)).raise_for_status()
                times["answer"].append(time.perf_counter() - began)
                times["decision"].append(answer.json()["seconds"])
        finally:
            server.kill()
    return times


def scs_decision(warehouses: bool, workers: int) -> tuple[float, float]:
    """Mean wall and CPU seconds at 32 × 1,500, over every tenth order of a generated day."""
    day = generated_day(0, warehouses=warehouses)
    dispatcher = dsvrp.Dispatcher(known_at_dawn(day), day.forecast, policy="scs", workers=workers)
    orders, wall, cpu = timeline(day)[::10], time.perf_counter(), time.process_time()
    for order in orders:
        dispatcher.place(order)
    return (time.perf_counter() - wall) / len(orders), (time.process_time() - cpu) / len(orders)


def measure_pool() -> None:
    found = measured(answer_times, ((s,) for own in DAYS.values() for s in own), workers=1)
    for name, kind in (("latency", "answer"), ("pool-decision", "decision")):
        rows = []
        for label, seeds in DAYS.items():
            times = [seconds for seed in seeds for seconds in found[seed,][kind]]
            figures = np.percentile(times, [50, 99, 100])
            rows.append([label, len(times), *(f"{seconds:.2f} s" for seconds in figures)])
        save_table(name, ["day", f"{kind}s", "median", "99th percentile", "slowest"], rows)


def measure_scs() -> None:
    times = measured(scs_decision, ((w, n) for w in (False, True) for n in (1, 2)), workers=1)
    rows = (
        [
            label,
            f"{times[w, 1][1]:.2f}",
            f"{times[w, 2][0]:.2f}",
            f"{times[w, 1][0] / times[w, 2][0]:.2f}",
        ]
        for w, label in ((False, "without warehouses"), (True, "with warehouses"))
    )
    save_table(
        "scs-decision",
        ["day", "CPU s, one worker", "wall s, two workers", "speed-up"],
        rows,
    )


if __name__ == "__main__":
    measure_pool()
    measure_scs()
