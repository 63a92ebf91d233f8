"""Keeps right-to-left text from reordering what stands around it (Unicode Standard Annex 9).

The marks are those of embedding and not the later isolates, which not every program knows. Being
plain text, they hold in a page, a figure and a spreadsheet alike.
"""

import re
from unicodedata import bidirectional

_LEFT_TO_RIGHT = "\N{LEFT-TO-RIGHT MARK}"
_EMBEDDINGS = {  # by the class of a text's first letter
    "L": "\N{LEFT-TO-RIGHT EMBEDDING}",
    "R": "\N{RIGHT-TO-LEFT EMBEDDING}",
    "AL": "\N{RIGHT-TO-LEFT EMBEDDING}",
}
_END = "\N{POP DIRECTIONAL FORMATTING}"
_CONTROLS = re.compile("[\u202a-\u202e\u2066-\u2069]")  # a user's own need not be balanced
_LINE = re.compile(r"[^\r\n]+")  # a line break ends an embedding
_PHONE_NUMBER = re.compile(r"[+(]{0,2}\d(?:[ ().-]{0,2}\d){6,}")


def isolate(text: str) -> str:
    """One piece of a user's text, fit to stand in a sentence. Only right-to-left text changes."""
    return text if text.isascii() else _LINE.sub(_fence, _CONTROLS.sub("", text))


def _fence(line: re.Match[str]) -> str:
    strong = [_EMBEDDINGS[own] for own in map(bidirectional, line[0]) if own in _EMBEDDINGS]
    if _EMBEDDINGS["R"] not in strong:
        return line[0]
    # After a right-to-left letter, a number's groups would run from right to left too.
    text = _PHONE_NUMBER.sub(rf"{_LEFT_TO_RIGHT}\g<0>", line[0])
    return f"{_LEFT_TO_RIGHT}{strong[0]}{text}{_END}{_LEFT_TO_RIGHT}"
