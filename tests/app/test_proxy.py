"""The service behind a proxy that rewrites Host: who gets in, and where its links lead."""

import pytest

from support.server import Service

OPENING = {
    "id": "d",
    "locations": [{"id": "hub", "x": 0, "y": 0}],
    "vehicles": [{"id": "v1", "start": "hub", "capacity": 1}],
    "orders": [],
}
OURS, PLAIN, THEIRS = "https://vans.test:8443", "http://vans.test", "https://site.test"
FORWARDED = {
    "X-Forwarded-Proto": "https",
    "X-Forwarded-Host": "vans.test:8443, inner.test",
    "X-Forwarded-Prefix": "/days/",
}


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stores")
    with Service(folder / "open") as open_, Service(folder / "locked", "secret") as locked:
        locked.headers["Authorization"] = "Bearer secret"
        for service in (open_, locked):
            service.post("/days", json=OPENING).raise_for_status()
        yield open_, locked


@pytest.mark.parametrize(
    ("headers", "without_token", "with_token"),
    [
        ({"Origin": OURS, "Sec-Fetch-Site": "same-origin"}, 200, 200),
        ({"Origin": OURS, **FORWARDED}, 200, 200),
        ({"Origin": "http://127.0.0.1:81", "Dsvrp-Page": "1"}, 200, 200),
        ({"Origin": PLAIN, "Dsvrp-Page": "1"}, 403, 200),
        ({"Origin": PLAIN, "X-Forwarded-Host": "vans.test"}, 403, 200),
        ({"Origin": PLAIN}, 403, 403),
        ({"Origin": "null"}, 403, 403),
        ({"Origin": THEIRS, **FORWARDED}, 403, 403),
        ({"Origin": THEIRS, "Sec-Fetch-Site": "cross-site", "Dsvrp-Page": "1"}, 403, 403),
        ({"Origin": "https://blog.vans.test", "Sec-Fetch-Site": "same-site"}, 403, 403),
        ({"Host": "site.test", "X-Forwarded-Host": "localhost"}, 403, 200),
        ({"X-Forwarded-Prefix": "//site.test"}, 400, 400),
        ({"X-Forwarded-Host": "vans.test/<b>"}, 400, 400),
    ],
)
def test_only_our_own_pages_may_change_a_day(services, headers, without_token, with_token):
    answers = [own.post("/days/d/clock", json={"time": 0}, headers=headers) for own in services]
    assert [answer.status_code for answer in answers] == [without_token, with_token]


def test_no_other_site_is_allowed_to_send_our_header(services):
    question = {
        "Origin": "http://site.test",
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "dsvrp-page",
    }
    answers = [own.options("/days/d/clock", headers=question) for own in services]
    assert [answer.status_code for answer in answers] == [403, 403]


def test_a_prefix_opens_no_route_to_those_without_the_token(services):
    headers = {"Authorization": "", "X-Forwarded-Prefix": "/driver"}
    codes = [services[1].get(p, headers=headers).status_code for p in ("/days", "/driver/days")]
    assert (codes[0], codes[1] in (403, 404)) == (401, True)


def test_links_and_redirects_name_the_public_address(services):
    service, root = services[1], f"{OURS}/days"
    link = service.get("/days/d/vehicles/v1/link", headers=FORWARDED).json()
    assert link["url"] == root + link["path"]
    moved = service.get("/days/d/", headers=FORWARDED, follow_redirects=False)
    assert moved.headers["location"] == f"{root}/days/d"
    assert "'/days/openapi.json'" in service.get("/docs", headers=FORWARDED).text
