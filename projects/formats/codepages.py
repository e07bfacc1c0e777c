"""Which legacy code page a file is in.

Statistical detectors need running prose, and a network holds a few place names. So each page is tried on
those names, and one is taken only if it alone spells them as some language would.
"""

import re
from collections.abc import Iterable
from itertools import islice

from projects.formats.imported import Ambiguous, Answer

_COMMON = {"cp1252": "Western European", "cp1250": "Central European", "cp1251": "Cyrillic"}
_RARER = {
    "iso8859-2": "Central European, ISO",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp1253": "Greek",
    "cp850": "Western European, DOS",
    "mac-roman": "Western European, Mac",
}
_EAST_ASIAN = {
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
}
PAGES = _COMMON | _RARER | _EAST_ASIAN

_LATIN = (
    "äöüß", "àâçéèêëîïôùûüœ", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòóùíïç", "åäæöøé", "áæðéíóöúýþ", "ąćęłńóśźż",
    "áäčďéěíľňóôřšťúůýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "âçğıöşü", "ąčęėįšųūž", "āčēģīķļņšūž",
)  # fmt: skip
"""The letters that each language adds to a to z."""
_SPELLING = re.compile("|".join([*(f"[a-z{extra}]+" for extra in _LATIN), "[а-яёіїєґўђјљњћџ]+", "[ά-ώ]+"]))
_UNNATURAL = re.compile(
    "ñ(?![aeiouáéíóú])|ń[aeiou]|ăo|ã(?![oe]|$)|õ(?!e)|[řč](?![aeiouáéíěůknsš]|$)|čs$|[^aeiouáíě]ř$|ø[aeiouí]|^è|è[aeiou]"
    "|ì.|ù.|[aeiu]ò|^ý|.þ|[aeiou]æ|ę[mv]|ê[bdk]|ż[rz]|[à-ÿ]{4}"
)
"""Where a letter of one page stands for a different letter of another, the places it does not occur."""
_PUNCTUATION = re.compile("[\\s\\d_–—‘’“”„«»…€°·×-]+|^[£§©µ]$|^µ(?=s$)")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_HIGH = re.compile(rb"[\x80-\xff]")
_MOST_WORDS = 300
_NATURAL_ENOUGH = 0.9
"""The share of the words that must be spelt naturally. A network may hold a few foreign names."""


def code_page(data: bytes, where: str, known: Iterable[str]) -> tuple[str, str]:
    """The page and a word as it reads there. Raises `Ambiguous` unless one reading stands out."""
    words = _foreign_words(data)
    readings = {page: read for page in PAGES if (read := _read(words, page))}
    familiar = {word.casefold() for name in known if not name.isascii() for word in re.findall(r"\w+", name)}
    recognised = [p for p, read in readings.items() if all(word.casefold() in familiar for word in read)]
    natural = [page for page, read in readings.items() if _natural_share(read) >= _NATURAL_ENOUGH]
    for pages in (recognised, [p for p in natural if p in _COMMON], [p for p in natural if p in _RARER]):
        if len({readings[page] for page in pages}) == 1:
            return pages[0], readings[pages[0]][0]
        if pages:
            break
    raise _question(data, where, {page: readings[page] for page in pages} or _ranked(data, readings))


def _foreign_words(data: bytes) -> list[bytes]:
    words: dict[bytes, None] = {}
    for high in islice(_HIGH.finditer(data), 20 * _MOST_WORDS):
        around = _WORD.finditer(data, max(0, high.start() - 40), high.start() + 40)
        words[next(word[0] for word in around if word.end() > high.start())] = None
    return list(words)[:_MOST_WORDS]


def _read(words: list[bytes], page: str) -> tuple[str, ...]:
    """The words in that page, or nothing if it cannot hold them."""
    # A two-byte character may end in a byte that is no letter, and so be cut off at the end of a word.
    read = tuple(word.decode(page, "replace") for word in words)
    return () if any("\ufffd" in (word[:-1] if page in _EAST_ASIAN else word) for word in read) else read


def _natural_share(words: tuple[str, ...]) -> float:
    return sum(all(map(_natural, filter(None, _PUNCTUATION.split(word)))) for word in words) / len(words)


def _natural(word: str) -> bool:
    lower = word.replace("İ", "i").lower()
    cased = word.isupper() or all(letter.isascii() or letter.islower() for letter in word[1:])
    return cased and bool(_SPELLING.fullmatch(lower)) and not _UNNATURAL.search(lower)


def _ranked(data: bytes, readings: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    from charset_normalizer import from_bytes

    likely = [match.encoding for match in from_bytes(data[:100_000])]
    order = [page for page in (*likely, *_EAST_ASIAN, *readings) if page in readings]
    return {page: readings[page] for page in order}


def _question(data: bytes, where: str, readings: dict[str, tuple[str, ...]]) -> Ambiguous:
    distinct = {read: page for page, read in reversed(readings.items())}
    differing = next((i for i, spelt in enumerate(zip(*distinct, strict=True)) if len(set(spelt)) > 1), 0)
    answers = [
        Answer(page, f"{read[differing].rstrip(chr(0xFFFD))} ({PAGES[page]})")
        for page, read in readings.items()
        if distinct[read] == page
    ]
    first = _HIGH.search(data)
    line = data.count(b"\n", 0, first.start() if first else 0) + 1
    question = f"{where}, line {line}: the file is not UTF-8 and does not name its encoding. Which spelling is right?"
    return Ambiguous(question, "encoding", answers)
