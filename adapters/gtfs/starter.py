"""A network file that states what was assumed, for a scheduler to correct."""

import json
import textwrap
from collections import Counter, defaultdict
from collections.abc import Sequence

from gtfs_crew.model.clock import MINUTE
from gtfs_crew.model.travel import UNREACHABLE
from gtfs_crew.model.workload import Workload

from .network import VERSION, NetworkFile

_BUSIEST = 10


def starter_network(workload: Workload) -> str:
    """The text of a network file which, left as it is, gives the same blocks and tasks as no file."""
    lines = [
        f"# A starting point, from the trips of {workload.service_date}. Correct it, and pass it as --network.",
        f"version = {VERSION}",
        '# times_file = "times.csv"  # your deadhead and travel times',
    ]
    garages = {position: workload.places[position] for position in workload.garages}
    for position, garage in garages.items():
        lines += ["", "[[garages]]", f"id = {_quoted(garage.id)}", f"name = {_quoted(garage.name)}"]
        lines += [f"lat = {garage.lat}", f"lon = {garage.lon}"]
        if len(garages) > 1 and garage.route_ids:
            lines.append(_listed("routes", garage.route_ids))
        if outstations := [place.beside for place in workload.places if place.outstation_of == position]:
            lines.append(_listed("outstations", outstations))

    ends = Counter(trip.calls[-1].place for trip in workload.trips)
    lines += ["", "[relief]", "terminals = true  # false: only at garages and at the stops below"]
    lines += ["stops = [  # by id or name, also in mid-trip; these are the busiest terminals"]
    for position, count in ends.most_common(_BUSIEST):
        place = workload.places[position]
        lines.append(f"    # {_quoted(place.stop_ids[0])},  # {_quoted(place.name)[1:-1]}: {count} arrivals")
    policy, usual = workload.policy, NetworkFile()
    lines += ["]", '# on = "arrival"  # or "departure"']
    lines += [f'# unattended_after = {_minutes(usual.relief.unattended_after or 0)}  # or "never"', "", "[recovery]"]
    lines += [f'# share = "{usual.recovery.share:.0%}"  # of the running time; by default at most this much']
    lines += [f"# min = {_minutes(usual.recovery.min)}", "", "[vehicles]"]
    lines += [f"min_layover = {_minutes(policy.min_layover)}  # never less, whatever the timetable"]
    lines += [f"max_layover = {_minutes(policy.max_layover)}  # a longer wait is spent in the garage"]
    lines += [f"check = {_minutes(policy.check)}  # before each pull-out"]
    lines += ["", "[drivers]", f"cross_garages = {json.dumps(policy.garages_share_drivers)}"]
    lines += [
        '# travel = ["walk", "car"]  # add "ride" for the feed\'s own trips',
        '# splits = "garage"  # or "anywhere"',
    ]

    lines += [
        "",
        "# The most frequent empty runs, with their present times. A time holds both ways unless each is given.",
    ]
    runs = defaultdict(list)
    for move in (move for task in workload.tasks for move in task.movements):
        if move.trip is None and move.kind != "other_work":
            runs[min(move.start_place, move.end_place), max(move.start_place, move.end_place)].append(
                move.end - move.start
            )
    for one, other in sorted(runs, key=lambda pair: -len(runs[pair]))[:_BUSIEST]:
        lines += ["", "# [[times]]"]
        for key, place in (("from", workload.places[other]), ("to", workload.places[one])):
            lines.append(f"# {key} = {_quoted((place.stop_ids or [place.id])[0])}  # {_quoted(place.name)[1:-1]}")
        lines.append(f"# deadhead = {_minutes(max(runs[one, other]))}")
        if workload.travel[other, one] < UNREACHABLE:
            lines.append(f"# travel = {_minutes(workload.travel[other, one])}")
    return "\n".join(lines) + "\n"


def _minutes(seconds: int) -> str:
    return f'"{seconds // MINUTE}min"'


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _listed(key: str, names: Sequence[str]) -> str:
    # Lines break at the placeholder only, never at a space inside a name.
    text = " ".join(_quoted(name).replace(" ", "\0") + "," for name in names)
    lines = textwrap.wrap(text, 110, break_long_words=False, break_on_hyphens=False)
    return f"{key} = [\n" + "".join(f"    {line}\n" for line in lines).replace("\0", " ") + "]"
