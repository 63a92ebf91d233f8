"""A field is declared once, as a dataclass's field with its type, its default and a `Spec`.

From that follow its check, its key in JSON and in the service's schema, the format that a file
needs, the name of its rule, and its column in a table.

The types are `float` (from zero up, and infinite only where that is the default), `str` (a name),
`bool`, `int`, `Amount`, `Window`, `Any` (JSON), a `Literal`, another such dataclass, and a
`Sequence` or an optional of any of these.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import cache, partial, reduce
from operator import or_
from types import NoneType
from typing import Annotated, Any, Literal, TypeVar, cast, get_args, get_origin, get_type_hints

from dsvrp.model.base.errors import (
    LARGEST_NUMBER,
    InputError,
    located,
    require_id,
    require_number,
    unknown_choice,
)
from dsvrp.model.base.validation import Window, checked_notes, checked_window, require_list
from dsvrp.model.domain.amounts import Amount, checked_amount

# Of problems, forecasts and results. A file is written in the oldest format that can hold it, so
# that older versions go on reading what they understand, and refuse the rest.
FIRST_FORMAT, FLEET_FORMAT, THIRD_FORMAT = 1, 2, 3

Check = Callable[[str, Any], Any]  # from a field's name and value to the value that is kept
R = TypeVar("R")

_STEP = """
    value = record.{name}
    if value is not default_{name} and not ({usual}):
        store(record, "{name}", check_{name}("{name}", value))"""
_USUAL_NUMBER = f"type(value) in (float, int) and 0 <= value <= {LARGEST_NUMBER}"
_USUAL = {float: _USUAL_NUMBER, Amount: _USUAL_NUMBER, str: "type(value) is str and value"}


@dataclass(frozen=True, kw_only=True)
class Spec:
    """What a field's type and default do not say. It goes into the field's `Annotated`.

    Attributes:
        since: The first format that holds the field.
        stored: False if no file holds it.
        rule: Whether a value other than the default switches on an optional rule, which a backend
            has to list. A function of the record may say when it does; a name makes it part of
            the rule of that name. From format 3 on, a field is a rule unless this is False.
        check: In place of the check of its type.
        whole: It is a whole number, or infinite.
        refers: The kind of thing whose id it holds, which the problem must have.
        null: What JSON's null stands for, in a field that has no default.
        omissible: Such a field may also be left out.
        description: For the JSON schema.
        column: The kind of its column in a table, unless it has none or is read by other code.
        headings: Other headings of that column, in tiers that are cut by `|`.
    """

    since: int = FIRST_FORMAT
    stored: bool = True
    rule: bool | str | Callable[[Any], object] | None = None
    check: Check | None = None
    whole: bool = False
    refers: Literal["order", "vehicle", "warehouse"] | None = None
    null: Any = None
    omissible: bool = False
    description: str | None = None
    column: Literal[
        "text", "notes", "skills", "number", "time", "length", "per time", "per length", None
    ] = None
    headings: str = ""

    @property
    def is_rule(self) -> bool:
        return self.since > FLEET_FORMAT if self.rule is None else bool(self.rule)


@dataclass(frozen=True)
class Declaration:
    """A field. `type` is that of its value, or of each item if it `is_list`, and without `None`."""

    name: str
    type: Any
    is_list: bool
    is_optional: bool
    default: Any
    spec: Spec

    @property
    def is_required(self) -> bool:
        return self.default is MISSING

    @property
    def is_unlimited(self) -> bool:
        return math.inf in (self.default, self.spec.null)

    @property
    def is_record(self) -> bool:
        return is_dataclass(self.type)


def declared(kind: type[R]) -> type[R]:
    """Keep a dataclass's `Spec`s out of the signature that `help` and the reference show."""
    kind.__init__.__annotations__ = get_type_hints(kind) | {"return": None}
    return kind


@cache
def declarations(kind: type) -> tuple[Declaration, ...]:
    """The fields of a dataclass, in order."""
    hints, found = get_type_hints(kind, include_extras=True), []
    for field in fields(kind):
        hint = hints[field.name]
        hint, spec = get_args(hint) if get_origin(hint) is Annotated else (hint, Spec())
        if is_optional := NoneType in get_args(hint):
            hint = reduce(or_, (option for option in get_args(hint) if option is not NoneType))
        if is_list := get_origin(hint) is Sequence:
            (hint,) = get_args(hint)
        found.append(Declaration(field.name, hint, is_list, is_optional, field.default, spec))
    return tuple(found)


def check_fields(record: object, kind: type, but: type | None = None) -> None:
    """Check the fields of `kind`, less those that `but` has too, and store immutable copies."""
    _checker(kind, but)(record)


@cache
def _checker(kind: type, but: type | None) -> Callable[[object], None]:
    """Written out field by field, as `dataclass` writes `__init__`, and as fast as one by hand.

    Policies copy orders and vehicles in their inner loops, where a loop over the fields is slower.
    """
    others = {own.name for own in declarations(but)} if but else ()
    source = "def check(record):"
    scope: dict[str, Any] = {"store": object.__setattr__}
    for own in declarations(kind):
        if own.name not in others:
            is_special = own.is_list or own.spec.check or own.spec.whole
            usual = False if is_special else _USUAL.get(own.type, False)
            source += _STEP.format(name=own.name, usual=usual)
            scope |= {f"default_{own.name}": own.default, f"check_{own.name}": _check_of(own)}
    exec(source, scope)
    return cast(Callable[[object], None], scope["check"])


def _check_of(own: Declaration) -> Check:
    check = own.spec.check or _check_of_type(own)
    if own.is_list and not own.spec.check:
        check = _checked_ids if own.type is str else partial(_checked_list, check)
    if own.is_optional and own.default is not None:
        return lambda name, value: None if value is None else check(name, value)
    return check


def _check_of_type(own: Declaration) -> Check:
    if own.is_record:
        return partial(_checked_record, own.type)
    if get_origin(own.type) is Literal:
        return partial(_checked_choice, get_args(own.type))
    checks: dict[Any, Check] = {
        float: partial(_checked_number, own.is_unlimited, own.spec.whole),
        Amount: partial(checked_amount, unlimited=own.is_unlimited),
        str: _checked_id,
        Window: checked_window,
        Any: lambda name, value: checked_notes(value, name),
        bool: lambda _, value: value,
        int: lambda _, value: value,
    }
    return checks[own.type]


def _checked_number(unlimited: bool, whole: bool, name: str, value: float) -> float:
    require_number(name, value, unlimited=unlimited)
    if whole and value < math.inf and value % 1:
        raise InputError(f"{name} must be a whole number, not {value}")
    return value


def _checked_id(name: str, value: str) -> str:
    require_id(name, value)
    return value


def _checked_choice(choices: tuple[str, ...], name: str, value: str) -> str:
    if value not in choices:
        raise unknown_choice(name, value, choices)
    return value


def _checked_record(kind: type, name: str, value: object) -> object:
    if not isinstance(value, kind):
        article = "an" if kind.__name__[0] in "AEIOU" else "a"
        raise InputError(f"{name} must be {article} {kind.__name__}, not {value!r}")
    return value


def _checked_list(check: Check, name: str, value: Any) -> tuple[Any, ...]:
    items = require_list(name, value)
    return tuple([check(f"{name}[{number}]", item) for number, item in enumerate(items)])


def checked_skills(name: str, value: Any) -> tuple[str, ...]:
    return tuple(sorted(set(_checked_ids(name, value))))


def _checked_ids(name: str, value: Any) -> tuple[str, ...]:
    if type(value) is tuple and {*map(type, value)} <= {str} and "" not in value:
        return value
    return _checked_list(_checked_id, name, value)


def from_values(kind: type[R], values: Mapping[str, Any]) -> R:
    """The record with these fields, in which the records that it holds may be such values too."""
    nulls, parts = _gaps_and_parts(kind)  # type: ignore[arg-type]
    values = dict(values)
    for name, null in nulls.items():
        if values.get(name) is None:
            values[name] = null
    for own in parts:
        if (given := values.get(own.name)) is not None:
            with located(f"{kind.__name__.lower()} {values['id']!r}" if "id" in values else None):
                values[own.name] = _parts(own, given) if own.is_list else _part(own, given)
    return kind(**values)


@cache
def _gaps_and_parts(kind: type) -> tuple[dict[str, Any], list[Declaration]]:
    required = [own for own in declarations(kind) if own.is_required]
    nulls = {o.name: o.spec.null for o in required if o.is_optional or o.spec.null is not None}
    return nulls, [own for own in declarations(kind) if own.is_record]


def _parts(own: Declaration, given: Sequence[Any]) -> tuple[Any, ...]:
    parts = []
    for number, values in enumerate(given):
        with located(f"{own.name}[{number}]"):
            parts.append(_part(own, values))
    return tuple(parts)


def _part(own: Declaration, values: Any) -> Any:
    if not isinstance(values, dict):
        return values
    for inner in declarations(own.type):
        if inner.is_required and inner.spec.null is None and inner.name not in values:
            raise InputError(f"{own.name}: {inner.name} is missing")
    return from_values(own.type, values)
