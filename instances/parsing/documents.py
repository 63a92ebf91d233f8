"""Parsing JSON and validating documents, with errors that name the place and the cause."""

import json
import re
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import starmap
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    model_validator,
)

from dsvrp.model.base.errors import InputError, suggestion
from dsvrp.model.domain.declarations import FIRST_FORMAT

_PAIRS = {"windows", "slots"}  # the lists of [open, close]
_START = re.compile(r"(?:\s|(?:#|//|```).*|/\*(?s:.*?)\*/)*+[{\[]")

Json = dict[str, Any]
M = TypeVar("M", bound=BaseModel)


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {json.dumps(value)}")
    return value


def _as_id(value: Any) -> Any:
    if isinstance(value, str) and not value.isascii():
        value.encode()  # refuses a lone surrogate, which could not be written out again
    return str(value) if type(value) is int else value


Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_boolean)]
Count = Annotated[int, BeforeValidator(_not_boolean)]
Id = Annotated[str, BeforeValidator(_as_id)]

# Told apart by their type, so that an error speaks only of the form that was meant.
_BY_FORM = Discriminator(lambda value: "(named)" if isinstance(value, dict) else "(plain)")
_PlainAmount = Annotated[Number, Tag("(plain)")]
Amount = Annotated[_PlainAmount | Annotated[dict[Id, Number], Tag("(named)")], _BY_FORM]
Limit = Annotated[_PlainAmount | Annotated[dict[Id, Number | None], Tag("(named)")], _BY_FORM]


class Document(BaseModel):
    """A part of a file or a request. An unknown key is an error that suggests a known one."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in (keys := _keys_of(cls)):
                hint, known = suggestion(str(key), keys), ", ".join(keys)
                raise ValueError(f"unknown key {key!r}{hint}; the keys here are {known}")
        return given

    def given_fields(self) -> Json:
        """The fields that were set to something other than null."""
        return {
            name: _without_nulls(value) for name, value in vars(self).items() if value is not None
        }


@cache
def _keys_of(schema: type[BaseModel]) -> dict[str, None]:
    return dict.fromkeys(field.alias or name for name, field in schema.model_fields.items())


def _without_nulls(value: Any) -> Any:
    if isinstance(value, list) and value and isinstance(value[0], Document):
        return [entry.given_fields() for entry in value]
    return value.given_fields() if isinstance(value, Document) else value


def is_json(text: str) -> bool:
    """Also after comments or a code fence, so that they get the blame."""
    return _START.match(text) is not None


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        cut_short = not text[error.pos :].strip() or error.msg.startswith("Unterminated")
        hint = "; the file may be truncated" if cut_short else ""
        if text.startswith(("#", "//", "/*"), error.pos):
            hint = "; JSON has no comments"
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}{hint}"
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or has a number too long") from None


def _unique_keys(pairs: Sequence[tuple[str, Any]]) -> Json:
    document = dict(pairs)
    if len(document) < len(pairs):
        keys = [key for key, _ in pairs]
        repeated = next(key for key in keys if keys.count(key) > 1)
        where = f" in the entry with id {document['id']!r}" if "id" in document else ""
        raise InputError(f"the key {repeated!r} is repeated{where}")
    return document


def require_format(document: Any, what: str, newest: int = FIRST_FORMAT) -> None:
    if not isinstance(document, dict):
        raise InputError(f"a {what} must be a JSON object")
    version = document.get("format", newest)
    known = [str(number) for number in range(1, newest + 1)]
    if str(version).removesuffix(".0") not in known:
        listed = " and ".join(filter(None, [", ".join(known[:-1]), known[-1]]))
        raise InputError(
            f"format: {version!r} is not a {what} format that this version of dsvrp reads "
            f"(it reads {listed})"
        )


def validate(schema: type[M], document: Any) -> M:
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        raise InputError(describe(error.errors()[0], document)) from None


def describe(error: Mapping[str, Any], document: Any) -> str:
    """One of pydantic's errors as `orders[3] (id 'a').demand: the cause`."""
    place = ""
    for step in error["loc"]:
        try:
            document = document[step]
        except (KeyError, IndexError, TypeError):
            if error["type"] != "missing" or step != error["loc"][-1]:
                continue  # the name of a union's member, not a key
        place += f"[{step}]" if isinstance(step, int) else f".{step}"
        if isinstance(document, dict) and isinstance(step, int) and "id" in document:
            place += f" (id {document['id']!r})"
    cause = re.sub(r"^(Value error, |Input )", "", error["msg"])
    if error["type"] == "missing":
        cause = "is missing"
    elif error["type"] in ("model_type", "model_attributes_type"):
        cause = "should be an object with keys"
    elif error["type"] in ("tuple_type", "too_long") and _PAIRS & {*error["loc"][-2:-1]}:
        cause = f"should be a pair such as [480, 600], not {error['input']!r:.60}"
    elif error["type"] != "value_error" and not isinstance(error["input"], dict | list):
        cause += f", not {error['input']!r:.60}"
    return f"{place.lstrip('.')}: {cause}" if place else cause


def format_json(document: Json) -> str:
    """JSON with one entry of each long list per line: easy to read, to diff and to grep."""

    def lines(value: Any, indent: str) -> str:
        inner = indent + "  "
        if isinstance(value, list) and value and isinstance(value[0], dict | list):
            return "[\n" + ",\n".join(inner + lines(v, inner) for v in value) + f"\n{indent}]"
        if isinstance(value, dict) and (not indent or any(starmap(_is_table, value.items()))):
            entries = (f"{inner}{json.dumps(key)}: {lines(v, inner)}" for key, v in value.items())
            return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    return lines(document, "") + "\n"


def _is_table(key: str, value: Any) -> bool:
    is_list = isinstance(value, list) and key not in ("breaks", "notes")
    return is_list and bool(value) and isinstance(value[0], dict)
