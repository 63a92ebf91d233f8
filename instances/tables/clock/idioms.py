"""Ways to write a time that are rewritten as the usual ones, before anything is parsed."""

import re
import unicodedata

_MONTHS = {
    "jan": "janner enero gennaio gen ene",
    "feb": "fevrier fevr fev fevereiro",
    "mar": "mrz maart mrt",
    "apr": "avril avr abril abr",
    "may": "mai maio maggio mag mei",
    "jun": "juin giugno giu",
    "jul": "juillet juil luglio lug",
    "aug": "aout agosto ago",
    "sep": "setembro settembre set",
    "oct": "oktober okt outubro ottobre ott",
    "dec": "dezember dezembro dez diciembre dicembre dic",
}
_ENGLISH = {name: english for english, names in _MONTHS.items() for name in names.split()}
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"^/date\((\d+)\)/$", r"\1"),  # .NET
        (r"(?<=\d{4}) \([a-z ]+ time\)$", ""),  # JavaScript
        (rf"^{_WEEKDAY} ([a-z]{{3}} \d\d?) ([\d:]+(?: [a-z]+)?) (\d{{4}})$", r"\1 \3 \2"),  # C
        (r"^(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일] ?", r"\1-\2-\3 "),
        (r"^(20\d\d[01]\d[0-3]\d)([0-2]\d[0-5]\d(?:[0-5]\d)?)$", r"\1 \2"),
        (r"(?<=-\d\d)_(?=\d)", " "),
        (r"^(?:t|0 days )(?=\d\d:)", ""),
        (r"^(\d\d?) de ([a-z]+)\.?(?: de)? ", r"\1 \2 "),
        (r"^(?:morning|afternoon|evening|midday|night|am|pm)\W+(\d[^()]*)\)?$", r"\1"),
        (r"^(?:de|von|van|od|dalle|das|entre|zwischen) (?=\d)", "from "),
        (r"(?<=[\dh]) (?:a|as|y|et|und|tot|do|alle|ate|hasta) (?=\d)| ?(?:→|->) ?", " to "),
        (r"^(\d\d?:\d\d) (\d\d?:\d\d)$", r"\1-\2"),
        (r"^(\d[\d:]*(?: ?[ap]m)?) ?(?:\+|onwards?|or later)$", r"from \1"),
    )
]


def tidy(text: str) -> str:
    """In lower case, with plain blanks, dashes and digits, and without accents."""
    if not text.isascii():
        text = re.sub(r"[\u2010-\u2015\u2212\u301c]", "-", unicodedata.normalize("NFKD", text))
        text = re.sub(r"[\u0300-\u0308\u030a-\u0328]", "", re.sub(r"[^\S\n]", " ", text))
        text = unicodedata.normalize("NFC", text)
    return (re.sub(" +", " ", text) if "  " in text else text).lower().strip()


def as_usual(text: str) -> str:
    """A tidy instant or window."""
    text = tidy(text)
    if text.replace(".", "", 1).isdigit() and not (len(text) in (12, 14) and text[:2] == "20"):
        return text
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return re.sub(r"[a-z]{3,}", lambda word: _ENGLISH.get(word[0], word[0]), text).strip()
