"""Small random weeks with random rules, and their best rosters by enumeration."""

from dataclasses import replace
from functools import cache
from itertools import combinations, combinations_with_replacement, count, pairwise, permutations, product

from gtfs_crew.model.week import Line, Week, WeekDuty
from gtfs_crew.rules.line_judge import LineJudge
from gtfs_crew.rules.load import rules_from_text


def random_judge(rng, size, rotating, garages=("",)):
    days = rng.choice([range(7), range(7), (0, 1, 5, 6), (0, 6), range(5)])
    runs = {
        name: (rng.randrange(4, 19) * 1800 + rng.choice((0, 8 * 3600)), rng.randrange(12, 40) * 900) for name in "abcd"
    }
    duties = []
    for day, name in rng.sample(list(product(days, runs)), min(size, 4 * len(days))):
        start, paid = runs[name]
        end = start + paid + rng.choice((0, 3 * 3600))
        duties.append(WeekDuty(day, name, start, end, paid, paid - 1800, rng.choice(garages), rng.choice("xy")))

    def terms():
        options = [
            f'rest = "{rng.randint(10, 16)}h"',
            f'reduced_rest = "8h"\nreduced_rests = {rng.randint(0, 2)}',
            f'weekly_rest = "{rng.choice((24, 60, 90))}h"',
            f'reduced_weekly_rest = "{rng.choice((13, 24, 40))}h"',
            f'between_weekly_rests = "{rng.choice((30, 55, 80))}h"',
            f"days = {{ min = {rng.randint(1, 2)}, max = {rng.randint(2, 7)} }}",
            f"days_in_a_row = {rng.randint(1, 4)}",
            f"days_off_in_a_row = {rng.randint(1, 3)}",
            f'paid = {{ min = "{rng.choice((0, 9))}h", max = "{rng.randint(14, 35)}h" }}',
            f'driving.max = "{rng.randint(12, 30)}h"',
            f'duty_paid.max = "{rng.randint(6, 9)}h"',
            f'guarantee = "{rng.randint(8, 25)}h"',
            f'overtime = {{ over = "{rng.randint(8, 25)}h", per_minute = {rng.choice((0.5, 2))} }}',
            f"prices = {{ line = {rng.choice((0, 300))}, days_off_apart = 120, other_run = {rng.choice((0, 15, 200))}, "
            f"shift_minute = {rng.choice((0, 0.25, 1))} }}",
        ]
        return "\n".join(options[:1] + [option for option in options[1:] if rng.random() < 0.45])

    text = f"[roster]\nrotating = {str(rotating).lower()}\nextra_board = {rng.choice((300, 2000))}\n{terms()}\n"
    if rng.random() < 0.5:
        text += f'night_work = {{ max = "{rng.randint(7, 11)}h", during = ["{rng.choice((19, 22))}:00", "4:00"] }}\n'
    if rng.random() < 0.4:
        text += f"free_sundays = {rng.choice((10, 15, 18, 52))}\n"
    if rng.random() < 0.5:
        cap = rng.choice(("most = 1", 'most_share = "50%"', 'duty_types = "x"'))
        text += f"[roster.kinds.usual]\n[roster.kinds.other]\n{cap}\n{terms()}"
    week = Week(tuple(sorted(duties, key=lambda duty: (duty.garage, duty.day, duty.start))))
    change = rng.choice((0, 0, -3600, 3600))
    week = replace(week, day_starts=(*week.day_starts[:6], *(start + change for start in week.day_starts[6:])))
    return LineJudge(week, rules_from_text(text).roster)


def legal_lines(judge):
    """Each with its verdict."""
    duties, found = judge.week.duties, {}
    for size in range(1, 8):
        for members in combinations(range(len(duties)), size):
            if len({duties[n].day for n in members}) == size and len({duties[n].garage for n in members}) == 1:
                verdicts = {Line(members, kind): judge.verdict(Line(members, kind)) for kind in judge.kinds}
                found |= {line: verdict for line, verdict in verdicts.items() if not verdict.faults}
    return found


def best_cost(judge):
    legal = legal_lines(judge)

    @cache
    def spares(rota):
        first, *others = map(legal.get, rota)
        orders = ([first, *order] for order in permutations(others))
        cycles, spare = [list(pairwise([*order, first])) for order in orders], judge.verdict(Line((), first.kind))
        for extra in count():
            for cycle, after in product(cycles, combinations_with_replacement(range(len(rota)), extra)):
                if all(n in after or not any(judge.link_faults(*link)) for n, link in enumerate(cycle)):
                    weeks = [week for n, (line, _) in enumerate(cycle) for week in (line, *[spare] * after.count(n))]
                    if not judge.sunday_fault(weeks):
                        return extra
        return None

    def rosters(left):
        if not left:
            yield 0, ()
            return
        first = min(left)
        for cost, lines in rosters(left - {first}):
            yield cost + judge.extra_board_cost(judge.week.duties[first]), lines
        for line in (line for line in legal if line.duties[0] == first and left.issuperset(line.duties)):
            yield from ((cost + legal[line].cost, (line, *lines)) for cost, lines in rosters(left - set(line.duties)))

    best = float("inf")
    for cost, lines in rosters(frozenset(range(len(judge.week.duties)))):
        if cost < best and not any(judge.cap_faults([legal[line] for line in lines])):
            for key in {(legal[line].duties[0].garage, line.kind) for line in lines if judge.rules.rotating}:
                rota = tuple(line for line in lines if (legal[line].duties[0].garage, line.kind) == key)
                cost += spares(rota) * judge.verdict(Line((), key[1])).cost
            best = min(best, cost)
    return best
