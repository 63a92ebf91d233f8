"""The tables of docs/results/ and the README's headline, from the measured data alone."""

from scripts.tables import Measured, markdown, read_table


def table(name: str) -> str:
    header, rows = read_table(name)
    if not rows:
        return "*Not measured yet.*"
    if len(sources := _sources(rows)) > 1:
        cells = [[*row.cells, row.version, row.machine] for row in rows]
        return markdown([*header, "version", "machine"], cells)
    return f"{markdown(header, [row.cells for row in rows])}\n\n*{sources[0]}.*"


def headline() -> str:
    used: list[Measured] = []

    def cell(name: str, label: str, column: str) -> str:
        """Of the first row with this label."""
        header, rows = read_table(name)
        used.append(next(row for row in rows if row.cells[0] == label))
        return used[-1].cells[header.index(column)]

    static = [
        [
            f"{title}, {cell('peers', family, 'seconds')} s",
            cell("peers", family, "ALNS"),
            cell("peers", family, "PyVRP"),
        ]
        for family, title in (
            ("solomon", "Solomon's problems"),
            ("capacity", "the X set"),
            ("fleet", "mixed fleets"),
            ("pairs", "pickup and delivery"),
        )
    ]
    dynamic = [
        [
            f"{title}: rejected a day",
            cell("bent", f"classes 1–4, {setting}", "pool"),
            f"Greedy {cell('bent', f'classes 1–4, {setting}', 'Greedy')}{remark}",
        ]
        for title, setting, remark in (
            (
                "the thesis's 60 days, which have no warehouses",
                "without warehouses",
                "; the thesis 0.10",
            ),
            ("the same with ten warehouses of ours", "with warehouses", ""),
        )
    ]
    for names, title, rival, unit in (
        (["vienna"], "20 Vienna days: accepted a day", "PbP", "a decision"),
        (["waves"], "100 wave days: driving time", "Kléopatra", "a decision"),
        (
            ["same-day", "same-day-distance"],
            "810 same-day days: unserved and distance",
            "Branch-and-Regret",
            "a day",
        ),
    ):
        figures = (
            f"{' and '.join(cell(name, label, 'mean') for name in names)}, "
            f"in {cell(names[0], label, f'CPU s {unit}')} s {unit}"
            for label in ("pool", f"published {rival}")
        )
        dynamic.append([title, next(figures), f"{rival} {next(figures)}"])
    proofs = [
        [label, *(cell("proofs", label, own) for own in ("proven", "count proven", "mean gap"))]
        for size in (50, 100)
        for label in (f"Solomon, {size}", f"3 warehouses, about {size} orders")
    ]
    proven = ["proven optimal", "proven to serve the most", "mean certified gap of those"]
    tables = (
        markdown(["gap to the best known plans, on one core", "dsvrp", "PyVRP"], static),
        markdown(["`bcp`, in 60 s on one core", *proven], proofs),
        markdown(["days, in the mean", "pool", "beside"], dynamic),
    )
    return "\n\n".join([*tables, f"*{'. '.join(_sources(used))}.*"])


def _sources(rows: list[Measured]) -> list[str]:
    return sorted({f"dsvrp {row.version} on {row.machine}" for row in rows})
