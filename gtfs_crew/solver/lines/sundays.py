"""Ordering a rota so that each year in it has enough free Sundays.

The cycle is cut after each free Sunday, where almost any line may follow. The stretches are evened out, and put
together so that the free Sundays come at a steady rate. Spare lines break up the stretches that stay too long, and
make up for what is still missing.
"""

from collections import defaultdict

import numpy as np

from ...model.week import WEEKS_IN_A_YEAR
from ...rules.line_judge import free_sundays
from ..kernels.compiled import Array, Mask
from .links import BARRED, SPARE, Links

_HOSTS_TRIED = 50


def spares_for_sundays(lines: int, free: int, wanted: int) -> int:
    """The fewest spare lines with which a rota has so many free Sundays a year on average."""
    missing = wanted * lines - WEEKS_IN_A_YEAR * free
    return -(-missing // (WEEKS_IN_A_YEAR - wanted)) if missing > 0 else 0


def with_free_sundays(order: list[int], links: Links, wanted: int) -> list[int]:
    """A legal order of a rota's lines, changed where needed so that each year has so many free Sundays."""
    if not wanted or _free_by_year(order, links).min() >= wanted:
        return order
    if not any(_is_free(line, links) for line in order):
        order = [*order, SPARE]
    stretches = _evened_out(_stretches(order, links), links)
    longest, options = max(map(len, stretches)), []
    for most in sorted({min(most, longest) for most in (WEEKS_IN_A_YEAR - wanted, 24, 12, 6)}):
        own = [piece for stretch in stretches for piece in _cut_by_spares(stretch, most)]
        own += [[SPARE]] * spares_for_sundays(sum(map(len, own)), len(own), wanted)
        spread = links.with_spares(_at_a_steady_rate(own))
        shortfall = np.maximum(0, wanted - _free_by_year(spread, links)).sum() / WEEKS_IN_A_YEAR
        options.append((len(spread) + shortfall, spread))
    _, order = min(options)
    while (counts := _free_by_year(order, links)).min() < wanted:
        order.insert(_longest_run_of_work(order, int(counts.argmin()), links), SPARE)
    return order


def _is_free(line: int, links: Links) -> bool:
    return line == SPARE or bool(links.is_sunday_free[line])


def _free_weeks(order: list[int], links: Links) -> Mask:
    own, spoils = np.append(links.is_sunday_free, True)[order], np.append(links.starts_on_sunday, False)[order]
    return np.asarray(own & ~np.roll(spoils, -1))


def _free_by_year(order: list[int], links: Links) -> Array:
    return np.array(free_sundays(_free_weeks(order, links).tolist()))


def _longest_run_of_work(order: list[int], first: int, links: Links) -> int:
    """The position in the middle of the longest run of worked Sundays in the year that starts at `first`."""
    is_free, run, best = _free_weeks(order, links), 0, (0, first)
    for week in range(first, first + WEEKS_IN_A_YEAR):
        run = 0 if is_free[week % len(order)] else run + 1
        best = max(best, (run, week - run // 2))
    return best[1] % len(order) + 1


def _stretches(order: list[int], links: Links) -> list[list[int]]:
    """The cycle cut after each line whose Sunday is free."""
    stretches: list[list[int]] = [[]]
    for line in order:
        stretches[-1].append(line)
        if _is_free(line, links):
            stretches.append([])
    stretches[0][:0] = stretches.pop()
    return stretches


def _evened_out(stretches: list[list[int]], links: Links) -> list[list[int]]:
    """The stretches, after each long one has passed its first lines on to short ones that may follow them."""
    most = -(-sum(map(len, stretches)) // len(stretches))
    hosts = sorted((stretch for stretch in stretches if len(stretch) < most), key=len)
    for stretch in stretches:
        while len(stretch) > most and hosts:
            tried = hosts[:_HOSTS_TRIED]
            lasts, firsts = np.array(stretch[: min(most, len(stretch) - most)]), np.array([host[0] for host in tried])
            fits = np.arange(1, len(lasts) + 1)[:, None] + [len(host) for host in tried] <= most
            fits &= (links.prices(lasts[:, None], firsts) < BARRED) | (firsts == SPARE)
            if not fits.any():
                hosts = hosts[_HOSTS_TRIED:] + tried
                break
            last, number = np.argwhere(fits)[-1]
            tried[number][:0], stretch[: last + 1] = stretch[: last + 1], []
            if len(tried[number]) == most:
                del hosts[number]
    return stretches


def _cut_by_spares(stretch: list[int], most: int) -> list[list[int]]:
    """The stretch in pieces that end with a spare line, none of which works more than so many Sundays."""
    count = max(1, -(-(len(stretch) - 1) // most))
    pieces = [piece.tolist() for piece in np.array_split(stretch, count)]
    return [*([*piece, SPARE] for piece in pieces[:-1]), pieces[-1]]


def _at_a_steady_rate(stretches: list[list[int]]) -> list[int]:
    """The stretches joined so that a long one comes whenever the short ones have made up for the last."""
    mean, order = sum(map(len, stretches)) / len(stretches), list[int]()
    long = _mixed([stretch for stretch in stretches if len(stretch) > mean])
    short = _mixed([stretch for stretch in stretches if len(stretch) <= mean])
    for free in range(len(stretches)):
        order += long.pop() if long and (len(order) <= free * mean or not short) else short.pop()
    return order


def _mixed(stretches: list[list[int]]) -> list[list[int]]:
    """The stretches with those of each length spread evenly among the others."""
    by_length = defaultdict(list)
    for stretch in stretches:
        by_length[len(stretch)].append(stretch)
    placed = [((n + 0.5) / len(own), stretch) for own in by_length.values() for n, stretch in enumerate(own)]
    return [stretch for _, stretch in sorted(placed, key=lambda pair: pair[0])]
