"""Running jobs on local processes or a Dask cluster, and keeping each finished run on disk.

A job travels as plain data and returns plain data, so workers need no shared file system.
"""

import json
import logging
import multiprocessing
import os
import platform
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import dsvrp
from dsvrp import api
from dsvrp.bench.design import Job
from dsvrp.bench.inputs import reading_of
from dsvrp.config import Config
from dsvrp.dynamic.policies import POLICIES
from dsvrp.instances.native.problem_json import day_from_json
from dsvrp.instances.native.result_json import result_from_json, result_to_json
from dsvrp.instances.native.stored_roads import roads_to_json
from dsvrp.instances.parsing.documents import Json, parse_json, require_format
from dsvrp.instances.parsing.text import read_text
from dsvrp.loading import RUN_FORMAT
from dsvrp.model.base.errors import InputError, SolverError
from dsvrp.model.base.files import write_atomically
from dsvrp.model.domain.declarations import FLEET_FORMAT
from dsvrp.model.domain.geometry import Matrix
from dsvrp.model.domain.network import Network
from dsvrp.model.domain.problem import Problem
from dsvrp.model.domain.roads import RoadNetwork
from dsvrp.model.result import Result

_LIBRARIES = ("highspy", "llvmlite", "numba", "numpy", "ortools", "pyomo")  # which shape a result
_CONNECT_SECONDS = 10
_WORKERLESS_SECONDS = 60
_POLL_SECONDS = 0.25
_MOST_ON_WINDOWS = 61  # processes in a pool, which waits on 63 handles at most

Finished = Iterator[tuple[Job, Json | BaseException]]


class Run(NamedTuple):
    job: Job
    result: Result
    cpu_seconds: float
    versions: Json  # of Python and the libraries that it ran on; early releases did not say

    @property
    def problem(self) -> Problem:
        return self.job.case.day.problem


def execute(
    document: str, legs: Matrix | None, settings: Json, version: str, registered: Json | None = None
) -> Json:
    """One run on one core, checked. A worker is sent the policy if Python `registered` it."""
    if version != dsvrp.__version__:
        raise InputError(f"this worker has dsvrp {dsvrp.__version__}, not {version}")
    _compile()
    POLICIES.registered |= registered or {}
    day, config = day_from_json(json.loads(document)), Config(**settings, workers=1)
    if legs is not None:
        lines = day.problem.network
        roads = Network(lines.locations, legs, rounding=lines.rounding, speed=lines.speed)
        day = replace(day, problem=replace(day.problem, network=roads))
    began = time.thread_time()
    result = api.simulate(day, config) if config.policy else api.solve(day, config, stability=0.0)
    return {
        "format": RUN_FORMAT,
        "version": version,
        "versions": _versions(),
        "day": day.problem.name,
        "settings": settings,
        "cpu_seconds": time.thread_time() - began,
        "result": result_to_json(result, day.problem),
    }


@cache
def _versions() -> Json:
    system = {"python": platform.python_version(), "platform": platform.platform()}
    return system | {name: metadata.version(name) for name in _LIBRARIES}


def _arguments(job: Job) -> tuple[str, Matrix | None, Json, str, Json]:
    policy = job.settings["policy"]
    own = {name: made for name, made in POLICIES.registered.items() if name == policy}
    return job.case.document, job.case.legs, job.settings, dsvrp.__version__, own


def load(job: Job, folder: Path) -> Run | None:
    """The job's saved run. A damaged file counts as none, and so is run again."""
    try:
        record = parse_json(read_text(folder / "runs" / job.file_name))
        require_format(record, "run", RUN_FORMAT)
        if record["settings"] == job.settings:
            result, seconds = result_from_json(record["result"]), float(record["cpu_seconds"])
            return Run(job, result, seconds, {**record.get("versions", {})})
    except (InputError, KeyError, TypeError):
        pass
    return None


def other_versions(jobs: Sequence[Job], folder: Path) -> list[str]:
    """The other versions of dsvrp that have left runs in the folder."""
    own, versions = {job.file_name for job in jobs}, set()
    for path in folder.glob("runs/*.json"):
        if path.name not in own:
            with suppress(InputError, KeyError, TypeError):
                versions.add(str(parse_json(read_text(path))["version"]))
    return sorted(versions - {dsvrp.__version__})


def discard(jobs: Sequence[Job], folder: Path) -> None:
    """All at once, so that a benchmark which is then cut short resumes without any old run."""
    for job in jobs:
        (folder / "runs" / job.file_name).unlink(missing_ok=True)


def unfinished_jobs(jobs: Sequence[Job], folder: Path) -> list[Job]:
    distinct = {job.file_name: job for job in jobs}
    return [job for job in distinct.values() if load(job, folder) is None]


def run(
    jobs: Sequence[Job], folder: Path, workers: int, cluster: str | None
) -> Iterator[tuple[Job, str | None]]:
    """Run and save the jobs. Yields each as it ends, with its error if it failed."""
    if not jobs:
        return
    for job, outcome in _on_cluster(jobs, cluster) if cluster else _locally(jobs, workers):
        if isinstance(outcome, BaseException):
            is_worded = isinstance(outcome, InputError | SolverError)
            yield job, str(outcome) if is_worded else repr(outcome)
        else:
            _save(job, outcome, folder)
            yield job, None


def _save(job: Job, record: Json, folder: Path) -> None:
    """With what its check needs and its worker did not know: how the day was read, and on what."""
    if isinstance(network := job.case.day.problem.network, RoadNetwork):
        version = max(record["result"]["format"], FLEET_FORMAT)
        record["result"] |= {"format": version, "roads": roads_to_json(network, {})}
    record["reading"] = reading_of(job.case, folder)
    write_atomically(folder / "runs" / job.file_name, json.dumps(record))


def _locally(jobs: Sequence[Job], workers: int) -> Finished:
    """A process that dies takes its pool along. Those it may have held are then tried alone."""
    _compile()  # once, and not in each process
    waiting = list(jobs)
    if sys.platform == "win32":
        workers = min(workers, _MOST_ON_WINDOWS)
    while waiting:
        lost = set()
        for job, outcome in _in_pool(waiting, workers):
            if isinstance(outcome, BrokenProcessPool):
                lost.add(job)
            else:
                yield job, outcome
        waiting = [job for job in waiting if job in lost]
        for suspect in waiting[:workers]:
            yield from _in_pool([suspect], 1)
        waiting = waiting[workers:]


def _in_pool(jobs: Sequence[Job], workers: int) -> Finished:
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(min(workers, len(jobs)), context, _follow_parent) as pool:
        futures = {pool.submit(execute, *_arguments(j)): j for j in jobs}
        try:
            for future in as_completed(futures):
                yield futures.pop(future), future.exception() or future.result()
        finally:
            for process in multiprocessing.active_children() if futures else ():
                process.terminate()


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""

    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()


def _on_cluster(jobs: Sequence[Job], address: str) -> Finished:
    """The scheduler gives the jobs of a worker that dies to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError("--cluster needs Dask: install dsvrp's `cluster` extra") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster {address}: cannot reach a scheduler: {error}") from None

    def on_worker(*job: Any) -> Any:
        """Being local, it travels as code. So the scheduler, which unpacks it, needs no dsvrp."""
        from dsvrp.bench.runner import execute

        return execute(*job)

    with client:
        futures = {
            client.submit(on_worker, *_arguments(job), key=job.file_name): job for job in jobs
        }
        for future in _while_it_has_workers(client, list(futures), address):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = error
            yield futures.pop(future), outcome


def _while_it_has_workers(client: Any, futures: list[Any], address: str) -> Iterator[Any]:
    """Each future as it ends. Without a worker, Dask itself would wait for ever."""
    from distributed import as_completed

    ended, alone = as_completed(futures), 0.0
    while not ended.is_empty():
        if ended.has_ready():
            yield next(ended)
            continue
        try:
            has_workers = bool(client.nthreads())
        except (OSError, RuntimeError) as error:
            raise InputError(f"--cluster {address}: lost the scheduler: {error}") from None
        if not has_workers and not alone:
            logging.getLogger("dsvrp").warning(
                "%s has no worker; waiting up to %g s for one.", address, _WORKERLESS_SECONDS
            )
        alone = 0.0 if has_workers else alone + _POLL_SECONDS
        if alone > _WORKERLESS_SECONDS:
            raise InputError(
                f"--cluster {address}: the scheduler has no worker. Start one with "
                f"`dask worker {address}`; the same command then resumes"
            )
        time.sleep(_POLL_SECONDS)


def _compile() -> None:
    from dsvrp.heuristics.alns.compilation import compile_kernels

    compile_kernels()
