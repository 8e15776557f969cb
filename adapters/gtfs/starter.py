"""A network file that states what was assumed, for a scheduler to correct."""

import json
import textwrap
from collections import Counter, defaultdict

from gtfs_crew.model.clock import MINUTE
from gtfs_crew.model.workload import Workload
from gtfs_crew.vehicles.links import empty_run

from .network import VERSION

_BUSIEST = 10


def starter_network(workload: Workload) -> str:
    """Left as it is, the file gives the same blocks and tasks as no file."""
    routes: dict[int, set[str]] = defaultdict(set)
    for block in workload.blocks:
        routes[block.garage].update(workload.trips[trip].route_id for outing in block.outings for trip in outing)
    lines = [
        f"# A starting point, from the trips of {workload.service_date}. Correct it, and pass it as --network.",
        f"version = {VERSION}",
    ]
    for position in sorted(routes):
        garage = workload.places[position]
        lines += ["", "[[garages]]", f"id = {_quoted(garage.id)}", f"name = {_quoted(garage.name)}"]
        lines += [f"lat = {garage.lat}", f"lon = {garage.lon}"]
        if len(routes) > 1:
            lines.append(_listed("routes", sorted(routes[position])))

    ends = Counter(trip.calls[-1].place for trip in workload.trips)
    lines += ["", "[relief]", "terminals = true  # false: only at garages and at the stops below"]
    lines += ["stops = [  # by id or name, also in mid-trip; these are the busiest terminals"]
    for position, count in ends.most_common(_BUSIEST):
        place = workload.places[position]
        lines.append(f"    # {_quoted(place.stop_ids[0])},  # {_quoted(place.name)[1:-1]}: {count} arrivals")
    lines += ["]", "", "[vehicles]"]
    lines += [f'min_layover = "{workload.policy.min_layover // MINUTE}min"  # on links that gtfs-crew makes']
    lines += [f'max_layover = "{workload.policy.max_layover // MINUTE}min"  # a longer wait is spent in the garage']
    lines += ["", "[drivers]", f"cross_garages = {json.dumps(workload.policy.garages_share_drivers)}"]

    lines += [
        "",
        "# The most frequent empty runs, with their present times. A time holds both ways unless each is given.",
    ]
    runs = Counter(
        (min(move.start_place, move.end_place), max(move.start_place, move.end_place))
        for task in workload.tasks
        for move in task.movements
        if move.kind != "trip"
    )
    for (one, other), _ in runs.most_common(_BUSIEST):
        lines += ["", "# [[times]]"]
        for key, place in (("from", workload.places[other]), ("to", workload.places[one])):
            lines.append(f"# {key} = {_quoted((place.stop_ids or [place.id])[0])}  # {_quoted(place.name)[1:-1]}")
        lines.append(f'# deadhead = "{empty_run(workload, other, one) // MINUTE}min"')
        lines.append(f'# travel = "{workload.travel[other, one] // MINUTE}min"')
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _listed(key: str, names: list[str]) -> str:
    # Lines break at the placeholder only, never at a space inside a name.
    text = " ".join(_quoted(name).replace(" ", "\0") + "," for name in names)
    lines = textwrap.wrap(text, 110, break_long_words=False, break_on_hyphens=False)
    return f"{key} = [\n" + "".join(f"    {line}\n" for line in lines).replace("\0", " ") + "]"
