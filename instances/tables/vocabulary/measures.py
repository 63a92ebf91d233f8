"""The units that headings and cells may state."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple


class Unit(NamedTuple):
    """`size` is in the base unit of its `kind`: kg, m3, km, minutes or km/h."""

    kind: str
    symbol: str
    size: float = 1.0


_POUND, _FOOT, _MILE = 0.45359237, 0.3048, 1.609344
_SPELLINGS = {
    Unit("weight", "kg"): "kgs kilo kilos kilogram kilograms kilogramme kilogrammes kilogramm кг",
    Unit("weight", "g", 0.001): "gr gram grams gramme grammes gm gms",
    Unit("weight", "t", 1000): "tonne tonnes mt metricton metrictons metrictonnes tonnen toneladas",
    Unit("weight", "tons", 1000): "ton",
    Unit("weight", "short tons", 2000 * _POUND): "shortton shorttons uston ustons",
    Unit("weight", "lb", _POUND): "lbs pound pounds",
    Unit("weight", "oz", _POUND / 16): "ounce ounces",
    Unit("volume", "m3"): "cbm cum cubicm cubicmetre cubicmetres cubicmeter cubicmeters",
    Unit("volume", "l", 0.001): "lt ltr ltrs litre litres liter liters dm3",
    Unit("volume", "hl", 0.1): "hectolitres hectoliters",
    Unit("volume", "ml", 1e-6): "cm3 cc ccm millilitres milliliters",
    Unit("volume", "ft3", _FOOT**3): "cuft cft cf cubicft cubicfoot cubicfeet",
    Unit("volume", "US gal", 0.003785411784): "usgal usgallons",
    Unit("volume", "UK gal", 0.00454609): "ukgal ukgallons impgal imperialgallons",
    Unit("length", "km"): "kms kilometre kilometres kilometer kilometers",
    Unit("length", "m", 0.001): "metre metres meter meters",
    Unit("length", "mi", _MILE): "mile miles",
    Unit("length", "ft", _FOOT / 1000): "foot feet",
    Unit("length", "yd", 3 * _FOOT / 1000): "yard yards",
    Unit("time", "min"): "m mn mins minute minutes minuten minut minuty minuti minutos",
    Unit("time", "s", 1 / 60): "sec secs second seconds sek sekunden secondes segundos",
    Unit("time", "ms", 1 / 60_000): "msec millis millisecond milliseconds",
    Unit("time", "h", 60): "hr hrs hour hours std stunde stunden heures horas hod",
    Unit("time", "d", 1440): "days",
    Unit("speed", "km/h"): "kmh kph kmph kmhr kmperhour",
    Unit("speed", "mph", _MILE): "mih milesperhour",
    Unit("speed", "m/s", 3.6): "ms mps",
}
# Things that are counted. None converts to another, so each is a kind of its own.
_COUNTED = {
    "units": "pieces pcs pc items ea each stk stuck ks szt unidades",
    "parcels": "parcel packages package pkgs pkg packets colli colis pakete bultos",
    "pallets": "pallet plt plts pal skids paletten palettes palety",
    "boxes": "box cartons carton ctn ctns cases",
    "crates": "crate",
    "totes": "tote",
    "bags": "bag sacks",
    "cages": "rollcages rollcage trolleys",
    "bottles": "",
    "kegs": "barrels drums",
    "trays": "",
    "bins": "containers",
    "meals": "portions",
    "seats": "passenger passengers pax people persons",
    "ldm": "loadingmetres loadingmeters",
    "gallons": "gal gallon",
}
_SPELLINGS |= {Unit(noun, noun): others for noun, others in _COUNTED.items()}

AMOUNT_KINDS = ("weight", "volume", *_COUNTED)
BASE = {unit.kind: unit for unit in reversed(_SPELLINGS)}
MONEY = re.compile(
    r"(?i)[$€£¥₹]|\b(?:eur|euros?|usd|gbp|chf|czk|kč|pln|zł|inr|rs|aud|cad|sek|nok|dkk|kr)\b"
)


def plain_letters(text: str) -> str:
    """In lower case, without accents, and with `³` as `3`."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def normalise(text: str) -> str:
    """Only its letters and digits."""
    return re.sub(r"[\W_]", "", plain_letters(text))


_UNITS = {
    (unit.kind, spelling): unit
    for unit, others in _SPELLINGS.items()
    for spelling in (normalise(unit.symbol), *others.split())
}


def unit_of(text: str, kinds: Collection[str]) -> Unit | None:
    """The unit of one of these kinds that the text spells. `m` may be metres or minutes."""
    spelling = normalise(re.sub(r"(?i)^\s*in\s+", "", text))
    return next((_UNITS[kind, spelling] for kind in kinds if (kind, spelling) in _UNITS), None)


def is_unit(text: str) -> bool:
    return unit_of(text, BASE) is not None


def symbols(kind: str) -> str:
    return ", ".join(unit.symbol for unit in _SPELLINGS if unit.kind == kind)


def convert(number: float, size: float, into: float = 1.0) -> float:
    """Rounded to twelve digits, so that 0.7 t is 700 kg exactly and still fits a van of 700."""
    return number if size == into else float(f"{number * size / into:.12g}")
