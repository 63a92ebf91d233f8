"""Which of a geocoder's matches is taken for an address, and what is doubtful about it."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from dsvrp.model.domain.network import Location, nearest

# Nominatim ranks a street 26 or 27, a building or a business above that, and an area below.
_STREET_RANK, _DOOR_RANK = 26, 28
_ONE_DOOR_KM = 0.05  # a building and its entrance are one place
_ONE_STREET_KM = 2.0  # a street comes in several pieces
_FAR = 10  # times as far from the middle as the median point is


class Match(NamedTuple):
    lat: float
    lon: float
    rank: int
    name: str

    @property
    def place(self) -> Location:
        return Location("match", lat=self.lat, lon=self.lon)

    @property
    def precision(self) -> str:
        if self.rank >= _DOOR_RANK:
            return "door"
        return "street" if self.rank >= _STREET_RANK else "town or district"


class Geocoder(Protocol):
    name: str

    def search(self, addresses: Collection[str]) -> dict[str, list[Match]]:
        """The matches of each address, the likeliest first."""


class Spread(NamedTuple):
    """The middle of some places, and the distance from it beyond which another is far from them."""

    middle: Location
    reach: float

    @classmethod
    def of(cls, places: Sequence[Location]) -> "Spread":
        east, north = np.median([place.point or () for place in places], axis=0).tolist()
        is_globe = places[0].lat is not None
        middle = (
            Location("middle", lat=north, lon=east) if is_globe else Location("middle", east, north)
        )
        away = nearest(places, [middle])[1]
        if len(places) > 4 and away.any():
            usual = float(np.median(away[away > 0]))
        else:
            usual = float(np.sort(away)[-2:][0])
        return cls(middle, _FAR * max(usual, 1 if is_globe else 0))

    def outliers(self, places: Sequence[Location]) -> dict[int, float]:
        """The number of each place that is far, and its distance."""
        away = nearest(places, [self.middle])[1].tolist()
        return {number: own for number, own in enumerate(away) if own > self.reach}


def locate(
    addresses: Mapping[str, str], geocoder: Geocoder, others: Sequence[Location]
) -> dict[str, Location]:
    """The locations with these ids and addresses, less those that have no match.

    `others` are the places that have coordinates. Where they are few, the matches too say where
    the day takes place.
    """
    answers = geocoder.search(list(dict.fromkeys(addresses.values())))
    found = {id_: answers[address] for id_, address in addresses.items() if answers[address]}
    if not found:
        return {}
    crowd = [*others, *(matches[0].place for matches in found.values())]
    spread = Spread.of(crowd if len(crowd) > 2 else crowd[:1])  # of two, neither is in the middle
    return {id_: _judge(id_, matches, spread) for id_, matches in found.items()}


def _judge(id_: str, matches: Sequence[Match], spread: Spread) -> Location:
    """The likeliest match that is among the rest, or else the likeliest of all."""
    far = spread.outliers([match.place for match in matches])
    chosen = next((number for number in range(len(matches)) if number not in far), 0)
    best, doubts = matches[chosen], []
    is_door = best.precision == "door"
    if not is_door:
        doubts.append(f"only the {best.precision} was found")
    rivals = [*matches[:chosen], *(m for m in matches[chosen:] if m.precision == best.precision)]
    apart = nearest([rival.place for rival in rivals], [best.place])[1]
    if count := int((apart > (_ONE_DOOR_KM if is_door else _ONE_STREET_KM)).sum()):
        doubts.append(f"ambiguous: {count + 1} matches, up to {_length(apart.max())} from this one")
    if chosen in far:
        doubts.append(f"far from the rest, by {_length(far[chosen])}")
    doubt = f"{'; '.join(doubts)} ({best.name})" if doubts else None
    return Location(id_, lat=best.lat, lon=best.lon, doubt=doubt)


def _length(kilometres: float) -> str:
    return f"{1000 * kilometres:.0f} m" if kilometres < 1 else f"{kilometres:,.1f} km"
