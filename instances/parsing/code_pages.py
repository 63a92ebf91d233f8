"""Telling which legacy code page a file is in.

A table often has only a few accented words, too few for charset-normalizer's statistics. So the
Latin pages are told apart by spelling: read rightly, each word fits a language that uses the page.
"""

import re
from typing import NamedTuple

_SAMPLE_BYTES = 2**16
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949"]
_CONSONANT = "[b-df-hj-np-tv-xz]"


class _Language(NamedTuple):
    letters: str  # beyond ASCII
    never: str = "(?!)"  # spellings that it has seldom or never, but that a wrong page gives

    def spells(self, word: str) -> bool:
        known = all(letter.isascii() or letter in self.letters for letter in word)
        return known and not re.search(self.never, word)


_WESTERN = (
    _Language("äöüßé"),  # German
    _Language("àâçéèêëîïôùûüœ", "[aeo]è|è[aeiou]|^è[^v]|ù.|[^o]ù|(?<![aou])ï|ê$|^œ[^iu]"),  # French
    _Language("áéíñóúü", "ñ(?![aeiouáéíóú])"),  # Spanish
    _Language("àáâãçéêíóôõú"),  # Portuguese
    _Language("àèéìòù", "[àèìòù].|[aeo][èòù]"),  # Italian
    _Language("àçèéíïòóúü", "[aeo][èò]|[èò][aeiouí]|^è|(?<![aeou])ï"),  # Catalan
    _Language("åæøé", "[aeiou][æø]|[æø][aeioué]"),  # Danish, Norwegian
    _Language("åäöé"),  # Swedish, Finnish
    _Language("áæðéíóöúýþ", "^ð|.þ(?![aeiouáéíóúö])|ý$|ý.*ý"),  # Icelandic
)
_CENTRAL = (
    _Language("áčďéěíňóřšťúůýž", f"{_CONSONANT}[čřň]{_CONSONANT}|[^bdfmnptv]ě"),  # Czech
    _Language("áäčďéíľňóôšťúýž", f"{_CONSONANT}[čň]{_CONSONANT}"),  # Slovak
    _Language("ąćęłńóśźż", f"[ćńśź][aeiouy]|^[ąęń]|{_CONSONANT}ć"),  # Polish
    _Language("áéíóöőúüű", "ő[ae]"),  # Hungarian
    _Language("čćđšž", f"{_CONSONANT}[čćđ]{_CONSONANT}|đ(?![aeiou])"),  # Croatian, Slovene
    _Language("ăâîşţ", "ă[aeo]"),  # Romanian
    _Language("äöüß"),  # German
)
_TURKISH = (_Language("âçğıîöşûü", "^ğ|[aeiou]ı|ı[aeiou]"),)
# Of equally good readings, the first wins.
_LATIN = {"cp1252": _WESTERN, "cp1250": _CENTRAL, "cp1254": _TURKISH, "iso8859_2": _CENTRAL}


def likeliest(data: bytes) -> list[str]:
    """The code page to read the bytes in, and then any other that spells them as well."""
    words = _accented_words(data)
    faults = {page: _faults(words, page) for page in _LATIN}
    ranked = sorted(_LATIN, key=faults.__getitem__)
    fewest = faults[ranked[0]][0]
    letters = b"".join(words)
    mostly_accents = sum(byte > 127 for byte in letters) > 0.4 * len(letters)
    if mostly_accents and 4 * fewest > len(words) and (other := _other_script(data)):
        return [other]
    return [page for page in ranked if faults[page][0] == fewest]


def spells_well(data: bytes, page: str) -> bool:
    """Whether every word fits a language, when read in this Latin page."""
    words = _accented_words(data)
    return bool(words) and _faults(words, page)[0] == 0


def _sample(data: bytes) -> bytes:
    first = re.search(rb"[\x80-\xff]", data)
    return data[max(first.start() - 80, 0) :][:_SAMPLE_BYTES] if first else b""


def _accented_words(data: bytes) -> list[bytes]:
    """Without the marks that these pages share, and without such as `£`, `m³` and `Nº`."""
    plain = re.sub(rb"[\x80\x82\x84\x85\x91-\x97\xa0\xa7\xab\xad\xb0\xb4\xbb]", b" ", _sample(data))
    words = dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", plain))
    return [word for word in words if not re.fullmatch(rb"[A-Za-z]*|[A-Za-z]?[\x80-\xff]", word)]


def _faults(words: list[bytes], page: str) -> tuple[int, int]:
    """How many words fit no language of the page, and how many miss the one that fits best."""
    texts = (word.decode(page, errors="replace") for word in words)
    fits = [[_is_word(t) and own.spells(_lower(t)) for own in _LATIN[page]] for t in texts]
    best = max(map(sum, zip(*fits, strict=True)), default=0)
    return sum(not any(row) for row in fits), len(words) - best


def _is_word(text: str) -> bool:
    """Other scripts come out as nothing but accents, or with capitals among them."""
    stray_capital = any(c.isupper() and not c.isascii() for c in text[1:]) and not text.isupper()
    return bool(re.search("[A-Za-z]", text)) and not stray_capital


def _lower(word: str) -> str:
    return word.replace("İ", "i").lower()


def _other_script(data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    cells = (cell for cell in re.split(rb"[,;\t\"\n]", _sample(data)) if not cell.isascii())
    best = from_bytes(b" ".join(cells), cp_isolation=[*_OTHER_SCRIPTS, "cp1252", "cp1250"]).best()
    return best.encoding if best and best.encoding in _OTHER_SCRIPTS else None
