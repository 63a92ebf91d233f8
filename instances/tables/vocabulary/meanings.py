"""What a heading may mean: its field, its unit, and its number among others of that field."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from dsvrp.instances.tables.vocabulary.fields import CONSTRAINING, FILLERS, TABLES
from dsvrp.instances.tables.vocabulary.languages import in_english
from dsvrp.instances.tables.vocabulary.measures import (
    AMOUNT_KINDS,
    MONEY,
    is_unit,
    normalise,
    plain_letters,
    unit_of,
)

MAPPED, OWN, USUAL, OTHER, LOOSE, GUESSED = 0, 1, 2, 3, 10, 20  # ranks; the lowest is read
NUMBERED = ("open", "close", "windows", "breaks", "break_open", "break_close", "break_duration")

_LONGEST = 120
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_REMARKS = re.compile(
    r"\b(optional|required|mandatory|total|gross|approx|est|estimated|local( time)?|max|"
    r"per (stop|order|vehicle|delivery)|decimal|in)\b|[*#]"
)
_TIME_SUFFIXES = ("utc", "gmt", "z", "hhmm", "unix", "epoch", "ts", "iso")
_DIMENSIONS = {"weight": "weight", "wt": "weight", "mass": "weight", "gewicht": "weight"}
_DIMENSIONS |= {"volume": "volume", "vol": "volume", "cube": "volume", "volumen": "volume"}
_SPELT_OUT = {"maximum": "max", "hourly": "per hour", "num": "number", "mileage": "distance mi"}
_SPELT_OUT |= {"wgt": "weight", "tonnage": "weight t", "svc": "service"}
_RUN_TOGETHER = re.compile(r"(weight|volume|capacity|demand|service|duration)(\w{1,7})")
# "Expected service time" needs no unit to be a time at the door, but "Delivery duration" does.
_AT_THE_DOOR = frozenset({"service", "dwell", "unloading", "handling", "setup"})
_OF_GOODS = ("net", "product", "goods", "cargo", "freight")  # as in "net weight"
_NO_UNITS = frozenset({
    "id", "no", "code", "type", "class", "level", "category", "group", "band", "zone", "area",
    "name", "fee", "cost", "charge", "price", "value", "rating", "score", "rank", "tier", "status",
    "unit", "uom", "flag", "factor", "index", "ratio", "rate", "pct", "percent",
})  # fmt: skip


class Meaning(NamedTuple):
    """`label` names an amount or a note. `dimension` is `weight` or `volume`, if it says so."""

    field: str
    rank: int
    unit: str = ""
    number: int = 1
    label: str = ""
    dimension: str = ""
    vague: bool = False
    foreign: bool = False


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("/", " per ").replace("#", " no ")
    words = re.findall(r"(?:[cd]?m|ft)3|[^\W\d_]+|\d+", plain_letters(spaced))
    return " ".join(_SPELT_OUT.get(word) or _apart(word) for word in words).split()


def _apart(word: str) -> str:
    """`WEIGHTLBS` has no letter case to cut it by."""
    parts = _RUN_TOGETHER.fullmatch(word)
    return f"{parts[1]} {parts[2]}" if parts and parts[2][1:] and is_unit(parts[2]) else word


def split_remark(heading: str) -> tuple[str, str]:
    """A heading without its brackets, and what they hold that could be a unit."""
    inside = " ".join(round_ or square for round_, square in _BRACKETS.findall(heading))
    remark = _REMARKS.sub("", inside.lower()).strip(" ,.")
    return _BRACKETS.sub(" ", heading), remark


def looks_constraining(heading: str) -> bool:
    return not CONSTRAINING.isdisjoint(in_english(words_of(heading)))


@lru_cache(maxsize=4096)
def meanings(heading: str, table: str) -> tuple[Meaning, ...]:
    """The fields of this table that the heading could be, the likeliest first."""
    if len(heading) > _LONGEST or not re.search(r"[^\W\d_]", heading):
        return ()
    fields = TABLES[table].fields
    left, _, label = (part.strip() for part in heading.partition(":"))
    if label and left.lower() in fields and fields[left.lower()].kind in ("amount", "notes"):
        return (Meaning(left.lower(), OWN, label=label),)
    bare, remark = split_remark(MONEY.sub(" ", heading.replace("_", " ")))
    words = words_of(bare)
    found = list(_readings(words, remark, table))
    if remark:  # as in "Time window (start)" and "Capacity (weight)"
        whole = _readings([*words, *words_of(remark)], "", table)
        found = [own for own in whole if own.rank < GUESSED and _adds_to(own, found)] + found
    if not found and "per" in words:  # a slash that meant "or"
        found = list(_readings([word for word in words if word != "per"], remark, table))
    if all(own.rank >= GUESSED for own in found) and (english := in_english(words)) != words:
        translated = _readings(english, remark, table) if english else ()
        found = [
            own._replace(rank=own.rank + 1, vague=True, foreign=True) for own in translated
        ] or found
    best: dict[str, Meaning] = {}
    for meaning in found:
        best.setdefault(meaning.field, meaning)
    return tuple(best.values())


def _adds_to(whole: Meaning, bare: list[Meaning]) -> bool:
    """Whether the brackets hold more than a unit or an aside."""
    return not bare or whole.field != bare[0].field or whole.dimension != bare[0].dimension


def _readings(words: list[str], remark: str, table: str) -> Iterator[Meaning]:
    fields = TABLES[table].fields
    digits = [word for word in words if word.isdecimal()]
    number = int(digits[0]) if len(digits) == 1 else 1
    if len(digits) == 1:
        words = [word for word in words if not word.isdecimal()]
    found = []
    for stem, unit in _stems(words, remark):
        for meaning in _fields_named(stem, table):
            kind = fields[meaning.field].kind
            is_vague = meaning.vague and not (stem[1:] and _AT_THE_DOOR.intersection(stem))
            if kind != "amount" and _takes(kind, unit, unit == remark, is_vague):
                found.append(meaning._replace(unit=unit, number=number))
    found += _amounts(words, remark, table)
    if digits:
        numbered = (*NUMBERED, "street") if number == 1 else NUMBERED  # line 2 is a flat
        found = [own for own in found if own.field in numbered] + [
            own._replace(rank=USUAL, label=f"load {number}" if number > 1 else "", vague=True)
            for own in found
            if fields[own.field].kind == "amount" and digits == [str(number)] and 0 < number < 10
            if not (own.unit or own.dimension)
        ]
    if not found and not digits and not remark:
        found += _with_unknown_unit(words, table)
    yield from sorted(found, key=lambda meaning: meaning.rank)


def _stems(words: list[str], remark: str) -> Iterator[tuple[list[str], str]]:
    """The ways to cut a heading into a name and a unit."""
    yield words, remark
    for size in range(1, min(len(words), 4) + 1):
        stem, unit = words[:-size], " ".join(words[-size:])
        yield stem[:-1] if stem[-1:] == ["in"] else stem, unit
    if words[:1] == ["per"]:
        yield words[2:], " ".join(words[:2])
    if len(words) > 1:  # as in "km cost"
        yield words[1:], words[0]


def _takes(kind: str, unit: str, in_brackets: bool, vague: bool) -> bool:
    """Whether a field of this kind can have the unit. One in brackets is judged as it is read."""
    if kind.startswith("per "):
        unit, kind = unit.replace("/", " ").replace("per", ""), kind.removeprefix("per ")
    if kind in ("time", "length", "speed"):
        known = unit_of(unit.replace(" per ", ""), [kind]) or unit_of(unit, [kind])
        return known is not None or (in_brackets and not vague)
    if in_brackets:
        return True
    if kind in ("moment", "window", "break", "date"):
        return unit in _TIME_SUFFIXES or (kind != "date" and unit_of(unit, ["time"]) is not None)
    return kind == "coordinate" and (unit in ("deg", "dd") or bool(unit_of(unit, ["length"])))


def _fields_named(words: list[str], table: str) -> list[Meaning]:
    """The fields with this name, or else with this name less some fillers."""
    known = _vocabulary(table)
    if not words:  # a unit alone, as in a list of legs
        return [Meaning(name, OTHER) for name in ("distances", "durations") if name in known]
    if found := known.get("".join(words)):
        return found
    fillers = [n for n, word in enumerate(words) if word in FILLERS]
    for dropped in (*([n] for n in fillers), fillers[:-1], fillers[1:], fillers):
        rest = "".join(word for n, word in enumerate(words) if n not in dropped)
        if found := known.get(rest):
            return [own._replace(rank=own.rank + LOOSE + len(dropped), vague=True) for own in found]
    return []


def _amounts(words: list[str], remark: str, table: str) -> list[Meaning]:
    """An amount is headed by its role, by what is measured, by a unit, or by several of them."""
    fields, known = TABLES[table].fields, _vocabulary(table)
    default = next((name for name, field in fields.items() if field.kind == "amount"), None)
    rest, unit = _without_amount_unit(words)
    dimension = next((_DIMENSIONS[word] for word in rest if word in _DIMENSIONS), "")
    rest = [word for word in rest if word not in _DIMENSIONS and word != "in"]
    if dimension or (unit and remark):  # "parcel weight" counts no parcels
        rest, counted = _without_amount_unit(rest)
        own = unit_of(unit, ["weight", "volume"])
        unit = unit if own or (dimension and counted) else ""
    is_loose = bool(dimension) and not set(rest).isdisjoint(_OF_GOODS)
    rest = [word for word in rest if not (is_loose and word in _OF_GOODS)]
    plain = [word for word in rest if word not in FILLERS]
    roles = [
        [own for own in known.get(name, ()) if fields[own.field].kind == "amount"]
        for name in (["".join(plain)] if "".join(plain) in known else plain)
    ]
    if default is None or not all(roles) or not (roles or unit or dimension):
        return []
    role = max((own[0] for own in roles), key=lambda own: own.field != default, default=None)
    measured = bool(unit or dimension or len(roles) > 1 or unit_of(remark, AMOUNT_KINDS))
    if role is None:  # a vehicle's bare weight is its own, and not its load
        if default == "capacity" and dimension == "weight":
            return []
        role = Meaning(default, USUAL if dimension else OTHER, vague=not dimension)
    elif role.rank >= OTHER and not measured:
        return []
    rank = max(role.rank, USUAL if unit or dimension else OWN) + (plain != rest and not dimension)
    rank += is_loose
    return [role._replace(rank=rank, unit=remark or unit, dimension=dimension)]


def _without_amount_unit(words: list[str]) -> tuple[list[str], str]:
    """The other words, and the last run of them that is a unit of amounts."""
    for end in range(len(words), 0, -1):
        for start in range(max(end - 2, 0), end):
            unit = " ".join(words[start:end])
            if words[start] != "in" and unit_of(unit, AMOUNT_KINDS):
                return words[:start] + words[end:], unit
    return words, ""


def _with_unknown_unit(words: list[str], table: str) -> list[Meaning]:
    """`weight_stone` is a weight, so its unit must be refused rather than the column dropped."""
    stem, unit = words[:-2] if words[-2:-1] == ["in"] else words[:-1], "".join(words[-1:])
    if not stem or unit in _NO_UNITS or unit in FILLERS or unit in CONSTRAINING:
        return []
    fields = TABLES[table].fields
    found = [
        own for own in _fields_named(stem, table) if fields[own.field].kind in ("time", "length")
    ]
    return [
        own._replace(rank=GUESSED, unit=unit, vague=True)
        for own in (*found, *_amounts(stem, "", table))
        if own.rank <= USUAL and not own.vague and not own.unit and own.field != "returns"
    ]


@cache
def _vocabulary(table: str) -> dict[str, list[Meaning]]:
    known: dict[str, dict[str, Meaning]] = {}
    for name, field in TABLES[table].fields.items():
        for rank, tier in enumerate([name, *field.headings.split("|")], start=OWN):
            for heading in filter(str.strip, tier.split(",")):
                meaning = Meaning(name, rank, vague="?" in heading)
                known.setdefault(normalise(heading), {}).setdefault(name, meaning)
    return {key: sorted(own.values(), key=lambda m: m.rank) for key, own in known.items()}
