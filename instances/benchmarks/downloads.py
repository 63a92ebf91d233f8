"""Fetching the public benchmark files, which are not ours to ship, into the user's cache."""

import hashlib
from collections.abc import Callable, Mapping
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from urllib.parse import unquote
from urllib.request import getproxies, proxy_bypass, url2pathname

import urllib3
from urllib3.exceptions import HTTPError, MaxRetryError

from dsvrp.model.base.errors import InputError, unknown_choice
from dsvrp.model.base.files import cache_folder, write_atomically

_TIMEOUT_SECONDS = 20
_LARGEST_FILE = 2**23
_RETRY = urllib3.Retry(
    4, backoff_factor=0.5, status_forcelist={408, 429, *range(500, 600)}, retry_after_max=60
)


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
    "same-day": BenchmarkSet(
        "The days are by Voccia, Campbell and Thomas (2019), in the copy that is kept with the "
        "Branch-and-Regret code of Côté et al.",
        "LorenzoSciandra/Dynamic-vehicle-routing-problem-with-stochastic-customer-requests-and-"
        "multiple-delivery-routes",
        "85d095c19b27b7de25e40da4d05fe82cb3d5e052",
        "src/pdtw/instances/sddp/stacy/Homogeneous",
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
        except MaxRetryError as error:
            faults.append(f"cannot download {url}: {error.reason}")
            break  # the server is down, and has had its attempts
        except (OSError, HTTPError) as error:
            faults.append(f"cannot download {url}: {error}")
        else:
            if _sha256(data) == checksum:
                return data
            faults.append(f"{url}: its SHA-256 is not that of the published file; not saved")
    raise InputError(
        f"{faults[0]}. Get the files from {SETS[name].page} and put them in {set_folder(name)}, "
        f"this one as {path}"
    )


def _download(url: str, retries: urllib3.Retry = _RETRY) -> bytes:
    address = urllib3.util.parse_url(url)
    if address.scheme == "file":
        return Path(url2pathname(address.path or "")).read_bytes()
    with _pool_for(address).request(
        "GET", url, retries=retries, timeout=_TIMEOUT_SECONDS, preload_content=False
    ) as response:
        if response.status != 200:
            raise HTTPError(response.reason)
        try:
            return response.read(_LARGEST_FILE)
        except HTTPError as error:  # urllib3 itself retries only a body that it reads without limit
            retries = (response.retries or retries).increment("GET", url, error=error)
    retries.sleep()
    return _download(url, retries)


def _pool_for(address: urllib3.util.Url) -> urllib3.PoolManager:
    """Through the system's proxy, if it has one for this address."""
    proxy = getproxies().get(address.scheme or "")
    return _pool(None if not proxy or proxy_bypass(address.netloc or "") else proxy)


@cache  # a set may have thousands of files, which then share a connection
def _pool(proxy: str | None) -> urllib3.PoolManager:
    if proxy is None:
        return urllib3.PoolManager()
    login = urllib3.make_headers(
        proxy_basic_auth=unquote(urllib3.util.parse_url(proxy).auth or "") or None
    )
    return urllib3.ProxyManager(proxy if "://" in proxy else f"http://{proxy}", proxy_headers=login)


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
