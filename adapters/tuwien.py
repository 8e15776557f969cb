"""The Bus Driver Scheduling instances of Kletzander and Musliu (TU Wien). Their times are minutes."""

import hashlib
import json
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BaseModel, Field

from gtfs_crew.adapter import Adapter, ListedTask, Network, Place, Request, Source, Timetable
from gtfs_crew.files.content import decode, read_bytes
from gtfs_crew.files.settings import validate
from gtfs_crew.model.clock import MINUTE
from gtfs_crew.model.errors import InputError
from gtfs_crew.model.travel import UNREACHABLE
from gtfs_crew.vehicles.listed_tasks import refuse_overlaps

GARAGE = 0
_IMPOSSIBLE = 99999
_Minutes = Annotated[float, Field(ge=0, le=_IMPOSSIBLE)]


class _Leg(BaseModel):
    tour: int | str
    start: _Minutes
    end: _Minutes
    start_position: int = Field(alias="startPos")
    end_position: int = Field(alias="endPos")


class _Allowance(BaseModel):
    sign_on: _Minutes = Field(alias="startWork")
    sign_off: _Minutes = Field(alias="endWork")


class _Instance(BaseModel):
    legs: list[_Leg] = Field(min_length=1)
    distances: dict[int, dict[int, _Minutes]]
    extra: dict[int, _Allowance]


def _accepts(source: Source) -> bool:
    return isinstance(source, Path) and source.suffix.lower() == ".json"


def _load(path: Path, request: Request) -> tuple[Timetable, Network]:
    data = read_bytes(path)
    text = decode(data, str(path))
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Mend it, or download it again.") from None
    if not isinstance(document, dict) or "legs" not in document:
        raise InputError(f"{path} is not a TU Wien instance, which has the keys legs, distances and extra.")
    instance = validate(_Instance, document, str(path))
    index = {position: index for index, position in enumerate([GARAGE, *sorted(instance.extra.keys() - {GARAGE})])}
    rows = []
    for number, leg in enumerate(instance.legs):
        if leg.end < leg.start:
            raise InputError(f"{path}: leg {number} ends before it starts. Mend its times.")
        if unknown := {GARAGE, leg.start_position, leg.end_position} - instance.extra.keys():
            raise InputError(f"{path}: leg {number} needs position {min(unknown)}, which is not under extra. Add it.")
        places = index[leg.start_position], index[leg.end_position]
        rows.append(ListedTask(_seconds(leg.start), _seconds(leg.end), *places, str(leg.tour), str(number)))
    refuse_overlaps(rows, str(path))
    minutes = [[instance.distances.get(p, {}).get(q, _IMPOSSIBLE * (p != q)) for q in index] for p in index]
    travel = np.array([[UNREACHABLE if m == _IMPOSSIBLE else _seconds(m) for m in row] for row in minutes], np.int32)
    network = Network(tuple(_place(position, instance.extra[position]) for position in index), travel=travel)
    return Timetable(tasks=tuple(rows), name=path.stem, digest=hashlib.sha256(data).hexdigest()), network


def _place(position: int, allowance: _Allowance) -> Place:
    sign_on, sign_off = _seconds(allowance.sign_on), _seconds(allowance.sign_off)
    return Place(str(position), str(position), is_garage=position == GARAGE, sign_on=sign_on, sign_off=sign_off)


def _seconds(minutes: float) -> int:
    return round(minutes * MINUTE)


ADAPTER = Adapter(_accepts, _load)
