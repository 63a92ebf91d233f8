"""Tiny files in the formats of the wave days and the Vienna days."""

import math

from dsvrp.instances.benchmarks import vienna

TOWN = """NAME : town
TYPE : VRPTW
DIMENSION : 3
EDGE_WEIGHT_TYPE : EXPLICIT
VEHICLES : 2
EDGE_WEIGHT_FORMAT : FULL_MATRIX
CAPACITY : 200
EDGE_WEIGHT_SECTION
0 600 2000
700 0 1500
2100 1400 0
NODE_COORD_SECTION
1 0 0
2 600 0
3 2000 0
DEMAND_SECTION
1 0
2 10
3 25
DEPOT_SECTION
1
-1
SERVICE_TIME_SECTION
1 0
2 60
3 300
TIME_WINDOW_SECTION
1 0 20000
2 3600 5000
3 7200 12000
EOF
"""


def write_streets(folder, monkeypatch):
    """A one-way ring of 12 nodes a minute apart, through both clusters, and a day on it."""
    monkeypatch.setattr(vienna, "_DEPOT", 0)
    spots = [(48.25, 16.4435), (48.1924, 16.3158), (48.1, 16.4)]
    nodes = (f"{n} {' '.join(str(math.radians(d)) for d in spots[n % 3])}\n" for n in range(12))
    (folder / "vienna.xy").write_text("12\n" + "".join(nodes))
    arcs = (f"{n} {(n + 1) % 12} 333\n" for n in range(12))
    (folder / "vienna.d").write_text("12\n" + "".join(arcs))
    (folder / "V-0.2-CTD.1.req").write_text("0 3 7.5\n20.5 5 9\n599 8 11\n")
    return folder / "V-0.2-CTD.1.req"


def write_family(folder, family):
    """Two tiny sampled days of a same-day family, and its first actual day, which is returned."""
    days = {
        "sampled_001": ["1 13 14 10 60 120", "2 10 5 200 240 300"],
        "sampled_002": ["1 30 20 50 120 180"],
        "actual_001": ["1 13 14 0 60 120", "2 10 5 100 120 180"],
    }
    for name, rows in days.items():
        file = folder / f"{family}_{name[:-4]}" / f"{family}_{name}.txt"
        file.parent.mkdir(parents=True, exist_ok=True)
        lines = ["Req X_Coor Y_Coor Arr E L", "0 10 10 -1 0 540", *rows, ""]
        file.write_text("\n".join(lines).replace(" ", "\t"))
    return file
