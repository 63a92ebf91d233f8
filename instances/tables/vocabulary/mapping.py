"""The headings that a user has explained with `--column FIELD=HEADING`."""

from typing import Any

from dsvrp.instances.tables.vocabulary.fields import TABLES
from dsvrp.instances.tables.vocabulary.meanings import (
    MAPPED,
    Meaning,
    meanings,
    split_remark,
    words_of,
)
from dsvrp.instances.tables.vocabulary.measures import AMOUNT_KINDS, normalise, unit_of
from dsvrp.instances.tables.vocabulary.settings import column_pairs
from dsvrp.model.base.errors import InputError, suggestion

_IGNORE = "ignore"


class ColumnMap:
    """A FIELD is read as a heading is, so it may state a unit. `vehicles.FIELD` names a table."""

    def __init__(self, column: Any = None) -> None:
        self._entries: list[tuple[str, str, str]] = []
        self._seen: dict[str, str] = {}
        for field, heading in column_pairs(column):
            table, _, rest = field.partition(".")
            table, field = (table, rest) if rest and table in TABLES else ("", field)
            if field != _IGNORE and not any(meanings(field, kind) for kind in TABLES):
                known = {name for kind in TABLES.values() for name in kind.fields}
                hint = (
                    f"; the field comes first, as in {heading}={field}" if heading in known else ""
                )
                raise InputError(
                    f"column: the field {field!r} is unknown{hint or suggestion(field, known)}"
                )
            self._entries.append((table, field, heading))

    def meanings(self, heading: str, table: str) -> tuple[Meaning, ...]:
        for own_table, field, own in self._entries:
            if own_table in ("", table) and normalise(own) == normalise(heading):
                if field == _IGNORE:
                    return ()
                if found := meanings(field, table):
                    return (self._map_heading(found[0], heading, table),)
        return meanings(heading, table)

    def ignores(self, heading: str) -> bool:
        return any(f == _IGNORE and normalise(h) == normalise(heading) for _, f, h in self._entries)

    def notice(self, headings: list[str]) -> None:
        self._seen |= {normalise(heading): heading for heading in headings}

    def unmet(self) -> list[str]:
        """A message for each mapped heading that no table has."""
        return [
            f"--column {field}={heading}: no table has the heading {heading!r}"
            + suggestion(heading, self._seen.values())
            for _, field, heading in self._entries
            if field != _IGNORE and normalise(heading) not in self._seen
        ]

    @staticmethod
    def _map_heading(meaning: Meaning, heading: str, table: str) -> Meaning:
        """The heading's own unit holds, unless the field states one."""
        kind = TABLES[table].fields[meaning.field].kind
        kinds = AMOUNT_KINDS if kind == "amount" else [kind.removeprefix("per ")]
        bare, remark = split_remark(heading)
        last = "".join(words_of(bare)[1:][-1:])
        known = unit_of(last, ["time"] if kind in ("moment", "window") else kinds)
        unit = meaning.unit or remark or (last if known else "")
        return meaning._replace(rank=MAPPED, vague=False, unit=unit)
