"""`group`, `after`, `first_orders` and `overtime` over HTTP."""

import pytest

from support.server import Service

DAY = {
    "format": 3,
    "locations": [{"id": str(x), "x": x, "y": 0} for x in (0, 10, 20, 90, 100)],
    "vehicles": [
        {"id": "west", "start": "0", "capacity": 9, "first_orders": ["f"]},
        {"id": "east", "start": "100", "capacity": 9, "overtime": {"after": 5, "cost": 2}},
    ],
    "orders": [
        {"id": "f", "location": "20"},
        {"id": "a", "location": "10", "group": "g", "close": 50},
        {"id": "z", "location": "90", "vehicles": ["east"]},
    ],
    "id": "day",
}


@pytest.mark.parametrize("tracking", [False, True])
def test_the_ties_hold_across_a_restart(tmp_path, tracking):
    with Service(tmp_path / "store") as service:
        service.post("/days", json=DAY | {"tracking": tracking}).raise_for_status()
    with Service(tmp_path / "store") as service:
        for id_, tie in (("b", {"group": "g"}), ("c", {"after": "f"})):
            order = {"id": id_, "location": "100", "placed": 5, **tie}
            assert service.post("/days/day/orders", json=order).json()["vehicle"] == "west"
        answer = service.post("/days/day/orders", json={"id": "d", "location": "0", "after": "y"})
        assert answer.status_code == 422
        assert "after: order 'y' is unknown" in answer.json()["detail"]
        plan = service.checked_result("/days/day").plan
        assert plan.by_vehicle["west"].orders[0] == "f"
        assert plan.cost == pytest.approx(plan.distance + 2 * (20 - 5))


def test_contradictory_ties_open_no_day(tmp_path):
    orders = [{"id": "f", "location": "20", "close": 5}]
    with Service(tmp_path / "store") as service:
        answer = service.post("/days", json=DAY | {"orders": orders})
        assert (answer.status_code, service.get("/days/day").status_code) == (422, 404)
        assert "'west': no way was found to serve its first_orders" in answer.json()["detail"]


def test_what_is_left_of_a_chain_can_be_carried_over(tmp_path):
    chain = [{"id": id_, "location": "90", "after": after} for id_, after in ("cb", "bf")]
    with Service(tmp_path / "store") as service:
        service.post("/days", json=DAY | {"orders": [*chain, DAY["orders"][0]]}).raise_for_status()
        service.post("/days/day/clock", json={"time": 30})
        left = service.post("/days/day/close").json()["left"]
        assert [(own["id"], own.get("after")) for own in left] == [("b", None), ("c", "b")]
        service.post("/days", json=DAY | {"id": "next"})
        answers = service.post("/days/next/orders", json=left).raise_for_status().json()
        assert [own["accepted"] for own in answers] == [True, True]
