"""Guessing the Windows code page of text that is not Unicode.

A table may hold only a few names, which is too little for general detectors. Here each language puts a cost on its
reading of the words, roughly the negative logarithm of how likely it is, and the cheapest reading wins.
"""

import io
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache
from itertools import pairwise
from typing import NamedTuple

Guess = Callable[[set[bytes]], str]
"""From the words that are not UTF-8 to their code page."""

# No code page has a digit, a comma or a quotation mark as a character's second byte.
_WORD = re.compile(rb"(?<![\x40-\xff])[\x40-\x7f]*[\x80-\xff][\x40-\xff]*")
WESTERN = "cp1252"
_MOST_WORDS = 500
_SIGNS = "\u00a0°ºª\u00b4«»·€\u2013\u2014\u2018\u2019“”„…№"
_ASCII, _ACCENT, _FOREIGN_ACCENT, _SIGN, _ODD_SPELLING, _NONSENSE_BYTE = 3, 4, 7, 6, 5, 9
_HEAD_START = 2
"""Of Western Europe's code page, which most such files are in."""
_DOUBT = 3
"""A reading that costs no more than this above the best may be the right one."""

_ACCENTS = {
    WESTERN: ("áâãàçéêíóôõú", "áéíñóúü", "àâçéèêëîïôûùœ", "äöüßé", "åäæøöéáíó", "àèéìòùç", "áéíóúýðþæö", "äöõüšž"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıİöşüâ",),
    "cp1257": ("āčēģīķļņšūž", "ąčęėįšųūž"),
}
# An alphabet's commonest letters, and the bytes that hold all of them.
_ALPHABETS = {
    "cp1251": ("аоеинкрлстві", [*range(0xE0, 0x100), 0xB3, 0xB8, 0xBA, 0xBF]),
    "cp1253": ("αοιετνρλσςκάί", range(0xDC, 0xFF)),
    "cp1255": ("יוהלרתמאבנ", range(0xE0, 0xFB)),
    "cp1256": ("اليمرةونبد", [*range(0xC1, 0xD7), *range(0xD8, 0xE0), 0xE1, *range(0xE3, 0xE7), 0xEC, 0xED]),
    "cp874": ("านรอกเงมลว่้ี", range(0xA1, 0xEE)),
}
# The commonest characters of place names, and the first bytes of the characters in everyday use.
_IDEOGRAPHS = {
    "gbk": ("站路东西南北中大门村桥园场街口区学院山公车新市", range(0xB0, 0xD8)),
    "cp949": ("역동대교리사시청원산구정아파트터앞학", range(0xB0, 0xC9)),
    "cp950": ("站路東西南北中大門村橋園場街口區學院山公車新市", range(0xA4, 0xC7)),
    "cp932": ("駅前町目丁東西南北中大口橋山田川学ーンスのタル", [0x82, 0x83, *range(0x88, 0x99)]),
}


class _Language(NamedTuple):
    page: str
    costs: dict[str, float]
    """Of its letters beyond ASCII."""


def from_code_page(data: bytes, guess: Guess) -> tuple[bytes, str]:
    """The text in UTF-8, and its code page. Where most words are UTF-8 already, the others were pasted in."""
    words = _words_beyond_ascii(data)
    foreign = {word for word in words if not is_utf8(word)}
    page = guess(foreign)
    if 2 * len(foreign) > len(words):
        return data.decode(page, "replace").encode(), page
    recoded = {word: word.decode(page, "replace").encode() for word in foreign}
    return _WORD.sub(lambda word: recoded.get(word[0], word[0]), data), page


def foreign_words(data: bytes) -> set[bytes]:
    """The words that are not UTF-8."""
    return {word for word in _words_beyond_ascii(data) if not is_utf8(word)}


def is_utf8(data: bytes) -> bool:
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            return False
    return True


def likeliest_code_page(words: Iterable[bytes]) -> str:
    return likely_code_pages(words)[0]


def likely_code_pages(words: Iterable[bytes]) -> list[str]:
    """The likeliest code page, and then any that reads the words otherwise and nearly as well."""
    ordered = sorted(words)
    sample = b" ".join(word[:60] for word in ordered[:: len(ordered) // _MOST_WORDS + 1])
    costs = [(_cost(sample, language), language.page) for language in _languages()]
    costs.sort(key=lambda entry: entry[0])
    readings: dict[str, str] = {}
    for cost, page in costs:
        if cost <= costs[0][0] + _DOUBT:
            readings.setdefault(sample.decode(page, "replace"), page)
    return list(readings.values())


def _words_beyond_ascii(data: bytes) -> set[bytes]:
    return {word for line in io.BytesIO(data) if not line.isascii() for word in _WORD.findall(line)}


def _cost(sample: bytes, language: _Language) -> float:
    text, is_latin = sample.decode(language.page, "replace"), language.page in _ACCENTS

    def of_character(character: str) -> float:
        if character.isascii():
            return _ASCII
        if cost := language.costs.get(character) or language.costs.get(character.lower()):
            return cost
        if character in _SIGNS:
            return _SIGN
        if is_latin and character.isalpha():
            return _FOREIGN_ACCENT
        return _NONSENSE_BYTE * len(character.encode(language.page, "ignore") or b"??")

    oddities = sum(first.islower() and second.isupper() for first, second in pairwise(text))
    if is_latin:
        oddities += len(re.findall(r"[^\0-\x7f]{3}", text))
    else:  # Such a script does not share a word with Latin letters, and an alphabet's words are longer than one.
        oddities += len(re.findall(r"[A-Za-z](?=[^\0-\x7f])|[^\0-\x7f](?=[A-Za-z])", text))
        oddities += sum(len(word) == 1 for word in sample.split())
    total = sum(count * of_character(character) for character, count in Counter(text).items())
    if language.page == WESTERN:
        total -= _HEAD_START
    return total + _ODD_SPELLING * oddities


@cache
def _languages() -> list[_Language]:
    languages = [
        _Language(page, dict.fromkeys(letters, _ACCENT)) for page, each in _ACCENTS.items() for letters in each
    ]
    # Western names often come from several languages, whose commonest accents the other Latin pages have too.
    mixed = dict.fromkeys("áéíóúäöüçâô", float(_ACCENT)) | dict.fromkeys("ãåæøñèàß", _ACCENT + 1)
    languages.append(_Language(WESTERN, mixed))
    for page, (common, codes) in _ALPHABETS.items():
        languages.append(_Language(page, _letter_costs(common, bytes(codes).decode(page, "ignore"), 0.7)))
    for page, (common, firsts) in _IDEOGRAPHS.items():
        seconds = range(0x40 if page in ("cp932", "cp950") else 0xA1, 0xFF)
        pairs = (bytes([first, second]).decode(page, "replace") for first in firsts for second in seconds)
        languages.append(_Language(page, _letter_costs(common, "".join(p for p in pairs if len(p) == 1), 0.3)))
    return languages


def _letter_costs(common: str, letters: str, share: float) -> dict[str, float]:
    """The cost of each letter of a script whose common letters make up this share of a text."""
    others = set(letters) - {*common, "\ufffd"}
    low, high = math.log(len(common) / share), math.log(len(others) / (1 - share))
    return dict.fromkeys(others, high) | dict.fromkeys(common, low)
