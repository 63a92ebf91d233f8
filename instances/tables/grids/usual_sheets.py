"""The rows of a sheet whose XML is in the one form that spreadsheets write, without a parser.

That is twice as quick. Whatever departs from the form is left to the parser.
"""

import re
from collections.abc import Iterator

Cell = tuple[str, str, str, str, str]  # its column, style and type; a value, or else a text

_ROW = re.compile(r'<row r="(\d+)"([^>]*)>')
_CELL = re.compile(
    r'<c r="([A-Z]+)\d+"(?: s="(\d+)")?(?: t="(\w+)")?(?: ?/>|>(?:'
    r"(?:<f[^<>]*(?:/>|>[^<]*</f>))?<v>([^<&]+)</v>"
    r'|<is><t(?: xml:space="preserve")?>([^<\r]*)</t></is>)?</c>)'
)
_MERGED = re.compile(rb'<mergeCell ref="([\w:]+)"')


class UnusualError(Exception):
    """The sheet needs the parser."""


def usual_rows(data: bytes) -> Iterator[tuple[int, bool, list[Cell]]]:
    """Each row's number, whether it is hidden, and its cells."""
    start, end = data.find(b"<sheetData>") + len(b"<sheetData>"), data.rfind(b"</sheetData>")
    is_foreign = re.match(rb"<\?xml[^>]*encoding=.(?!utf-8)", data, re.IGNORECASE)
    if b"<sheetData>" not in data or end < 0 or is_foreign or b"<!" in data:
        raise UnusualError
    while (cut := data.find(b"</row>", start, end)) >= 0:
        text, start = data[start:cut].decode(), cut + len(b"</row>")
        row, cells = _ROW.match(text, text.rfind("<row")), _CELL.findall(text)  # past empty rows
        if row is None or len(cells) != text.count("<c"):
            raise UnusualError
        yield int(row[1]), re.search("hidden=.[1t]", row[2]) is not None, cells


def merged_areas(data: bytes) -> list[str]:
    tail = data[data.rfind(b"</sheetData>") :]
    areas = [area.decode() for area in _MERGED.findall(tail)]
    if len(areas) != len(re.findall(rb"<mergeCell\s", tail)):
        raise UnusualError
    return areas
