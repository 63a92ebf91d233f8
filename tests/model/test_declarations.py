"""What follows from a declaration, on a record that the product has never heard of."""

import inspect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import pytest

from dsvrp import InputError, Order
from dsvrp.instances.native.problem_json import entry_of
from dsvrp.model.domain.declarations import Spec, check_fields, declarations, from_values


@dataclass(frozen=True)
class Toll:
    after: float
    cost: float

    def __post_init__(self):
        check_fields(self, Toll)


@dataclass(frozen=True)
class Ferry:
    id: str
    decks: Annotated[float, Spec(whole=True)] = math.inf
    side: Literal["port", "starboard"] | None = None
    calls: Annotated[Sequence[str], Spec(since=3)] = ()
    toll: Annotated[Toll | None, Spec(since=3, rule=False)] = None

    def __post_init__(self):
        check_fields(self, Ferry)


def test_a_record_comes_back_from_its_entry_without_the_defaults():
    entry = {"id": "f", "calls": ["a", "b"], "toll": {"after": 5, "cost": 2}}
    ferry = from_values(Ferry, entry)
    assert ferry == Ferry("f", calls=("a", "b"), toll=Toll(5, 2))
    assert entry_of(ferry) == entry


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"id": ""}, "id must be a non-empty string"),
        ({"decks": 1.5}, "decks must be a whole number"),
        ({"decks": True}, "decks must be a number"),
        ({"side": "prot"}, "unknown side 'prot' (did you mean 'port'?)"),
        ({"calls": "a"}, "calls must be a list, such as ['a']"),
        ({"calls": ("a", 1)}, "calls[1] must be a non-empty string"),
        ({"toll": 3}, "toll must be a Toll"),
        ({"toll": {"after": 5}}, "ferry 'f': toll: cost is missing"),
        ({"toll": {"after": math.inf, "cost": 1}}, "ferry 'f': after must be finite"),
    ],
)
def test_a_bad_value_is_refused_by_field_and_cause(values, words):
    with pytest.raises(InputError) as error:
        from_values(Ferry, {"id": "f", **values})
    assert words in str(error.value)


def test_a_field_of_a_later_format_is_a_rule_unless_it_says_otherwise():
    assert [own.name for own in declarations(Ferry) if own.spec.is_rule] == ["calls"]


def test_a_signature_shows_plain_types():
    assert inspect.signature(Order).parameters["setup"].annotation is float
