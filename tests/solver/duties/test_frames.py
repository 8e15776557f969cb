"""Premiums, frames and harvests of exact pricing, against enumeration under randomly drawn rules."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from benchmarks.harness import RULES
from gtfs_crew.rules.load import load_rules
from gtfs_crew.rules.model import Band, Limit, Sum, Term, TripTime, Unpaid
from gtfs_crew.solver.duties.case_search import Sizes
from gtfs_crew.solver.duties.exact_pricing import ExactLabelling
from gtfs_crew.solver.duties.formulation import duty_formulation
from gtfs_crew.solver.duties.prices import prices_at
from gtfs_crew.solver.engine.formulation import PHANTOM, Harvest
from tests.solver.duties.cases import MIN, legal_duties, random_rules, random_workload
from tests.solver.duties.clauses import Dice

# Every frame that lacks room is halved, down to a single time.
IN_FRAMES = Sizes(rows_per_node=1000, starts_in_frames=True, window=90 * MIN, least_window=1, loose_share=0)
CONTRACTS = [RULES / "contracts" / f"{name}.toml" for name in ("france", "switzerland", "sydney")]


def with_premiums(rules, seed):
    """Pay for bands, trips and breaks, and bans on breaks near the ends of a duty."""
    dice = Dice(seed)
    pause = replace(rules.breaks[1], name="pause", starts_after=0, starts_by=None, not_first=0, not_last=0)
    inner = replace(
        pause,
        name="inner",
        not_first=dice.maybe(dice.minutes(30, 150), 0.7, 0),
        not_last=dice.maybe(dice.minutes(30, 150), 0.7, 0),
        starts_after=dice.maybe(dice.minutes(30, 120), 0.3, 0),
        starts_by=dice.maybe(dice.minutes(120, 300), 0.3),
    )
    unit = dice.choice(["time", "count"])
    own = (
        Band("long", dice.maybe(dice.hours(), 0.5), dice.maybe(dice.minutes(60, 300), 0.7, 0), dice.random() < 0.5),
        TripTime("express", routes=("r0",)),
        Sum("outer", ((f"pause_{unit}", Fraction(1)), (f"inner_{unit}", Fraction(-1)))),
    )
    measures = ["long", "express", "outer", "inner_time", "pause_time", "inner_count", "work", "night"]

    def paying(kind):
        terms = tuple(
            Term(
                f"for_{name}",
                name,
                15 if name == "inner_count" else 0.6,
                over=dice.maybe(10 * MIN * (name != "inner_count")),
            )
            for name in dice.sample(measures, 4)
        )
        bans = dice.some(Limit("outer", max=0), Limit("inner_time", max=0), Limit("long", max=0), chance=0.25)
        unpaid = dice.maybe((Unpaid("inner", dice.maybe(40 * MIN, 0.5)),), 0.4, kind.unpaid)
        return replace(kind, terms=kind.terms + terms, limits=kind.limits + bans, unpaid=unpaid, exception=None)

    breaks, types = (*rules.breaks, pause, inner), tuple(map(paying, rules.types))
    return replace(rules, breaks=breaks, measures=(*rules.measures, *own), types=types)


@cache
def priced(seed, rules=None):
    """A model, random duals, and every legal duty's first task and reduced cost."""
    workload = random_workload(seed, 3, 4)
    rules = load_rules(rules) if rules else with_premiums(random_rules(seed), seed)
    model = duty_formulation(workload, rules)
    duals = (
        model.first_duals() * np.random.default_rng(seed).uniform(1, 4, len(model.rows)) * (model.rows["target"] == 1)
    )
    reduced = {
        (duty.tasks, duty.duty_type): duty.cost + duty.penalty - duals[list(duty.tasks)].sum()
        for duty in legal_duties(workload, rules)
    }
    least = np.zeros(len(workload.tasks))
    np.minimum.at(least, np.array([tasks[0] for tasks, _ in reduced], int), list(reduced.values()))
    return model, duals, reduced, least


def proof(model, duals, sizes, *options, work=10**9):
    names = np.arange(len(model.task_of), dtype=np.int32)
    return ExactLabelling(model, names, sizes).prove(prices_at(model, names, duals, names >= 0), duals, work, *options)


@pytest.mark.parametrize(("seed", "rules"), [*((s, None) for s in range(60)), *enumerate(["austria", *CONTRACTS] * 3)])
def test_whole_days_and_frames_are_exact_with_room_and_true_without(seed, rules):
    model, duals, _, least = priced(seed, rules)
    for sizes in (Sizes(), IN_FRAMES):
        found = proof(model, duals, sizes)
        assert (found.unfinished, found.least) == (0, pytest.approx(least, abs=1e-3))
        for room in (0, 3):  # With none, the labels alone give the bound.
            assert (proof(model, duals, sizes._replace(labels=room, loose_share=0)).least <= least + 1e-6).all()


def test_the_random_rules_have_premiums_and_duties_that_are_worth_finding():
    cases = [priced(seed) for seed in range(30)]
    assert sum(least.min() < -1 for *_, least in cases) >= 20
    sources = [relaxed.premiums for model, *_ in cases for relaxed in model.relaxed_rules]
    assert set(np.concatenate(sources)["source"]) == {0, 1, 2, 3}
    assert sum((own["rate"] < 0).any() for own in sources) >= 10


def test_frames_and_their_halves_bring_the_labels_closer():
    whole = Sizes(rows_per_node=1000, labels=0, loose_share=np.inf)
    framed = IN_FRAMES._replace(labels=0, window=240 * MIN)
    slack = np.zeros(3)
    for seed in range(12):
        model, duals, _, least = priced(seed, CONTRACTS[1 + seed % 2])
        tried = (whole, framed._replace(least_window=10**6), framed)
        slack += [(least - proof(model, duals, sizes).least).sum() for sizes in tried]
    assert slack[0] > 1.1 * slack[1] > 1.2 * slack[2] > 0


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("work", [0, 3, 12])
def test_with_little_work_the_frames_are_wider_or_left_out(seed, work):
    model, duals, _, least = priced(seed)
    whole = proof(model, duals, Sizes(labels=0, loose_share=np.inf)).least
    some = proof(model, duals, Sizes(labels=0, loose_share=0, window=120 * MIN), work=work).least
    assert (whole - 1e-6 <= some).all()
    assert (some <= least + 1e-6).all()


@pytest.mark.parametrize("seed", range(16))
def test_a_harvest_has_the_cheapest_duties_of_each_first_task(seed):
    model, duals, reduced, least = priced(seed)
    names, up_to = [kind.name for kind in model.rules.types], 60.0
    for each in (3, 500):
        found = proof(model, duals, IN_FRAMES if seed % 2 else Sizes(), None, Harvest(each, up_to))
        listed = {(tuple(found.columns.path(j)), names[n]) for j, n in enumerate(found.columns.info["type"])}
        assert found.least == pytest.approx(least, abs=1e-3)
        assert all(reduced[duty] < up_to for duty in listed)
        for first in range(len(least)):
            wanted = sorted(cost for (tasks, _), cost in reduced.items() if tasks[0] == first and cost < up_to - 1e-6)
            got = sorted(reduced[duty] for duty in listed if duty[0][0] == first)
            assert got[:each] == pytest.approx(wanted[:each])


def test_phantoms_are_the_paths_behind_the_bounds_of_the_labels():
    paths, gaps = 0, []
    for seed in range(30):
        model, duals, *_ = priced(seed)
        sizes = IN_FRAMES._replace(labels=0) if seed % 2 else Sizes(rows_per_node=1000, labels=0, loose_share=np.inf)
        found = proof(model, duals, sizes, None, Harvest(1, 0.0, phantoms=True))
        phantoms = found.phantoms
        bounds = found.least[phantoms.nodes[phantoms.start[:-1]]]
        assert (phantoms.info["type"] == PHANTOM).all()
        assert all((np.diff(phantoms.path(column)) > 0).all() for column in range(phantoms.size))
        assert (model.reduced_costs(phantoms, duals) >= bounds - 1e-2).all()
        if phantoms.size:  # The first to choose has no other to avoid.
            gaps.append((model.reduced_costs(phantoms, duals) - bounds).min())
        paths += phantoms.size
    assert paths > 100
    assert np.median(gaps) == pytest.approx(0, abs=1e-2)
