import signal

import pytest

from dsvrp import Location, Network, Order, Problem, Vehicle, Warehouse
from support.browser import one_browser  # noqa: F401 (a fixture)
from support.nominatim import geocoder  # noqa: F401 (a fixture)
from support.osrm import osrm, relay  # noqa: F401 (fixtures)


@pytest.fixture
def ctrl_c():
    """Its signal. A detached job ignores that, and so would every process that the test starts."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield signal.SIGINT
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def street():
    """Five doors on a line, ten apart: small enough to check by hand.

    Its best plan drives from 0 to 40 and back for 80: it loads at 10, and serves at 20, 30 and 40.
    """
    return Problem(
        Network(Location(f"at{x}", x, 0) for x in range(0, 50, 10)),
        [
            Vehicle("van", "at0", 10, close=200),
            Vehicle("spare", "at0", 10, close=200, fixed_cost=5),
        ],
        [
            Order("a", "at20", demand=3, close=30, service=2),
            Order("b", "at30", demand=4, open=35, close=40, release=5),
            Order("c", "at40", demand=2, supply="depot"),
        ],
        [Warehouse("w", "at10", close=100, service=1)],
        name="street",
    )
