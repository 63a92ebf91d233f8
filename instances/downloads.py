"""Fetching the public benchmark files, which are not ours to ship, into the user's cache."""

import hashlib
import http.client
import urllib.request
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from dsvrp.model.errors import InputError, unknown_choice
from dsvrp.system.files import cache_folder, write_atomically

_TIMEOUT_SECONDS = 20
_LARGEST_FILE = 2**20


class BenchmarkSet(NamedTuple):
    credit: str
    repository: str  # on GitHub
    revision: str
    folder: str

    @property
    def url(self) -> str:
        return f"https://raw.githubusercontent.com/{self.repository}/{self.revision}/{self.folder}"

    @property
    def page(self) -> str:
        return f"https://github.com/{self.repository}/tree/{self.revision}/{self.folder}"


SETS = {
    "bent": BenchmarkSet(
        "The days of classes 1 to 5 are by Bent and Van Hentenryck (2004), and those of class 6 "
        "by Saint-Guillain, Deville and Solnon (2015).",
        "MayerTh/RVRPSimulator",
        "80fda34d646688f61a6295de5b5bb7e16fe9d393",
        "vrpsim-util/src/main/resources/dynamicvrp/bent2003",
    ),
    "solomon": BenchmarkSet(
        "The problems are by Solomon (1987), in the copy that the VRPLIB project keeps.",
        "PyVRP/VRPLIB",
        "HEAD",
        "tests/data/cvrplib/Vrp-Set-Solomon",
    ),
}


def checksums(name: str) -> dict[str, str]:
    """The SHA-256 of each file of a set, by its path within the set."""
    if name not in SETS:
        raise unknown_choice("benchmark set", name, SETS)
    lines = files("dsvrp.instances").joinpath("data/checksums.txt").read_text().splitlines()
    entries = (line.split() for line in lines)
    return {
        path.removeprefix(f"{name}/"): sha for sha, path in entries if path.startswith(f"{name}/")
    }


def set_folder(name: str) -> Path:
    return cache_folder() / "benchmarks" / name


def fetch(
    name: str, mirror: str | None = None, on_file: Callable[[str], None] = lambda _: None
) -> Path:
    """Download what the cache lacks of a set, from its origin or a mirror. Returns its folder."""
    folder = set_folder(name)
    for path, checksum in checksums(name).items():
        target = folder / path
        if not target.is_file() or _sha256(target.read_bytes()) != checksum:
            url = f"{(mirror or SETS[name].url).rstrip('/')}/{path}"
            data = _download(url, name)
            if _sha256(data) != checksum:
                raise InputError(f"{url}: its SHA-256 is not that of the published file; not saved")
            write_atomically(target, data)
        on_file(path)
    return folder


def _download(url: str, name: str) -> bytes:
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
            data: bytes = response.read(_LARGEST_FILE)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise InputError(
            f"cannot download {url}: {getattr(error, 'reason', error)}. Get the files from "
            f"{SETS[name].page} and put them, with their folders, in {set_folder(name)}"
        ) from None
    return data


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
