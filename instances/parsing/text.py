"""Reading text as people save it. Every reader gets its text and its numbers from here."""

import codecs
import logging
import math
import re
from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path
from typing import TypeVar

from dsvrp.instances.parsing import code_pages
from dsvrp.model.base.errors import InputError, located
from dsvrp.model.base.files import PathLike

T = TypeVar("T")
Lines = list[tuple[int, str]]  # each with its number

MAX_FILE_BYTES = 500 * 2**20

_MARKS = (  # UTF-32 first, since its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_SHOWS_MARK = re.compile(r"[+-]?(?:0(?=[.,])|\d{4,}|\d*(?=[.,](?!\d{3}$)))([.,])\d+")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}  # signs and digits
_GROUPED = r"[+-]?[1-9]\d{{0,2}}(\{0}\d{{3}})+(\{1}\d*)?"

_log = logging.getLogger("dsvrp")


def read_bytes(path: PathLike) -> bytes:
    try:
        with Path(path).open("rb") as file:
            too_large = Path(path).stat().st_size > MAX_FILE_BYTES
            # A read reserves all that it asks for, so only one from a pipe names the limit.
            most = -1 if Path(path).is_file() else MAX_FILE_BYTES + 1
            data = b"" if too_large else file.read(most)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MB")
    return data


def read_text(path: PathLike, *, may_be_empty: bool = False) -> str:
    """The file's text, with Unix line ends. The caller names the file in any error."""
    return decode(read_bytes(path), str(path), may_be_empty=may_be_empty)


def decode(data: bytes, source: str, *, may_be_empty: bool = False) -> str:
    text = _decode(data, source).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is not a text file")
    if not text.strip() and not may_be_empty:
        raise InputError("the file is empty")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _decode(data: bytes, source: str) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if encoding is None and max(even, odd) > len(data[:400]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None or b"\0" in data:
            raise InputError(f"byte {error.start} is not {error.encoding} text") from None
        lenient = data.decode(errors="replace")
        faults = lenient.count("\ufffd")
        if len(re.findall(r"[^\0-\x7f\ufffd]", lenient)) > 3 * faults:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line}: a byte is not UTF-8, as the rest of the file is"
            ) from None
        pages = code_pages.likeliest(data)
        _warn_of_guess(data, source, f"not UTF-8, so read as {pages[0]}", pages)
        return data.decode(pages[0], errors="replace")
    if encoding is None and _is_utf8_by_chance(data, text):
        _warn_of_guess(data, source, "read as UTF-8", ["utf-8", "cp1250"])
    return text


def _is_utf8_by_chance(data: bytes, text: str) -> bool:
    """Two accented capitals, as in PÓŁNOC, can be the UTF-8 of one letter of another script."""
    if text.isascii() or re.search(r"[\x80-\u024f\u0800-\U0010ffff]", text):
        return False
    return code_pages.spells_well(data, "cp1250")


def _warn_of_guess(data: bytes, source: str, guess: str, pages: list[str]) -> None:
    """Show a word as it was read: one that another likely page reads otherwise, if there is one."""
    words = (m[0] for m in re.finditer(rb"[0-9@-~\x80-\xff]+", data) if not m[0].isascii())
    readings = [
        [word[:60].decode(page, errors="replace") for page in pages] for word in islice(words, 2000)
    ]
    ours, *others = next((texts for texts in readings if len(set(texts)) > 1), readings[0])
    rivals = dict(zip(others[::-1], pages[:0:-1], strict=True))
    doubts = "".join(f"; {page} gives {text!r}" for text, page in rivals.items() if text != ours)
    _log.warning(
        "%s: %s, which gives %r%s. If that is wrong, save it as UTF-8.", source, guess, ours, doubts
    )


def to_number(text: str, decimal: str | None = None) -> float:
    """A finite number. `decimal` is the file's decimal mark, if something has shown which it is.

    Without that, `1,234` is refused: it may be a thousand or one.
    """
    bare = text if text.isascii() and text.isdigit() else _bare(text)
    comma_groups = re.fullmatch(_GROUPED.format(",", "."), bare) if "," in bare else None
    point_groups = re.fullmatch(_GROUPED.format(".", ","), bare) if "." in bare else None
    if comma_groups and (decimal == "." or "." in bare or bare.count(",") > 1):
        bare = bare.replace(",", "")
    elif point_groups and (decimal == "," or "," in bare or bare.count(".") > 1):
        bare = bare.replace(".", "")
    elif comma_groups and decimal is None:
        raise InputError(
            f"{text!r} is ambiguous: write {bare.replace(',', '')} or {bare.replace(',', '.')}"
        )
    bare = bare.replace(",", ".")
    if not _PLAIN_NUMBER.fullmatch(bare) or not math.isfinite(float(bare)):
        raise InputError(f"{text!r} is not a number")
    return float(bare)


def _bare(text: str) -> str:
    text = text if text.isascii() else text.translate(_FULL_WIDTH)
    text = text.strip().strip('"').replace("\u2212", "-")
    return re.sub(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}(\D|$))", "", text)


def to_count(text: str) -> int:
    number = to_number(text)
    if number < 0 or number != int(number):
        raise InputError(f"{text!r} is not a whole number from 0 up")
    return int(number)


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that these numbers show they use, if any does."""
    marks = {match[1] for text in set(texts) if (match := _SHOWS_MARK.fullmatch(_bare(text)))}
    return marks.pop() if len(marks) == 1 else None


def words(line: str) -> list[str]:
    """A line of a benchmark file, cut at blanks or semicolons, or at commas if it has neither."""
    cut = line.replace(";", " ").replace('"', " ").split()
    if len(cut) == 1 and line.count(",") > 1:
        return [word for word in cut[0].split(",") if word]
    return [word for word in (word.strip(",") for word in cut) if word]


def numbered_lines(text: str) -> Lines:
    """The lines that are neither blank nor `#` comments."""
    lines = enumerate(map(str.strip, text.split("\n")), start=1)
    return [(number, line) for number, line in lines if line.strip(",; \t") and line[0] != "#"]


def read_rows(lines: Lines, width: int, columns: str, make: Callable[..., T]) -> list[T]:
    """What `make` gives for the `width` numbers of each line. Any error names its line."""
    rows = [(number, words(line)) for number, line in lines]
    mark, made = decimal_mark(word for _, row in rows for word in row), []
    for number, row in rows:
        with located(f"line {number}"):
            if len(row) != width:
                raise InputError(f"has {len(row)} values instead of {width}: {columns}")
            made.append(make(*(to_number(word, mark) for word in row)))
    return made
