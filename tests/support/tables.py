"""Tables written from text, for the tests of the readers."""

import pytest

from dsvrp import read_problem

VAN = "id,lat,lon,capacity,open,close\nvan,50,14,1000,08:00,17:00\n"


@pytest.fixture
def read(tmp_path_factory):
    """Reads tables given as text. Each row of `orders` gets an id and a place, unless `whole`."""

    def read(orders, vehicles=VAN, *, whole=False, tables=None, **settings):
        header, *rows = orders.strip("\n").split("\n")
        if not whole:
            header = f"id,lat,lon,{header}"
            rows = [f"o{n},50.0{n},14.0{n},{row}" for n, row in enumerate(rows, start=1)]
        folder = tmp_path_factory.mktemp("tables")
        texts = {"orders": "\n".join([header, *rows]), "vehicles": vehicles, **(tables or {})}
        for name, text in texts.items():
            if text is not None:
                (folder / f"{name}.csv").write_text(text, encoding="utf-8")
        count = settings.pop("count", None)
        return read_problem(folder, vehicles=count, **settings)

    return read


def van(headings, cells):
    return f"id,lat,lon,{headings}\nvan,50,14,{cells}\n"
