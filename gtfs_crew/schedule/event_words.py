"""What the name of an event means. Neither TODS nor a table made by hand has fixed words."""

import re
from functools import lru_cache

_WORDS = {
    "pull_out": r"pull.?out",
    "pull_in": r"pull.?(in|back)",
    "deadhead": r"dead.?(head|run)|non.?rev|not.in.service",
    "other_work": r"other.work|stand.?by|as.directed|on.call|extra.?board|\bspare\b|\breserve\b",
    "sign_on": r"(sign|book|clock).?(on|in)|report",
    "sign_off": r"(sign|book|clock).?(off|out)",
    "split": r"split|swing",
    "break": r"break|meal|lunch|\brest\b|unpaid|off.duty",
    "layover": r"layover|recovery",
    "travel": r"travel|walk(?!.?a?round)|cushion|as.passenger|\bride\b",
    "wait": r"wait",
}
_GARAGE = re.compile(r"\b(garage|depot|yard|division|base)\b", re.I)


def names_a_garage(text: str) -> bool:
    """Whether a place's name sounds like that of a garage."""
    return bool(_GARAGE.search(text))


@lru_cache(1000)
def event_type_of(text: str) -> str | None:
    """The type of event that a name means, in the words of `events.csv`. None for a trip or an unknown name."""
    return next((kind for kind, words in _WORDS.items() if re.search(words, text, re.I)), None)
