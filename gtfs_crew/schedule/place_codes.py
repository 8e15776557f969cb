"""Codes of up to four letters for places, as a printed run guide has them: SRTC for South River Transit Center."""

import re
from collections.abc import Iterable
from itertools import chain, count

from ..files.text import plain, tidy
from ..model.workload import Place

_LENGTH = 4


def place_codes(places: Iterable[Place]) -> dict[str, str]:
    """A code of its own for each place, by id. No code is the name or the id of another place.

    Garages choose first and relief points next, so that theirs do not depend on what else runs on a day.
    """
    ordered = sorted(places, key=lambda place: (not place.is_garage, not place.is_relief_point, place.id))
    meanings = {plain(name): place.id for place in ordered for name in (place.name, place.id)}
    codes = {}
    for place in ordered:
        stem = _stem(place.name or place.id)
        numbered = (f"{stem[: _LENGTH - len(str(number))]}{number}" for number in count(2))
        codes[place.id] = next(
            code for code in chain([stem], numbered) if meanings.setdefault(plain(code), place.id) == place.id
        )
    return codes


def _stem(name: str) -> str:
    """The initials, or of one or two words their first letters."""
    words = re.findall(r"[^\W_]+", re.sub("['\u2019]", "", tidy(name).upper())) or ["STOP"]
    letters = max(1, _LENGTH // len(words))
    return "".join(word[:letters] for word in words)[:_LENGTH]
