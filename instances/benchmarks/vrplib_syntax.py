"""The syntax of VRPLIB files: `KEY: value` lines and sections of rows, in any order."""

import re
from dataclasses import dataclass, field

import numpy as np

from dsvrp.instances.parsing.text import Lines, numbered_lines, to_count, to_number, words
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.domain.geometry import Matrix

_KEY = re.compile(r"([A-Za-z_][\w ]*?)\s*:\s*(.*)|([A-Za-z_]\w*)\s*(.*)")


@dataclass
class VrplibFile:
    """A file cut into its parts. A reader takes each part that it honours; any left is an error."""

    values: dict[str, str] = field(default_factory=dict)
    sections: dict[str, Lines] = field(default_factory=dict)
    has_end: bool = False  # an EOF line, which shows that the file is whole

    def peek(self) -> "VrplibFile":
        """A copy, to look at a part without taking it."""
        return VrplibFile(dict(self.values), dict(self.sections))

    def number(self, key: str) -> float | None:
        with located(key):
            return to_number(self.values.pop(key)) if key in self.values else None

    def count(self, key: str) -> int | None:
        with located(key):
            return to_count(self.values.pop(key)) if key in self.values else None

    def table(self, name: str, ids: list[str], width: int | None) -> dict[str, list[float]] | None:
        """A section's rows by their first value, which must be each of `ids` exactly once."""
        if name not in self.sections:
            return None
        table: dict[str, list[float]] = {}
        known = set(ids)
        for number, line in self.sections.pop(name):
            with located(f"line {number}, in {name}_SECTION"):
                first, *values = words(line)
                id_ = str(to_count(first))
                if width is not None and len(values) != width:
                    raise InputError(f"has {len(values)} values after its id instead of {width}")
                if id_ in table or id_ not in known:
                    raise InputError(f"id {id_} is {'repeated' if id_ in table else 'unknown'}")
                table[id_] = list(map(to_number, values))
        if lacking := [id_ for id_ in ids if id_ not in table]:
            raise InputError(
                f"{name}_SECTION has no row for id {lacking[0]}; the file may be truncated"
            )
        return table

    def column(self, name: str, ids: list[str], default: float) -> dict[str, float]:
        """One value per id: from the section of this name, else the key, else the default."""
        common, table = self.number(name), self.table(name, ids, 1)
        if table is not None:
            return {id_: row[0] for id_, row in table.items()}
        return dict.fromkeys(ids, default if common is None else common)

    def numbers(self, name: str) -> Matrix:
        """All of a section's numbers, however they are spread over lines."""
        rows = [np.zeros(0)]
        for number, line in self.sections.pop(name, ()):
            with located(f"line {number}, in {name}_SECTION"):
                try:
                    rows.append(np.array(line.split(), float))
                except ValueError:
                    rows.append(np.array(list(map(to_number, words(line)))))
        return np.concatenate(rows)


def is_vrplib(text: str) -> bool:
    return bool(re.search(r"(?im)^\W*(dimension[\s:]+\d|[a-z_]+_section\W*$)", text))


def cut(text: str) -> VrplibFile:
    sheet, rows = VrplibFile(), None
    for number, line in numbered_lines(text):
        entry = _KEY.fullmatch(line)
        if entry is None:
            if rows is None:
                raise InputError(f"line {number}: {line[:40]!r} is outside any section")
            rows.append((number, line))
            continue
        key, value = (entry[1] or entry[3]).upper(), (entry[2] or entry[4] or "").strip(' ";,')
        name = key.removesuffix("_SECTION")
        if key == "EOF":
            sheet.has_end = True
            break
        if key != "COMMENT" and name in (sheet.values if name == key else sheet.sections):
            raise InputError(f"line {number}: {key} is repeated")
        if name == key:
            sheet.values[key], rows = value, None
        else:
            rows = sheet.sections[name] = [(number, value)] if value else []
    return sheet


def full_matrix(weights: Matrix, layout: str, size: int) -> Matrix:
    """The matrix from an EDGE_WEIGHT_SECTION. Its diagonal is zero, whatever the file says."""
    triangle = re.fullmatch(r"(LOWER|UPPER)(_DIAG)?_(ROW|COL)", layout)
    if triangle is None and layout != "FULL_MATRIX":
        raise InputError(f"EDGE_WEIGHT_FORMAT {layout!r} is not supported")
    needed = size * size if triangle is None else size * (size + (1 if triangle[2] else -1)) // 2
    if len(weights) != needed:
        raise InputError(
            f"EDGE_WEIGHT_SECTION has {len(weights)} numbers, but a {layout} of {size} nodes "
            f"has {needed}"
        )
    if triangle is None:
        matrix = weights.reshape(size, size)
    else:
        lower = np.tri(size, k=0 if triangle[2] else -1, dtype=bool)
        matrix = np.zeros((size, size))
        matrix[lower if (triangle[1] == "LOWER") == (triangle[3] == "ROW") else lower.T] = weights
        matrix += matrix.T
    np.fill_diagonal(matrix, 0)
    return matrix
