"""Ids for lines. One that continues a line of the reference keeps its id."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from ..model.week import Line


def named(lines: Sequence[Line], reference: Sequence[Line], retired: Sequence[str] = ()) -> list[Line]:
    """The lines with their ids.

    A line and a reference's line that share the most duties are paired first. New ids are above all earlier ones.
    """
    owner = {duty: line.id for line in reference for duty in line.duties}
    shared = Counter(
        (number, owner[duty]) for number, line in enumerate(lines) for duty in line.duties if duty in owner
    )
    ids: dict[int, str] = {}
    taken = set()
    for (number, old), _ in shared.most_common():
        if number not in ids and old not in taken:
            ids[number] = old
            taken.add(old)
    known = (*retired, *(line.id for line in reference))
    highest = max((int(found[1]) for old in known if (found := re.fullmatch(r"L(\d+)", old))), default=0)
    fresh = (f"L{number:0{max(3, len(str(len(lines))))}}" for number in count(highest + 1))
    return [replace(line, id=ids.get(number) or next(fresh)) for number, line in enumerate(lines)]
