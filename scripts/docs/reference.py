"""The reference's tables of parameters, from the code."""

import json
from dataclasses import fields, is_dataclass

from dsvrp.dynamic.policies import POLICIES, parts_of
from dsvrp.heuristics.alns.parameters import PRIORS
from scripts.docs.api import members
from scripts.tables import markdown

_REMOVALS = {
    "string": "runs of orders from adjacent routes (Christiaens and Vanden Berghe 2020)",
    "random": "random orders near the seed",
    "distance": "the orders nearest to the seed",
    "time": "the orders served nearest in time to the seed",
    "outlying": "the orders near the seed with the longest legs",
    "idle": "the orders near the seed for which a vehicle waits longest",
    "random-vehicle": "the seed's whole route",
    "expensive-vehicle": "the route near the seed that costs most per order",
    "least-used-warehouse": "the warehouse stop near the seed that loads least, with its orders",
    "tail-exchange": "strings, after swapping the ends of two routes (2-opt*)",
    "trip-exchange": "strings, after moving a trip to another vehicle or swapping it",
    "new-warehouse": "strings, after adding a warehouse stop",
    "vehicle-exchange": "strings, after giving a route to a vehicle of another kind",
    "new-route": "strings, and then opens a route for one of their orders",
    "reversal": "strings, after reversing part of a route (2-opt)",
    "ejection": "a run of any length from a route near the seed, to make room for it",
}


def removers() -> str:
    rows = ([f"`{name}`", f"{weight:g}", _REMOVALS[name]] for name, weight in PRIORS.items())
    return markdown(["remover", "weight", "takes out"], rows)


def policies() -> str:
    sections = []
    for name, factory in POLICIES.built_in.items():
        if is_dataclass(factory):
            own = [field for field in fields(factory) if field.name not in parts_of(factory)]
            meanings = members(factory)
            rows = ([f"`{f.name}`", f"`{json.dumps(f.default)}`", meanings[f.name][1]] for f in own)
            sections += [f"### `[{name}]`", markdown(["parameter", "default", "meaning"], rows)]
    return "\n\n".join(sections)
