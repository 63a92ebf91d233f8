"""Record the installed release in tests/data/releases/, for every later release to be held to.

The record is what users store, written by this release's own commands, and its public surface.
Run it once for each release, with that release installed: python -m scripts.release.record
"""

import dataclasses
import datetime
import json
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx

import dsvrp
from dsvrp import Network
from scripts.release import samples, surface
from scripts.release.samples import Json
from support import local_osrm

RELEASES = Path(__file__).resolve().parents[2] / "tests" / "data" / "releases"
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
    "solve problems/fleet.json --iterations 200 --out results/fleet.alns.json",
    "simulate problems/fleet.json --config configs/dispatch.toml --out results/fleet.scs.json",
    "solve problems/ties.json --iterations 200 --out results/ties.alns.json",
    "solve problems/ties.json --iterations 200 --bound 60 --out results/ties.bounded.json",
    "solve problems/roads.json --backend bcp --out results/roads.bcp.json",
    "simulate problems/ties.json --policy greedy --out results/ties.greedy.json",
    "forecast days --out forecasts/learnt.json",
    "bench --config configs/small-bench.toml --workers 1",
]


def contents(folder: Path) -> dict[str, Any]:
    """What the installed dsvrp reads from each file of a record, as plain data."""
    with chdir(folder):  # so that the paths in a config are the same on every machine
        return _contents(Path())


def _contents(folder: Path) -> dict[str, Any]:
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
        names = (field.name for field in dataclasses.fields(value) if field.compare)
        return {name: _plain(getattr(value, name)) for name in names if name[0] != "_"}
    if isinstance(value, Mapping) or hasattr(value, "_asdict"):
        entries = value if isinstance(value, Mapping) else value._asdict()
        return {key: _plain(entry) for key, entry in entries.items()}
    if isinstance(value, (set, frozenset, list, tuple)):
        return list(map(_plain, sorted(value) if isinstance(value, (set, frozenset)) else value))
    if isinstance(value, Path):
        return value.as_posix()
    return value.isoformat() if isinstance(value, datetime.date) else value


def _run(command: str) -> None:
    subprocess.run([*_DSVRP, *command.split()], check=True, stdout=subprocess.DEVNULL)


def _write_store() -> None:
    """Days in progress. The first was opened by the first release, and has been migrated."""
    shutil.copy(RELEASES / "0.1.0" / "store.sqlite", "store.sqlite")
    first = json.loads((RELEASES / "0.1.0" / "service.json").read_text())
    with _server(*SERVE_FLAGS) as client:
        _answer(client.post(f"{first['day']}/clock", json={"time": 30}))
        _record(client, "service.migrated.json", first["day"], first["done"], first["rest"])
        _play(client, "service.json", *samples.planned_day(), rest=2)
        _play(client, "service.plane.json", *samples.day_in_the_plane(), rest=1)
        _play(client, "service.approved.json", *samples.approved_day(), rest=1)
        _record_closed_day(client)
    with _server("--config", "configs/dispatch.toml") as client:
        path = _play(client, "service.tracked.json", *samples.tracked_day(), rest=2)
        Path("problems/tracked.json").write_text(client.get(f"{path}/problem").text)
        Path("results/tracked.scs.json").write_text(client.get(f"{path}/plan").text)
    with local_osrm.running() as url, _server(*SERVE_FLAGS, "--roads", url) as client:
        day, messages = samples.day_on_roads()
        _play(client, "service.roads.json", day, messages, rest=1)
        Path("problems/monaco.json").write_text(json.dumps(day))
        flags = f"--roads {url} --iterations 9 --out results/monaco.alns.json"
        _run(f"solve problems/monaco.json {flags}")
    Path("store.sqlite-lock").unlink()


def _record_closed_day(client: httpx.Client) -> None:
    """One of its links has been revoked."""
    day, (loaded, *_) = samples.approved_day()
    path = f"/days/{_answer(client.post('/days', json=day))['id']}"
    client.delete(f"{path}/vehicles/van/link").raise_for_status()
    posts = [{"path": f"{path}/events", "body": loaded}, {"path": f"{path}/close", "body": {}}]
    _record(client, "service.closed.json", path, posts, [])


@contextmanager
def _server(*flags: str) -> Iterator[httpx.Client]:
    command = [*_DSVRP, "serve", "--port", "0", "--store", "store.sqlite", *flags]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = next(line for line in server.stderr if line.startswith("Serving")).split()[-1]
            with httpx.Client(base_url=url, timeout=300, trust_env=False) as client:
                yield client
        finally:
            server.send_signal(signal.SIGINT)
            server.communicate()


def _play(client: httpx.Client, name: str, day: Json, messages: list[Json], rest: int) -> str:
    """Open a day and send all but its last `rest` orders and events. Returns the day's path."""
    path = f"/days/{_answer(client.post('/days', json=day))['id']}"
    posts = [
        {"path": f"{path}/{'events' if 'kind' in body else 'orders'}", "body": body}
        for body in messages
    ]
    _record(client, name, path, posts[:-rest], posts[-rest:])
    return path


def _record(client: httpx.Client, name: str, path: str, done: list[Json], rest: list[Json]) -> None:
    """Write what was asked and answered, a driver's link, and the requests for the rest of the day.

    A report among those goes by the link, as one that a phone has kept while it was offline.
    """
    for post in done:
        post["answer"] = _answer(client.post(post["path"], json=post["body"]))
    vehicle = f"{path}/vehicles/{_answer(client.get(f'{path}/problem'))['vehicles'][0]['id']}"
    link = _answer(client.get(f"{vehicle}/link"))["path"]
    for post in rest:
        if post["body"].get("kind") == "done":
            stops = _answer(client.get(f"{link}/stops"))["stops"]
            subject = {"order": post["body"]["order"]}
            stop = next(s for s in stops if subject.items() <= s.get("subject", {}).items())
            post["path"] = f"{link}/events?ticket={stop['ticket']}"
    pages = [path, f"{path}/plan", f"{path}/problem", f"{vehicle}/stops"]
    read = {page: _answer(client.get(page)) for page in pages}
    _write_json(name, {"day": path, "link": link, "done": done, "read": read, "rest": rest})


def _answer(response: httpx.Response) -> Any:
    if response.is_error:
        sys.exit(f"{response.url.path}: {response.text}")
    return response.json()


def _write_json(name: str, entries: Mapping[str, Any]) -> None:
    lines = (f"{json.dumps(key)}: {json.dumps(entry)}" for key, entry in entries.items())
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main() -> None:
    record = RELEASES / dsvrp.__version__
    if record.exists():
        sys.exit(f"{record} exists, and a release's record never changes")
    with TemporaryDirectory() as scratch, chdir(scratch):
        samples.write_problems()
        samples.write_fleet()
        samples.write_ties()
        _run("generate --days 2 --size 6 --warehouses 2 --vehicles 2 --out days")
        _run("example")
        data = shutil.ignore_patterns("town", "*.csv", "*.json")
        shutil.copytree("example", "configs", ignore=data)
        shutil.rmtree("example")
        for name, text in samples.CONFIGS.items():
            Path(f"configs/{name}.toml").write_text(text)
        for command in _COMMANDS:
            _run(command)
        Path("bench/report.html").unlink()  # mostly plotly's code, and nothing reads it back
        shutil.rmtree("bench/paper")  # nor these
        _write_store()
        _write_json("contents.json", contents(Path()))
        Path("surface.txt").write_text("".join(f"{fact}\n" for fact in surface.facts()))
        shutil.copytree(scratch, record)
    print(f"Wrote {record}")


if __name__ == "__main__":
    main()
