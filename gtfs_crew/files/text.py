"""Comparing names, and wording messages."""

import difflib
import re
import unicodedata
from collections.abc import Iterable


def tidy(text: str) -> str:
    """A name with single plain spaces, and with accents as part of their letters."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def plain(text: str) -> str:
    """The text in lower case, with ordinary letters, digits, spaces and minus signs."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u2212", "-").lower().split())


def misspellings(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """The unknown names that differ from a known one only in letter case, form of letters or a full stop."""
    ids = set(known)
    spellings = {plain(name).rstrip("."): name for name in sorted(ids)}
    return {name: twin for name in sorted(set(names) - ids) if (twin := spellings.get(plain(name).rstrip(".")))}


def misspelt(names: Iterable[str], known: Iterable[str]) -> str:
    """`'wk.' (not 'WK')` for some of the `misspellings`, or nothing."""
    return some(f"{name!r} (not {twin!r})" for name, twin in misspellings(names, known).items())


def suggest(word: str, choices: Iterable[str]) -> str:
    """` Did you mean 'x'?` for the choice most like a mistyped word, or nothing."""
    by_lower = {plain(choice): choice for choice in choices}
    close = difflib.get_close_matches(plain(word), by_lower, n=1)
    return f" Did you mean {by_lower[close[0]]!r}?" if close else ""


def some(words: Iterable[str], most: int = 3) -> str:
    """A short list for a message: `a, b, c and 4 more`."""
    listed = list(words)
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def counted(number: int, noun: str) -> str:
    """A number with its noun: `1 trip`, `2 duties`."""
    plural = re.sub(r"(?<![aeiou])y$", "ie", noun) + "s"
    return f"{number:,} {noun if number == 1 else plural}"
