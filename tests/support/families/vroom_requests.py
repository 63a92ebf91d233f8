"""Seeded VROOM requests, and VROOM's own answers to them."""

import json
import math
import random
from collections.abc import Collection
from typing import Any

import vroom

Json = dict[str, Any]

HOUR = 3600
MIXED = ("breaks", "skills", "shipments", "capacities")
_OTHERS = (
    "windows", "setup", "pickups", "priorities", "fixed", "per_hour", "per_km", "per_task_hour",
    "costs", "speed_factor", "max_tasks", "max_travel_time", "max_distance", "open_routes",
    "timestamps",
)  # fmt: skip
FEATURES = (*MIXED, *_OTHERS)


def generated(seed: int, tasks: int, features: Collection[str] = MIXED, load: int = 12) -> Json:
    """A day of nine hours in a town 30 km wide, with a vehicle for each `load` tasks."""
    town = _Town(random.Random(f"vroom {seed}"), tasks, features, load)
    pairs = tasks // 4 if "shipments" in features else 0
    return {
        "vehicles": [town.vehicle(number) for number in range(math.ceil(tasks / load))],
        "jobs": [town.job(number) for number in range(tasks - 2 * pairs)],
        "shipments": [town.shipment(number) for number in range(pairs)],
        "matrices": {"car": town.matrices()},
    }


def by_vroom(request: Json, *, plan_mode: bool = False) -> Json:
    """VROOM's response at exploration level 5 on one thread, or its check of the `steps`."""
    model = vroom.Input()
    if any("distances" in matrices for matrices in request["matrices"].values()):
        model._distances = True  # pyvroom prints them only for matrices that it was handed itself
    model._from_json(json.dumps(request), False)
    return (model.check() if plan_mode else model.solve(5, nb_threads=1)).to_dict()


class _Town:
    """Its first two places are depots, and some tasks share an address."""

    def __init__(
        self, rng: random.Random, tasks: int, features: Collection[str], load: int
    ) -> None:
        self.rng, self.features, self.load = rng, features, load
        self.points = [(rng.uniform(0, 30e3), rng.uniform(0, 30e3)) for _ in range(tasks + 2)]
        self.dawn = 8 * HOUR + 1_767_225_600 * ("timestamps" in features)
        self.size = 3 if "capacities" in features else 1

    def matrices(self) -> Json:
        def matrix(per_metre: float, noise: float) -> list[list[int]]:
            return [
                [
                    round(math.dist(a, b) * per_metre * self.rng.uniform(1, noise))
                    for b in self.points
                ]
                for a in self.points
            ]

        matrices = {"durations": matrix(0.1, 1.2)}
        if "per_km" in self.features or "max_distance" in self.features:
            matrices["distances"] = matrix(1.2, 1.2)
        return matrices | ({"costs": matrix(0.01, 2)} if "costs" in self.features else {})

    def vehicle(self, number: int) -> Json:
        rng, depot = self.rng, number % 2
        ends = {"start_index": depot, "end_index": depot}
        if self._has("open_routes", 0.7):
            del ends[rng.choice(list(ends))]
        costs = self._some(fixed=rng.choice([500, 3000]), per_task_hour=rng.choice([900, 3600]))
        if "costs" not in self.features:
            costs |= self._some(per_hour=rng.choice([1000, 5000]), per_km=rng.choice([20, 150]))
        return {
            "id": number,
            **ends,
            "capacity": [rng.randint(3 * self.load, 5 * self.load) for _ in range(self.size)],
            "time_window": [self.dawn, self.dawn + 9 * HOUR],
            "costs": costs,
            **self._some(
                skills=rng.sample(range(3), 2),
                breaks=[self._break(1, 0, 600), self._break(2, 4, 2700), self._break(3, 7, 600)][
                    rng.randint(0, 1) : rng.randint(2, 3)
                ],
                speed_factor=rng.choice([0.7, 1.3, 1.6]),
                max_tasks=rng.randint(self.load // 2, self.load),
                max_travel_time=rng.randint(HOUR, 3 * HOUR),
                max_distance=rng.randint(40_000, 120_000),
            ),
        }

    def job(self, number: int) -> Json:
        goods = {"delivery": self._amount()}
        goods |= {"pickup": self._amount()} if self._has("pickups", 0.5) else {}
        return self._task(number, 0, several=True) | goods | self._demands()

    def shipment(self, number: int) -> Json:
        pickup = self._task(number, -1, several=False)
        delivery = self._task(number, 1, several=True)
        return {"pickup": pickup, "delivery": delivery, "amount": self._amount(), **self._demands()}

    def _task(self, number: int, shift: int, *, several: bool) -> Json:
        rng = self.rng
        task: Json = {
            "id": number,
            "location_index": rng.randrange(len(self.points) * 3 // 4),
            "service": rng.choice([180, 300, 600]),
            **self._some(setup=rng.choice([120, 900])),
        }
        opens = self.dawn + rng.randint(2 * HOUR, 5 * HOUR) + 2 * HOUR * shift
        if several and self._has("windows", 0.5):
            task["time_windows"] = [[opens + n * HOUR, opens + n * HOUR + 900] for n in (-2, 0, 1)]
        elif rng.random() < 0.6:
            task["time_windows"] = [[opens, opens + rng.randint(HOUR, 3 * HOUR)]]
        return task

    def _demands(self) -> Json:
        demands: Json = {"skills": [self.rng.randrange(3)]} if self._has("skills", 0.3) else {}
        if self._has("priorities", 0.4):
            demands["priority"] = self.rng.choice([1, 10, 100])
        return demands

    def _break(self, id_: int, hour: int, service: int) -> Json:
        opens = self.dawn + hour * HOUR
        return {"id": id_, "time_windows": [[opens, opens + HOUR // 2]], "service": service}

    def _amount(self) -> list[int]:
        return [self.rng.randint(1, 9) for _ in range(self.size)]

    def _has(self, feature: str, chance: float) -> bool:
        return feature in self.features and self.rng.random() < chance

    def _some(self, **fields: Any) -> Json:
        """Most of the fields that are named for a feature of this town."""
        return {key: value for key, value in fields.items() if self._has(key, 0.8)}
