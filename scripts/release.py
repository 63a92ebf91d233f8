"""Record the installed release in tests/data/releases/, for every later release to be held to.

The record is what users store, written by this release's own commands, and its public surface.
Run it once for each release, with that release installed: python scripts/release.py
"""

import dataclasses
import json
import shutil
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import surface

import dsvrp
from dsvrp import Breakdown, Cancel, Day, Delay, Location, Network, Order, Vehicle, Warehouse

RELEASES = Path(__file__).resolve().parents[1] / "tests" / "data" / "releases"
SERVE_FLAGS = ["--scenarios", "4", "--iterations", "100", "--workers", "1"]
_DSVRP = [sys.executable, "-m", "dsvrp"]
_COMMANDS = [
    "solve problems/roads.json --backend milp --out results/roads.milp.json",
    "solve problems/globe.json --iterations 200 --out results/globe.alns.json",
    "solve problems/plain.vrp --iterations 200 --out results/plain.alns.sol",
    "solve problems/plain.vrp --backend ortools --iterations 60 --out results/plain.ortools.json",
    "solve problems/day.json --iterations 200 --out results/day.alns.json",
    "simulate problems/day.json --scenarios 4 --iterations 100 --out results/day.pool.json",
    "simulate problems/day.json --policy greedy --out results/day.greedy.json",
    "forecast days --out forecasts/learnt.json",
    "bench --config configs/small-bench.toml --workers 1",
]
_BENCH = """format = 1
scenarios = 4
iterations = 100

[bench]
paths = ["../days"]
out = "../bench"
policies = ["greedy"]

[[bench.variants]]
label = "waiting"
policy = "scs"
waiting = "wait-first"
"""


def contents(folder: Path) -> dict[str, Any]:
    """What the installed dsvrp reads from each file of a record, as plain data."""
    found: dict[Path, Any] = {path: dsvrp.read_day(path) for path in folder.glob("problems/*")}
    problems = {path.stem: day.problem for path, day in found.items()}
    for path in folder.glob("results/*"):
        found[path] = dsvrp.read_result(path, problems[path.name.partition(".")[0]])
    found |= {path: dsvrp.read_forecast(path) for path in folder.glob("forecasts/*")}
    found |= {path: dsvrp.Config.load(path) for path in folder.glob("configs/*")}
    return {path.relative_to(folder).as_posix(): _plain(found[path]) for path in sorted(found)}


def _plain(value: Any) -> Any:
    if isinstance(value, Network):
        ids = [location.id for location in value.locations]
        legs = [(value.distance(a, b), value.duration(a, b)) for a in ids for b in ids]
        return _plain({"locations": value.locations, "legs": legs})
    if dataclasses.is_dataclass(value):
        names = (field.name for field in dataclasses.fields(value))
        return {name: _plain(getattr(value, name)) for name in names if name[0] != "_"}
    if isinstance(value, Mapping) or hasattr(value, "_asdict"):
        entries = value if isinstance(value, Mapping) else value._asdict()
        return {key: _plain(entry) for key, entry in entries.items()}
    if isinstance(value, (set, frozenset, list, tuple)):
        return list(map(_plain, sorted(value) if isinstance(value, (set, frozenset)) else value))
    return value


def _run(command: str) -> None:
    subprocess.run([*_DSVRP, *command.split()], check=True, stdout=subprocess.DEVNULL)


def _write_problems() -> None:
    """Between them, they should use every field of the format."""
    day = dsvrp.generate(3, size=10, warehouses=2, vehicles=3)
    later = sorted((o for o in day.problem.orders if o.placed is not None), key=lambda o: o.placed)
    vans = [vehicle.id for vehicle in day.problem.vehicles]
    events = [
        Delay(later[0].placed + 0.5, vans[0], 4),
        Cancel(later[1].placed + 0.5, later[1].id),
        Breakdown(later[-1].placed + 0.5, vans[1]),
    ]
    problem = dataclasses.replace(day.problem, events=events)
    dsvrp.write_day("problems/day.json", Day(problem, day.forecast))
    dsvrp.write_forecast("forecasts/generated.json", day.forecast)

    distances = [[0, 4, None, 7], [5, 0, 3, 9], [6, 2.5, 0, 1], [7, None, 2, 0]]
    durations = [[0, 8, None, 9], [9, 0, 5, 20], [7, 4, 0, 3], [8, None, 3, 0]]
    roads = dsvrp.Problem(
        Network(map(Location, ("hub", "Plzeň", "b", "c")), distances, durations),
        [
            Vehicle("van", "hub", 10, open=2, close=200, fixed_cost=3, depot_room=4),
            Vehicle("bike", "b", 3, end=None, underway=True),
        ],
        [
            Order("parcel", "b", demand=4, open=10, close=90, service=2, release=12),
            Order("crate", "c", demand=3, supply="depot", vehicles=["van"]),
            Order("letter", "c", demand=1, supply="aboard", vehicles=["bike"]),
            Order("leaflet", "Plzeň", demand=1, penalty=0.5, open=150),
            Order("piano", "b", demand=50),
        ],
        [Warehouse("store", "Plzeň", open=1, close=100, service=1)],
        name="roads",
    )
    points = [Location(f"p{n}", lat=50 + n / 100, lon=14 + n * n / 200) for n in range(4)]
    orders = [Order(f"o{n}", f"p{n}", demand=n, close=600) for n in range(1, 4)]
    globe = dsvrp.Problem(Network(points, speed=25, detour=1.4), [Vehicle("v", "p0", 9)], orders)
    grid = Network(Location(f"p{n}", 3 * n, n * n) for n in range(4))
    fleet = [Vehicle(f"v{n}", "p0", 4, close=700) for n in range(2)]
    plain = dsvrp.Problem(grid, fleet, orders, name="plain")
    for name, each in {"roads.json": roads, "globe.json": globe, "plain.vrp": plain}.items():
        dsvrp.write_day(f"problems/{name}", each)


def _write_store() -> None:
    """A day in progress; what was asked and answered; and the requests for the rest of the day."""
    day = json.loads(Path("problems/day.json").read_text())
    later = [order for order in day["orders"] if "placed" in order]
    timed = [(order["placed"], "orders", order) for order in later]
    timed += [(event["time"], "events", event) for event in day.pop("events")]
    requests = [request[1:] for request in sorted(timed, key=lambda request: request[0])]
    day["orders"] = [order for order in day["orders"] if order not in later]

    command = [*_DSVRP, "serve", "--port", "0", "--store", "store.sqlite", *SERVE_FLAGS]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = next(line for line in server.stderr if line.startswith("Serving")).split()[-1]
            client = httpx.Client(base_url=url, timeout=300, trust_env=False)
            path = f"/days/{client.post('/days', json=day).raise_for_status().json()['id']}"
            posts = [{"path": f"{path}/{route}", "body": body} for route, body in requests]
            done, rest = posts[:-3], posts[-3:]
            for post in done:
                answer = client.post(post["path"], json=post["body"])
                post["answer"] = answer.raise_for_status().json()
            stops = f"{path}/vehicles/{day['vehicles'][0]['id']}/stops"
            pages = ["/days", path, f"{path}/plan", f"{path}/problem", stops]
            read = {page: client.get(page).raise_for_status().json() for page in pages}
        finally:
            server.send_signal(signal.SIGINT)
    _write_json("service.json", {"day": path, "done": done, "read": read, "rest": rest})


def _write_json(name: str, entries: Mapping[str, Any]) -> None:
    lines = (f"{json.dumps(key)}: {json.dumps(entry)}" for key, entry in entries.items())
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main() -> None:
    record = RELEASES / dsvrp.__version__
    if record.exists():
        sys.exit(f"{record} exists, and a release's record never changes")
    with TemporaryDirectory() as scratch, chdir(scratch):
        _write_problems()
        _run("generate --days 2 --size 6 --warehouses 2 --vehicles 2 --out days")
        _run("example")
        shutil.copytree("example", "configs", ignore=shutil.ignore_patterns("town", "*.csv"))
        shutil.rmtree("example")
        Path("configs/small-bench.toml").write_text(_BENCH)
        for command in _COMMANDS:
            _run(command)
        Path("bench/report.html").unlink()  # mostly plotly's code, and nothing reads it back
        _write_store()
        _write_json("contents.json", contents(Path()))
        Path("surface.txt").write_text("".join(f"{fact}\n" for fact in surface.facts()))
        shutil.copytree(scratch, record)
    print(f"Wrote {record}")


if __name__ == "__main__":
    main()
