"""Take 30 addresses in Monaco to drivers' sheets, with a real Nominatim and a real OSRM.

python -m scripts.release.real_addresses PATH/bin/nominatim     # imports the map, and serves it
python -m scripts.release.real_addresses http://127.0.0.1:8080  # one that serves it already

It fails unless the tests' stand-in gives the answers that the real server does.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path
from urllib.parse import urlencode

import urllib3

from dsvrp.model.base.files import cache_folder
from support import local_nominatim, local_osrm, nominatim
from support.commands import DSVRP
from support.osrm import relaying

_READ = ("lat", "lon", "place_rank", "display_name")  # the ids differ from import to import


def plan(geocoder: str, roads: str, folder: Path) -> dict[str, list[dict]]:
    """Run the command twice, and give the server's answer to each query."""
    outputs = ["--out", folder / "drivers.sheets.html", "--report", folder / "report.html"]
    with relaying(geocoder) as relay, tempfile.TemporaryDirectory() as cache:
        command = [*DSVRP, "solve", nominatim.ORDERS, *nominatim.FLEET, *outputs]
        command += ["--geocoder", relay.url, "--geocoder-rate", "50", "--roads", roads]
        if (kernels := cache_folder() / "kernels").exists():  # all else starts afresh
            Path(cache, "kernels").symlink_to(kernels)
        for _ in range(2):
            subprocess.run(command, check=True, env=os.environ | {"DSVRP_CACHE": cache})
    queries = list(map(nominatim.query_of, relay.asked))
    if len(set(queries)) < len(queries):
        raise SystemExit("an address was asked for twice")
    paths = [
        *relay.asked,
        *(f"/search?format=jsonv2&{urlencode({'q': q})}" for q in nominatim.OTHERS),
    ]
    return {nominatim.query_of(p): urllib3.request("GET", geocoder + p).json() for p in paths}


def _as_read(matches: list[dict]) -> list[tuple]:
    return sorted(tuple(match[key] for key in _READ) for match in matches)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("nominatim", help="its program, or the URL of a server with Monaco's map")
    parser.add_argument("--out", type=Path, default=Path("runs/addresses"), help="a folder")
    parser.add_argument("--record", action="store_true", help="write the stand-in's answers")
    arguments = parser.parse_args()
    given = arguments.nominatim
    server = (
        nullcontext(given)
        if "://" in given
        else local_nominatim.running(Path(given).absolute(), local_osrm.MAP)
    )
    with server as geocoder, local_osrm.running() as roads:
        answers = plan(geocoder, roads, arguments.out)
    if arguments.record:
        lines = (json.dumps({q: own}, ensure_ascii=False)[1:-1] for q, own in answers.items())
        nominatim.ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    recorded = json.loads(nominatim.ANSWERS.read_text(encoding="utf-8"))
    others = [q for q, own in answers.items() if _as_read(own) != _as_read(recorded.get(q, []))]
    print(
        f"{len(answers) - len(others)} of {len(answers)} answers are as recorded.",
        *others,
        sep="\n",
    )
    return int(bool(others))


if __name__ == "__main__":
    sys.exit(main())
