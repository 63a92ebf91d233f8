"""What a benchmark runs: its days, its variants and its seeds."""

from __future__ import annotations

import hashlib
import inspect
import json
import logging
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import Field

import dsvrp
from dsvrp.bench.cases import Case, Known, cases_of, is_set
from dsvrp.config import Config, read_toml, refuse_solve_settings
from dsvrp.dynamic.policies import POLICIES, default_policy, parts_of, policy_factory
from dsvrp.instances.parsing.documents import Count, Document, Json, validate
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.base.registry import import_reference
from dsvrp.registry import BACKENDS

HINDSIGHT = "hindsight"
_HINDSIGHT_ITERATIONS_PER_ORDER = 1000
_SETTINGS = (
    "backend",
    "policy",
    "waiting",
    "promise",
    "wait_cost",
    "accept",
    "scenarios",
    "iterations",
    "seconds",
    "stability",
    "seed",
)
_OF_POLICIES = ("waiting", "promise", "wait_cost", "accept", "scenarios", "stability")
# These releases drove static problems as days, and took no notice of a plug-in's code.
_EARLY_RELEASES = ("0.1.0", "0.2.0")
# 0.1.0 named its runs by these alone, and ran as later settings do by default.
_SETTINGS_OF_0_1 = (
    "backend", "policy", "waiting", "scenarios", "iterations", "seconds", "stability", "seed",
    "parameters",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Job:
    """One run. Its file is named for all that decides its result, so no other stands in for it."""

    case: Case
    label: str
    settings: Json  # keywords of `Config`; without a policy, the day is solved with all known
    is_hindsight: bool = False
    version: str = dsvrp.__version__
    code: str = ""  # the digest of its plug-ins' files, so that an edit is run anew

    def as_run_by(self, version: str) -> Job:
        """The same run of another version. Its label says so, so that no mean takes in both."""
        settings = {
            name: value
            for name, value in self.settings.items()
            if version != "0.1.0" or name in _SETTINGS_OF_0_1 or value != getattr(Config, name)
        }
        label, code = f"{self.label} ({version})", "" if version in _EARLY_RELEASES else self.code
        return replace(self, label=label, settings=settings, version=version, code=code)

    @property
    def title(self) -> str:
        return f"{self.case.name}, {self.label}, seed {self.settings['seed']}"

    @cached_property
    def file_name(self) -> str:
        """Stored runs are found by this name, so a later version must arrive at the same one."""
        identity = json.dumps([self.version, self.case.digest, self.settings], sort_keys=True)
        method = self.settings["policy"] or self.settings["backend"]
        name = f"{self.case.day.problem.name[:80]}.{HINDSIGHT if self.is_hindsight else method}"
        digest = hashlib.sha256((identity + self.code).encode())
        name = re.sub(r"[^\w.-]", "_", name)
        return f"{name}.seed{self.settings['seed']}.{digest.hexdigest()[:16]}.json"


_Jobs = dict[tuple[Hashable, str, int], Job]  # by day, label and the seed's number


class _BenchTable(Document):
    paths: list[str] = []
    out: str | None = None
    policies: list[str] = []
    seeds: Count = Field(1, ge=1)
    cluster: str | None = None
    afresh: bool = False
    variants: list[dict[str, Any]] = []


class _Variant(Document):
    """The keys of a variant that are not settings."""

    label: str | None = None
    paths: list[str] | None = None
    seeds: Count | None = Field(None, ge=1)


class Contender(NamedTuple):
    """A variant's table, its own keys among them, and the settings and paths that it comes to."""

    table: Json
    own: _Variant
    config: Config
    paths: Sequence[str]

    def label(self, method: object) -> str:
        changes = (v for k, v in self.table.items() if k in _SETTINGS and k != "policy")
        return self.own.label or "-".join(map(str, [method, *(v for v in changes if v != method)]))


@dataclass(frozen=True)
class Design:
    """A variant is a table of settings, perhaps with its own `label`, `paths` and `seeds`."""

    paths: Sequence[str] = ()
    out: Path | None = None
    seeds: int = 1
    cluster: str | None = None
    afresh: bool = False
    variants: Sequence[Mapping[str, Any]] = ()
    folder: Path = Path()  # of the config file
    _cases: Known = field(default_factory=dict)

    def overridden(self, policies: Sequence[str] | None, **flags: Any) -> Design:
        design = replace(self, **{name: value for name, value in flags.items() if value})
        if policies:
            return replace(design, variants=[{"policy": policy} for policy in policies])
        beaten = [name for name in ("paths", "seeds") if flags.get(name)]
        variants = [{k: v for k, v in own.items() if k not in beaten} for own in design.variants]
        return replace(design, variants=variants)

    def contenders(self, config: Config, flags: Mapping[str, Any]) -> Iterator[Contender]:
        policies = dict.fromkeys([config.policy] if config.policy else ["greedy", default_policy()])
        for number, table in enumerate(self.variants or [{"policy": name} for name in policies]):
            with located(f"variant {number + 1}"):
                rest = {k: v for k, v in table.items() if k not in _Variant.model_fields}
                own = validate(_Variant, {k: v for k, v in table.items() if k not in rest})
                variant = config.updated(rest, self.folder).overridden(**flags)
                refuse_solve_settings(variant, "in a benchmark")
            variant = replace(variant, policy=rest.get("policy", config.policy or default_policy()))
            paths = self.paths if own.paths is None else _resolve_paths(own.paths, self.folder)
            yield Contender(dict(table), own, variant, paths)

    def jobs(self, config: Config, flags: Mapping[str, Any], version: str = "") -> list[Job]:
        """Every run, seed by seed, so that a benchmark cut short still covers every day.

        With another `version`, they are the runs that it made of this design.
        """
        jobs: _Jobs = {}
        for number, variant in enumerate(self.contenders(config, flags), start=1):
            cases = list(cases_of(variant.paths, variant.config, self._cases))
            cases = cases if version in _EARLY_RELEASES else [case.classified for case in cases]
            has_policy = config.policy or (self.variants and "policy" in variant.table)
            for is_solved in (False, True):
                own = [case for case in cases if (case.is_static and not has_policy) == is_solved]
                settings = replace(variant.config, policy=None) if is_solved else variant.config
                label = variant.label(settings.policy or settings.backend)
                taken = (jobs.get((case.unit, label, 0)) for case in own)
                if any(job and job.case is not case for job, case in zip(taken, own, strict=True)):
                    label += f" (variant {number})"  # or its days would count twice under one label
                _add_jobs(jobs, own, label, settings, variant.own.seeds or self.seeds)
        found = [*jobs.items(), *_hindsight(list(jobs.values())).items()]
        ordered = [job for _, job in sorted(found, key=lambda entry: entry[0][2])]
        return [job.as_run_by(version) for job in ordered] if version else ordered


def _add_jobs(jobs: _Jobs, cases: Sequence[Case], label: str, config: Config, seeds: int) -> None:
    idle = [name for name in _OF_POLICIES if getattr(config, name) != getattr(Config, name)]
    if cases and idle and config.policy is None:
        logging.getLogger("dsvrp").warning(
            "Unless a policy is named, static problems are solved without %s.", " or ".join(idle)
        )
    code = "".join(hashlib.sha256(f.read_bytes()).hexdigest() for f in plug_ins(config).values())
    by_seed = [_settings(config, config.seed + offset) for offset in range(seeds)]
    for case, (offset, settings) in product(cases, enumerate(by_seed)):
        job = Job(case, label, settings, code=code)
        if jobs.setdefault((case.unit, label, offset), job).settings != settings:
            raise InputError(f"two variants are called {label!r}; give each a `label`")


def _hindsight(jobs: Sequence[Job]) -> _Jobs:
    """Once for each problem. A variant that changes the problem of a day gets its own."""
    found: _Jobs = {}
    solved = set()
    for case, label in ((job.case, job.label) for job in jobs if not job.case.is_static):
        if case.problem_key not in solved:
            solved.add(case.problem_key)
            own = f"{HINDSIGHT} for {label}" if (case.unit, HINDSIGHT, 0) in found else HINDSIGHT
            iterations = _HINDSIGHT_ITERATIONS_PER_ORDER * len(case.day.problem.orders)
            settings = _settings(Config(iterations=iterations), 0)
            found[case.unit, own, 0] = Job(case, own, settings, is_hindsight=True)
    return found


def read_design(path: Path) -> Design:
    with located(path), located("[bench]"):
        table = validate(_BenchTable, read_toml(path).get("bench", {}))
    return Design(
        _resolve_paths(table.paths, path.parent),
        None if table.out is None else path.parent / table.out,
        table.seeds,
        table.cluster,
        table.afresh,
        [*({"policy": policy} for policy in table.policies), *table.variants],
        path.parent.absolute(),
    )


def _resolve_paths(paths: Sequence[str], folder: Path) -> list[str]:
    return [
        path if is_set(path) and not (folder / path).exists() else str(folder / path)
        for path in paths
    ]


def _settings(config: Config, seed: int) -> Json:
    parameters = {config.backend: dict(config.parameters.get(config.backend, {}))}
    if isinstance(config.policy, str):
        used = [config.policy, *parts_of(policy_factory(config.policy)).values()]
        parameters |= {name: dict(own) for name, own in config.parameters.items() if name in used}
    settings = {name: getattr(config, name) for name in _SETTINGS}
    return settings | {"seed": seed, "parameters": parameters} | config.named_forecast


def plug_ins(config: Config) -> dict[str, Path]:
    """The files that define a user's policy, forecast and backend, by the names of those."""
    own: Json = {}
    if isinstance(config.policy, str) and config.policy not in POLICIES.built_in:
        own[config.policy] = policy_factory(config.policy)
    own |= {name: import_reference(name) for name in config.named_forecast.values()}
    if config.backend not in BACKENDS.built_in:
        own[config.backend] = BACKENDS[config.backend]
    files = {name: getattr(inspect.getmodule(own[name]), "__file__", None) for name in own}
    return {name: Path(file) for name, file in files.items() if file}
