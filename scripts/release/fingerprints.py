"""The seeded results of every backend and policy, as digests, to show that a change keeps them.

    python -m scripts.release.fingerprints             # compare with the record
    python -m scripts.release.fingerprints pool milp   # only cases whose names hold one of these
    python -m scripts.release.fingerprints --record    # after a change that is meant to alter plans

A digest covers every stop and answer, bit for bit. Other libraries may give other plans, so the
record names the versions that made it.
"""

import argparse
import hashlib
import json
import logging
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path

import dsvrp
from dsvrp.dynamic.simulator import known_at_dawn
from support.families.days import FAMILIES, day_of
from support.families.random_days import random_day, random_settings
from support.guarantees.tracking import broken_while_driving

RECORD = Path(__file__).parents[2] / "tests" / "data" / "fingerprints.json"
_LIBRARIES = ("highspy", "numba", "numpy", "ortools", "pyomo")
_POLICIES = ("greedy", "scs", "msa", "gsa", "pool")
_WAITING = ("drive-first", "wait-first", "scenario", "relocation")
_QUICK = {"scenarios": 4, "iterations": 60, "workers": 1}

Case = tuple[str, Callable[[], dsvrp.Result]]


def cases() -> dict[str, Callable[[], dsvrp.Result]]:
    return dict([*_static_cases(), *_policy_cases(), *_random_cases()])


def _static_cases() -> Iterator[Case]:
    def solve(size: int, seed: int, **settings: object) -> dsvrp.Result:
        day = dsvrp.generate(seed, size=size, warehouses=2, vehicles=max(size // 5, 2))
        return dsvrp.solve(day, seed=seed, **settings)

    for seed in range(2):
        yield f"alns plain {seed}", partial(solve, 60, seed, iterations=3000)
        yield f"ortools plain {seed}", partial(solve, 15, seed, backend="ortools", iterations=20)
        yield f"milp plain {seed}", partial(solve, 5, seed, backend="milp")
    for seed in range(40):
        yield f"alns random {seed}", partial(_in_hindsight, seed)


def _in_hindsight(seed: int) -> dsvrp.Result:
    return dsvrp.solve(random_day(seed), iterations=200, seed=seed)


def _policy_cases() -> Iterator[Case]:
    def generated(**settings: object) -> dsvrp.Result:
        return dsvrp.simulate(dsvrp.generate(1, size=24, warehouses=2, vehicles=4), **settings)

    def of_family(name: str, **settings: object) -> dsvrp.Result:
        return dsvrp.simulate(day_of(name, 0), **settings)

    for policy in _POLICIES:
        yield f"{policy} plain", partial(generated, policy=policy, **_QUICK | {"iterations": 10})
    for rule in _WAITING:
        yield f"greedy plain {rule}", partial(generated, policy="greedy", waiting=rule, **_QUICK)
    for name in FAMILIES:
        yield f"pool family {name}", partial(of_family, name, **_QUICK)


def _random_cases() -> Iterator[Case]:
    for seed in range(240):
        policy = random_settings(seed)["policy"] or "default"
        yield f"{policy} random {seed}", partial(_untracked, seed)
        if seed // 6 % 2:
            yield f"{policy} tracked {seed}", partial(_tracked, seed)


def _untracked(seed: int) -> dsvrp.Result:
    return dsvrp.simulate(random_day(seed), **random_settings(seed))


def _tracked(seed: int) -> dsvrp.Result:
    day, settings = random_day(seed), random_settings(seed)
    dispatcher = dsvrp.Dispatcher(known_at_dawn(day), day.forecast, tracking=True, **settings)
    if faults := list(broken_while_driving(dispatcher, day, seed)):
        raise AssertionError(faults[0])
    return dispatcher.result()


def fingerprint(run: Callable[[], dsvrp.Result]) -> str:
    """The digest, after the figures that tell whether a changed plan is better or worse."""
    try:
        result = run()
    except dsvrp.InputError:
        return "refused"
    plan = result.plan
    stops = [
        (r.vehicle, s.kind, s.location, s.order, s.warehouse, s.orders, s.arrive, s.begin, s.depart)
        for r in plan.routes
        for s in r.stops
    ]
    answers = [(d.order, d.accepted, d.promised) for d in result.decisions or ()]
    unserved = [(order, reason.value) for order, reason in plan.unserved]
    text = json.dumps([stops, answers, unserved, plan.cost], default=float)
    exact = json.dumps(json.loads(text, parse_int=float))  # 5 and 5.0 are one time
    digest = hashlib.sha256(exact.encode()).hexdigest()[:12]
    return f"{len(plan.unserved)} unserved, cost {plan.cost:.2f}, {digest}"


def libraries() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("words", nargs="*", help="run the cases whose names hold one of these")
    parser.add_argument("--record", action="store_true", help="keep what they give now")
    arguments = parser.parse_args()
    logging.getLogger("dsvrp").setLevel(logging.ERROR)
    recorded = json.loads(RECORD.read_text())["cases"] if RECORD.exists() else {}
    found = {
        name: fingerprint(run)
        for name, run in cases().items()
        if any(word in name for word in arguments.words or [""])
    }
    changed = [name for name in found if found[name] != recorded.get(name)]
    for name in changed:
        print(f"{name}: {recorded.get(name)} -> {found[name]}")
    print(f"{len(changed)} of {len(found)} results differ from the record")
    if arguments.record:
        record = {"libraries": libraries(), "cases": recorded | found}
        RECORD.write_text(json.dumps(record, indent=0) + "\n")
    return int(bool(changed) and not arguments.record)


if __name__ == "__main__":
    sys.exit(main())
