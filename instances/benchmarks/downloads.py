"""Fetching the public benchmark files, which are not ours to ship, into the user's cache."""

import hashlib
import http.client
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Mapping
from fnmatch import fnmatchcase
from importlib.resources import files
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from dsvrp.model.base.errors import InputError, unknown_choice
from dsvrp.model.base.files import cache_folder, write_atomically

_TIMEOUT_SECONDS = 20
_LARGEST_FILE = 2**23
_PAUSES = (0.5, 1.0, 2.0, 4.0)  # in seconds, before each further attempt
_LONGEST_PAUSE = 60.0


class BenchmarkSet(NamedTuple):
    credit: str
    repository: str  # on GitHub
    commit: str
    folder: str
    moved: Mapping[str, str] = {}  # from a pattern of our paths to their folder within that one

    def origin_of(self, path: str) -> str:
        """Where the repository keeps a file of the set, below its `folder`."""
        for pattern, folder in self.moved.items():
            if fnmatchcase(path, pattern):
                return str(PurePosixPath(folder, PurePosixPath(path).name))
        return path

    @property
    def urls(self) -> list[str]:
        """A branch's head moves, so it is asked only for a file that the commit does not give."""
        root = f"https://raw.githubusercontent.com/{self.repository}"
        return [
            f"{root}/{revision}/{self.folder}".rstrip("/") for revision in (self.commit, "HEAD")
        ]

    @property
    def page(self) -> str:
        return f"https://github.com/{self.repository}/tree/{self.commit}/{self.folder}"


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
        "8672055b14210f39620a8a3085b7899ad809028a",
        "tests/data/cvrplib/Vrp-Set-Solomon",
    ),
    "waves": BenchmarkSet(
        "The towns are by ORTEC, for the EURO Meets NeurIPS 2022 competition. Their licence, "
        "CC BY-NC 4.0, allows no commercial use.",
        "ortec/euro-neurips-vrp-2022-quickstart",
        "77a1a24e6b30baf3aab8931c020302c3975ca77e",
        "instances",
        {"practice/*": ""},
    ),
    "vienna": BenchmarkSet(
        "The days and streets are by Zhang, Luo, Florio and Van Woensel (2023), under the MIT "
        "licence.",
        "amflorio/dvrp-stochastic-requests",
        "a7423526e122ccb3471da325a7066ab2432830db",
        "",
        {"*.req": "reqs", "*.d": "in/dists", "*.xy": "in/coords"},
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
            write_atomically(
                target, _fetch_unchanged(_urls(name, path, mirror), checksum, name, path)
            )
        on_file(path)
    return folder


def _urls(name: str, path: str, mirror: str | None) -> list[str]:
    """A mirror may be a copy of our folder, or of the origin's."""
    origin = SETS[name].origin_of(path)
    if mirror:
        return [f"{mirror.rstrip('/')}/{own}" for own in dict.fromkeys([path, origin])]
    return [f"{root}/{origin}" for root in SETS[name].urls]


def _fetch_unchanged(urls: list[str], checksum: str, name: str, path: str) -> bytes:
    """The file from the first of these addresses that has it unchanged."""
    faults = []
    for url in urls:
        try:
            data = _download(url)
        except (OSError, ValueError, http.client.HTTPException) as error:
            faults.append(f"cannot download {url}: {getattr(error, 'reason', error)}")
            if _may_pass(error):
                break  # the server is down, and has had its attempts
        else:
            if _sha256(data) == checksum:
                return data
            faults.append(f"{url}: its SHA-256 is not that of the published file; not saved")
    raise InputError(
        f"{faults[0]}. Get the files from {SETS[name].page} and put them in {set_folder(name)}, "
        f"this one as {path}"
    )


def _download(url: str) -> bytes:
    for pause in _PAUSES:
        try:
            return _get(url)
        except (OSError, http.client.HTTPException) as error:
            if not _may_pass(error):
                raise
            asked = getattr(error, "headers", {}).get("Retry-After", "")
            time.sleep(min(max(pause, int(asked) if asked.isdecimal() else 0), _LONGEST_PAUSE))
    return _get(url)


def _get(url: str) -> bytes:
    with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
        data: bytes = response.read(_LARGEST_FILE)
        # With a size to read, a body that breaks off raises nothing by itself.
        if len(data) < _LARGEST_FILE and getattr(response, "length", None):
            raise http.client.IncompleteRead(data, response.length)
    return data


def _may_pass(error: Exception) -> bool:
    """Whether the same request may succeed a moment later."""
    if isinstance(error, urllib.error.HTTPError):
        return error.code in (408, 429) or error.code >= 500
    cause = getattr(error, "reason", error)
    lasting = (FileNotFoundError, ssl.SSLCertVerificationError, http.client.InvalidURL)
    return isinstance(cause, OSError | http.client.HTTPException) and not isinstance(cause, lasting)


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
