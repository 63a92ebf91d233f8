"""Paired differences between variants. The day is the unit, with its seeds averaged first."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from dsvrp.bench.estimates import Estimate, paired
from dsvrp.bench.runner import Run
from dsvrp.bench.tables import by_day, by_variant
from dsvrp.bench.typesetting import ResultTable
from dsvrp.instances.parsing.documents import Json

COLUMNS = (
    "setting", "measure", "variant", "minus", "days", "mean", "low", "high", "p", "lower", "higher",
)  # fmt: skip
HEADINGS = {
    "gap_percent": "gap in %",
    "unserved": "unserved",
    "distance": "distance",
    "cost": "cost",
}
_NOTE = (
    "Below 0, the first variant is the better. Each day that both have run counts once, with its "
    "seeds averaged. p is that of a two-sided paired t-test, and is not corrected for the number "
    "of rows."
)


class Difference(NamedTuple):
    """The `variant` less the `baseline`, in a column of the tidy rows, on each day."""

    column: str
    variant: str
    baseline: str
    values: list[float]

    def counts(self) -> tuple[int, int]:
        """The days on which it is below 0, and above."""
        return sum(value < 0 for value in self.values), sum(value > 0 for value in self.values)

    def row(self, setting: str) -> Json:
        mean, margin, p = Estimate.of(self.values)
        limits = (None, None) if margin is None else (mean - margin, mean + margin)
        cells = (setting, *self[:3], len(self.values), mean, *limits, p, *self.counts())
        return dict(zip(COLUMNS, cells, strict=True))


def measures(runs: Sequence[Run]) -> list[str]:
    """The columns that tell of these runs, the main one first."""
    if by_day(runs, "gap_percent"):
        return ["gap_percent", "unserved", "cost"]
    has_cost = any(run.result.plan.cost != run.result.plan.distance for run in runs)
    return ["unserved", "distance", *(["cost"] if has_cost else [])]


def differences(runs: Sequence[Run]) -> Iterator[Difference]:
    """Of each variant from each one before it. Hindsight, which is no method, is left out."""
    variants = by_variant(run for run in runs if not run.job.is_hindsight)
    for column in measures(runs):
        daily = {label: by_day(own, column) for label, own in variants.items()}
        for baseline, variant in combinations(daily, 2):
            if values := paired(daily[variant], daily[baseline]):
                yield Difference(column, variant, baseline, values)


def difference_table(found: Sequence[Difference], setting: str) -> ResultTable:
    rows = []
    for own in found:
        estimate, names = Estimate.of(own.values), [HEADINGS[own.column], own.variant, own.baseline]
        figures = [len(own.values), estimate.text("+,.2f"), estimate.p_text, *own.counts()]
        rows.append([*names, *map(str, figures)])
    header = ["measure", "variant", "minus", "days", "difference", "p", "days lower", "days higher"]
    title = f"Paired differences {setting}, with 95% confidence intervals"
    return ResultTable(title, header, rows, _NOTE, left=3)
