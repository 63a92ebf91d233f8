"""Draw one decision of the default policy between waves, for docs/explanation/policies.md."""

import random

import matplotlib.pyplot as plt

import dsvrp
from dsvrp.dynamic.policies.pool import waves
from scripts.common import DOCS

_NOW, _WAVES = 60, (60, 120, 180, 240)


def main() -> None:
    rng = random.Random(3)
    sites = [dsvrp.Location(str(n), rng.uniform(-30, 30), rng.uniform(-20, 20)) for n in range(200)]
    windows = [(0, 50), (0, 110), (0, 110), (0, 170), (0, 170), (0, 230)]
    choices = dsvrp.Choices(locations=[site.id for site in sites], windows=windows)
    fields = {"exact": True, "relative": True, "choices": choices, "demand": 1, "service": 3}
    forecast = dsvrp.Forecast([dsvrp.Source(None, 30, time, time, **fields) for time in _WAVES])
    orders = [
        dsvrp.Order(
            s.id, s.id, demand=1, service=3, close=_NOW + rng.choice(windows)[1], placed=_NOW
        )
        for s in sites[:36]
    ]
    network = dsvrp.Network([dsvrp.Location("hub", 0, 0), *sites])
    fleet = [dsvrp.Vehicle(str(number), "hub", 10, close=600) for number in range(25)]
    problem = dsvrp.Problem(network, fleet, [], [dsvrp.Warehouse("hub", "hub")])

    prices, price = {}, waves.waiting_prices

    def overheard(epoch, *rest):
        found = price(epoch, *rest)
        prices.update(zip((order.id for order in epoch.problem.orders), found, strict=True))
        return found

    waves.waiting_prices = overheard
    dispatcher = dsvrp.Dispatcher(problem, forecast)
    dispatcher.place_all(orders)
    routes = dispatcher.result().plan.routes
    draw(
        network,
        prices,
        [r for r in routes if min(s.begin for s in r.stops if s.orders) < _WAVES[1]],
    )


def draw(network: dsvrp.Network, prices: dict[str, float], leaving: list[dsvrp.Route]) -> None:
    figure, axes = plt.subplots(figsize=(8, 5.6), layout="constrained")
    for route in leaving:
        points = (network[stop.location].point for stop in route.stops)
        axes.plot(*zip(*points, strict=True), color="0.6", zorder=0)
    taken = {order for route in leaving for order in route.orders}
    urgent = {order for order, price in prices.items() if price == float("inf")}
    groups = {
        "cannot wait": (urgent, "#c0392b", "#c0392b"),
        "leaves now: its detour is below its price": (taken - urgent, "#1f6fb2", "#1f6fb2"),
        "waits for the next wave": (prices.keys() - taken, "white", "#1f6fb2"),
    }
    for label, (orders, face, edge) in groups.items():
        points = (network[order].point for order in orders)
        axes.scatter(*zip(*points, strict=True), s=60, fc=face, ec=edge, label=label)
    for order in prices.keys() - urgent:
        point = network[order].point
        axes.annotate(f"{prices[order]:.0f}", point, (5, 4), textcoords="offset points", size=9)
    axes.scatter([0], [0], s=120, c="black", marker="s", label="warehouse")
    axes.set_aspect("equal")
    axes.set_axis_off()
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(DOCS / "images/decision.png", dpi=100)


if __name__ == "__main__":
    main()
