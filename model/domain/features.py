"""The optional rules that a problem uses, so that whoever does not list one refuses it by name.

A rule is named for the field that switches it on, such as `due` or, of an order's pickup,
`pickup_setup`. `amounts` stands for named amounts, and `rules` for a user's own.
"""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from operator import attrgetter
from typing import Any

from dsvrp.model.base.errors import UnsupportedError
from dsvrp.model.domain.amounts import PLAIN
from dsvrp.model.domain.declarations import FLEET_FORMAT, THIRD_FORMAT, Declaration, declarations
from dsvrp.model.domain.problem import Order, Problem, Vehicle, Warehouse

_Test = Callable[[Any], object]


def _rules_of(kind: type) -> Iterator[tuple[str, int, _Test]]:
    """The name of each, its first format, and whether a record uses it."""
    for own in declarations(kind):
        if own.spec.is_rule:
            name = own.spec.rule if isinstance(own.spec.rule, str) else own.name
            yield name, own.spec.since, _test_of(own)
        for name, since, test in _rules_of(own.type) if own.is_record else ():
            yield f"{own.name}_{name}", since, partial(_is_used_within, own, test)


def _test_of(own: Declaration) -> _Test:
    if callable(own.spec.rule):
        return own.spec.rule
    value_of, default = attrgetter(own.name), own.default
    return value_of if default in (0, ()) else lambda record: value_of(record) != default


def _is_used_within(own: Declaration, test: _Test, record: object) -> object:
    value = getattr(record, own.name)
    return value and (any(map(test, value)) if own.is_list else test(value))


_OWNERS = {"order": Order, "vehicle": Vehicle, "warehouse": Warehouse}
_DECLARED = [(owner, *rule) for owner, kind in _OWNERS.items() for rule in _rules_of(kind)]

FEATURES = ("amounts", *dict.fromkeys(name for _, name, _, _ in _DECLARED), "traffic")
# Those of format 2, less `traffic` and `rules`. A rule of a later format never joins them.
FLEET_RULES = frozenset(["amounts", *(n for _, n, since, _ in _DECLARED if since <= FLEET_FORMAT)])
THIRD_FORMAT_RULES = frozenset(name for _, name, since, _ in _DECLARED if since == THIRD_FORMAT)


def features(problem: Problem) -> frozenset[str]:
    """The names of the rules that the problem uses, other than its user's own."""
    return frozenset(name for name, _ in _uses(problem))


def require_supported(problem: Problem, supported: Collection[str], who: str) -> None:
    """Raise `UnsupportedError` if the problem uses a rule that is not among those `supported`."""
    if problem.rules and "rules" not in supported:
        raise UnsupportedError(f"{who} cannot honour the rule {problem.rules[0].name!r}; use alns")
    if used := [f"{name} ({example})" for name, example in _uses(problem, but=supported)]:
        raise UnsupportedError(f"{who} cannot honour {', '.join(used)}")


def _uses(problem: Problem, but: Collection[str] = ()) -> Iterator[tuple[str, str]]:
    """Each rule that is used, with the first place where it is."""
    if "amounts" not in but and problem.dimensions != PLAIN:
        yield "amounts", f"named {', '.join(problem.dimensions)}"
    for owner, name, _, test in _DECLARED:
        if name not in but and (user := next(filter(test, getattr(problem, f"{owner}s")), None)):
            yield name, f"{owner} {user.id!r}"
    if "traffic" not in but and problem.traffic:
        yield "traffic", f"from {problem.traffic[0].time:g}"
