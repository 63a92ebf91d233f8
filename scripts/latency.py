"""The time that `dsvrp serve` takes to answer an order with pool. Run it on an idle machine."""

import subprocess
import sys
import tempfile
import time

import httpx
import numpy as np
from common import generated_day, large_day, measured, publish

import dsvrp
from dsvrp.dynamic.simulator import known_at_dawn, timeline
from dsvrp.instances.problem_json import day_to_json, entry_of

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


def main() -> None:
    found, rows = (
        measured(answer_times, ((s,) for own in DAYS.values() for s in own), workers=1),
        [],
    )
    for label, seeds in DAYS.items():
        answers, decisions = (
            [t for s in seeds for t in found[s,][k]] for k in ("answer", "decision")
        )
        figures = [*np.percentile(answers, [50, 99]), max(answers), np.median(decisions)]
        rows.append([label, len(answers), *(f"{seconds:.2f} s" for seconds in figures)])
    publish(
        "service.md",
        "latency",
        ["day", "answers", "median", "99th percentile", "slowest", "median decision alone"],
        rows,
    )


if __name__ == "__main__":
    main()
