"""What a benchmark runs: its days, its variants and its seeds."""

from __future__ import annotations

import hashlib
import inspect
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import Field

import dsvrp
from dsvrp.bench.cases import Case, Known, cases_of, is_set
from dsvrp.config import Config, read_toml, require_no_bound
from dsvrp.dynamic.policies import POLICIES, default_policy, parts_of, policy_factory
from dsvrp.instances.parsing.documents import Count, Document, Json, validate
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.base.registry import import_reference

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
# That release named its runs by these alone, and ran as later settings do by default.
_SETTINGS_OF_0_1 = (
    "backend", "policy", "waiting", "scenarios", "iterations", "seconds", "stability", "seed",
    "parameters",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Job:
    """One run. Its file is named for all that decides its result, so no other stands in for it."""

    case: Case
    label: str
    settings: Json  # keywords of `Config`; without a policy, the day is solved in hindsight
    version: str = dsvrp.__version__

    @property
    def is_hindsight(self) -> bool:
        return self.settings["policy"] is None

    def as_run_by(self, version: str) -> Job:
        """The same run of another version. Its label says so, so that no mean takes in both."""
        settings = {
            name: value
            for name, value in self.settings.items()
            if version != "0.1.0" or name in _SETTINGS_OF_0_1 or value != getattr(Config, name)
        }
        return replace(self, label=f"{self.label} ({version})", settings=settings, version=version)

    @property
    def title(self) -> str:
        return f"{self.case.name}, {self.label}, seed {self.settings['seed']}"

    @cached_property
    def file_name(self) -> str:
        """Stored runs are found by this name, so a later version must arrive at the same one."""
        identity = json.dumps([self.version, self.case.digest, self.settings], sort_keys=True)
        identity += _source_digest(self.settings["policy"], self.settings.get("forecast"))
        name = f"{self.case.day.problem.name[:80]}.{self.settings['policy'] or HINDSIGHT}"
        name, digest = re.sub(r"[^\w.-]", "_", name), hashlib.sha256(identity.encode())
        return f"{name}.seed{self.settings['seed']}.{digest.hexdigest()[:16]}.json"


class _BenchTable(Document):
    paths: list[str] = []
    out: str | None = None
    policies: list[str] = []
    seeds: Count = Field(1, ge=1)
    cluster: str | None = None
    variants: list[dict[str, Any]] = []


class _Variant(Document):
    """The keys of a variant that are not settings."""

    label: str | None = None
    paths: list[str] | None = None
    seeds: Count | None = Field(None, ge=1)


@dataclass(frozen=True)
class Design:
    """A variant is a table of settings, perhaps with its own `label`, `paths` and `seeds`."""

    paths: Sequence[str] = ()
    out: Path | None = None
    seeds: int = 1
    cluster: str | None = None
    variants: Sequence[Mapping[str, Any]] = ()
    folder: Path = Path()  # of the config file

    def overridden(self, policies: Sequence[str] | None, **flags: Any) -> Design:
        design = replace(self, **{name: value for name, value in flags.items() if value})
        if policies:
            return replace(design, variants=[{"policy": policy} for policy in policies])
        beaten = [name for name in ("paths", "seeds") if flags.get(name)]
        variants = [{k: v for k, v in own.items() if k not in beaten} for own in design.variants]
        return replace(design, variants=variants)

    def jobs(self, config: Config, flags: Mapping[str, Any]) -> list[Job]:
        """Every run, seed by seed, so that a benchmark cut short still covers every day."""
        policies = dict.fromkeys([config.policy] if config.policy else ["greedy", default_policy()])
        cases: Known = {}
        jobs: dict[tuple[Case, str, int], Job] = {}
        for number, table in enumerate(self.variants or [{"policy": name} for name in policies]):
            with located(f"variant {number + 1}"):
                rest = {k: v for k, v in table.items() if k not in _Variant.model_fields}
                own = validate(_Variant, {k: v for k, v in table.items() if k not in rest})
                variant = config.updated(rest, self.folder).overridden(**flags)
                require_no_bound(variant, "in a benchmark")
            variant = replace(variant, policy=rest.get("policy", config.policy or default_policy()))
            changes = (v for k, v in rest.items() if k in _SETTINGS and k != "policy")
            label = own.label or "-".join(map(str, [variant.policy, *changes]))
            paths = self.paths if own.paths is None else _resolve_paths(own.paths, self.folder)
            for case in cases_of(paths, variant, cases):
                for offset in range(own.seeds or self.seeds):
                    job = Job(case, label, _settings(variant, variant.seed + offset))
                    if jobs.setdefault((case, label, offset), job).settings != job.settings:
                        raise InputError(f"two variants are called {label!r}; give each a `label`")
        for case in cases.values():
            iterations = _HINDSIGHT_ITERATIONS_PER_ORDER * len(case.day.problem.orders)
            settings = _settings(Config(iterations=iterations), 0)
            jobs[case, HINDSIGHT, 0] = Job(case, HINDSIGHT, settings)
        return [jobs[key] for key in sorted(jobs, key=lambda key: key[2])]


def read_design(path: Path) -> Design:
    with located(path), located("[bench]"):
        table = validate(_BenchTable, read_toml(path).get("bench", {}))
    return Design(
        _resolve_paths(table.paths, path.parent),
        None if table.out is None else path.parent / table.out,
        table.seeds,
        table.cluster,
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


def _source_digest(policy: str | None, forecast: str | None) -> str:
    """Of the files that define a user's policy and forecast, so that an edit is run anew."""
    own = [policy_factory(policy)] if policy and policy not in POLICIES.built_in else []
    own += [import_reference(forecast)] if forecast else []
    files = (getattr(inspect.getmodule(thing), "__file__", None) for thing in own)
    return "".join(hashlib.sha256(Path(file).read_bytes()).hexdigest() for file in files if file)
