"""The encoded polyline format: latitude first, in steps from the point before, 5 bits a letter."""

from collections.abc import Iterable
from itertools import accumulate

from dsvrp.model.base.errors import InputError
from dsvrp.model.domain.roads import Point

DIGITS = 6  # OSRM's own precision


def encode(points: Iterable[Point], digits: int = DIGITS) -> str:
    letters, before = [], (0, 0)
    for lon, lat in points:
        here = round(lat * 10**digits), round(lon * 10**digits)
        for step in (here[0] - before[0], here[1] - before[1]):
            bits = ~(step << 1) if step < 0 else step << 1
            while bits >= 32:
                letters.append(chr((32 | bits & 31) + 63))
                bits >>= 5
            letters.append(chr(bits + 63))
        before = here
    return "".join(letters)


def decode(text: str) -> list[Point]:
    steps, bits, shift = [], 0, 0
    for code in text.encode(errors="replace"):
        if not 63 <= code < 127 or shift > 30:
            raise InputError("a shape is not an encoded polyline")
        bits |= (code - 63 & 31) << shift
        shift += 5
        if code - 63 < 32:
            steps.append(~(bits >> 1) if bits & 1 else bits >> 1)
            bits = shift = 0
    if shift or len(steps) % 2 or not steps:
        raise InputError("a shape is cut short")
    scaled = zip(accumulate(steps[1::2]), accumulate(steps[::2]), strict=True)
    points = [(lon / 10**DIGITS, lat / 10**DIGITS) for lon, lat in scaled]
    if any(abs(lon) > 180 or abs(lat) > 90 for lon, lat in points):
        raise InputError("a shape leaves the earth")
    return points
