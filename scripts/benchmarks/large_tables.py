"""The time and memory that reading a large export takes, each in a process of its own.

python -m scripts.benchmarks.large_tables
"""

import multiprocessing
import random
import resource
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from openpyxl import Workbook

import dsvrp
from scripts.tables import save_table

HEADINGS = ("Order No", "Drop_Latitude", "Drop_Longitude", "Weight (kg)", "created_at")
HEADINGS += ("Slot", "Stop time (s)", "Notes")
FLEET = {"depot": "50.05,14.4", "vehicles": 20, "capacity": "1 t", "shift": "08:00-20:00"}
CASES = [
    *((".csv", rows, "history") for rows in (50_000, 100_000, 200_000)),
    (".csv", 200_000, "day"),
    (".xlsx", 200_000, "day"),
    (".csv", 1_000_000, "refusal"),
]


def export(count: int) -> Iterator[tuple]:
    """A thousand orders a day, each at an address and an instant of its own."""
    rng = random.Random(0)
    for n in range(count):
        placed = datetime(2026, 1, 1, 6) + timedelta(n // 1000, rng.randrange(8 * 3600))
        point = (round(middle + rng.uniform(-0.1, 0.1), 6) for middle in (50.05, 14.4))
        slot = f"{placed.hour + 2:02}:00-{placed.hour + 4:02}:00"
        weight, note = rng.randrange(1, 300) / 10, rng.choice(["", "ring twice"])
        yield f"A{n}", *point, weight, placed, slot, rng.choice([120, 300]), note


def write(path: Path, count: int) -> None:
    if path.suffix == ".csv":
        with path.open("w") as file:
            file.writelines(f"{','.join(map(str, row))}\n" for row in (HEADINGS, *export(count)))
        return
    book = Workbook(write_only=True)
    sheet = book.create_sheet("orders")
    for row in (HEADINGS, *export(count)):
        sheet.append(row)
    book.save(path)


def read(path: Path, aim: str) -> tuple[float, float]:
    """Seconds, and the process's peak in MB."""
    began = time.perf_counter()
    if aim == "history":
        dsvrp.read_history(path)
    else:
        with suppress(*[dsvrp.InputError] * (aim == "refusal")):
            dsvrp.read_day(path, date="2026-01-05", **FLEET)
    return time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for suffix, count, aim in CASES:
            path = Path(folder, f"{count}{suffix}")
            with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
                if not path.exists():
                    pool.apply(write, (path, count))
                seconds, megabytes = pool.apply(read, (path, aim))
            rows.append((suffix[1:], aim, f"{count:,}", f"{seconds:.1f}", f"{megabytes:.0f}"))
    save_table(
        "large-tables",
        ("file", "read as", "rows", "seconds", "MB"),
        rows,
    )


if __name__ == "__main__":
    main()
