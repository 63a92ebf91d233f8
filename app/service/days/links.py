"""The links of a day's drivers. Each is signed with the day's secret, so none is stored."""

import hmac
import json
from urllib.parse import quote

from dsvrp.service.days.revision import Revision

PREFIX = "/driver/"


def signature(day: Revision, text: str) -> str:
    return hmac.new(day.options.secret.encode(), text.encode(), "sha256").hexdigest()[:32]


def link_of(id_: str, day: Revision, vehicle: str) -> str:
    """The path of the vehicle's page. It has the vehicle's number, as an id may be any text."""
    return f"{PREFIX}{quote(id_, safe='')}/{_key(day, day.state.problem.vehicle_index[vehicle])}"


def vehicle_of(day: Revision, key: str) -> str | None:
    number, fleet = key.partition("-")[0], day.state.problem.vehicles
    if not (number.isascii() and number.isdecimal() and int(number[:9]) < len(fleet)):
        return None
    is_signed = hmac.compare_digest(key.encode(), _key(day, int(number[:9])).encode())
    return fleet[int(number)].id if is_signed else None


def _key(day: Revision, number: int) -> str:
    vehicle = day.state.problem.vehicles[number].id
    signed = {vehicle: day.revoked[vehicle]} if vehicle in day.revoked else vehicle
    return f"{number}-{signature(day, json.dumps(signed))}"
