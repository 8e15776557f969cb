import json
import logging

import pytest

import gtfs_crew
from gtfs_crew import CrewError, InputError
from gtfs_crew.model.proof import FalseBoundWarning
from gtfs_crew.model.schedule import Duty
from gtfs_crew.sources import load_workload
from tests.api.town import RULES, TRIPS, Run, Town, trips_by_duty
from tests.formats.simple_cut import simple_result

SOFT = '[schedule]\nfew = { of = "count", max = 1, price = 7 }'


def test_the_schedule_worked_out_by_hand(tmp_path):
    result = Town(tmp_path).optimize()
    assert trips_by_duty(result) == {"D001": "t6 t7 t8 t9", "D002": "t14 t15 t16 t17"}
    assert result.duties.select("start_time", "end_time", "garage", "paid_minutes", "cost").rows() == [
        ("05:50:00", "10:10:00", "yard", 260, 360),
        ("13:50:00", "18:10:00", "yard", 260, 360),
    ]
    assert result.status in ("optimal", "feasible") and result.cost == 720 and result.lower_bound <= 720
    figures = ("duties_by_type", "vehicles", "trips", "pay", "pay_to_platform")
    assert [result.summary[key] for key in figures] == [{"day": 2}, 1, 8, {"fixed": 200, "time": 520}, 1.0]
    assert result.to_pandas("pay")["amount"].tolist() == [100, 260, 100, 260]
    assert "wages 520.00, 2 duties, cost 720.00" in repr(result) and "<svg" in result._repr_html_()


def test_it_prints_nothing_but_logs_and_reports_progress(tmp_path, capfd, caplog):
    states = []
    with caplog.at_level(logging.INFO, "gtfs_crew"):
        Town(tmp_path).optimize(date=None, progress=states.append)
    assert capfd.readouterr() == ("", "")
    assert "No date was given" in caplog.text
    assert states[0].phase == "reading" and len(states) > 1
    assert [state.seconds for state in states] == sorted(state.seconds for state in states)


def test_the_default_rules_are_among_the_assumptions(tmp_path):
    town = Town(tmp_path)
    assert "the preset north-america applies" in town.optimize(rules=None).summary["notes"][0]
    assert not any("preset" in note for note in town.optimize(rules="north-america").summary["notes"])


def test_arguments_may_come_from_a_frame(tmp_path):
    town = Town(tmp_path)
    first = town.optimize()
    pieces = first.to_pandas()["pieces"]
    settings = town.optimize(reference=first, frozen=first.duties["duty_id"], max_shift=pieces.max()).summary[
        "settings"
    ]
    assert (settings["frozen"], settings["max_shift_seconds"]) == (["D001", "D002"], 60 * pieces.max())


def test_work_that_no_duty_can_hold_is_listed_with_the_rule(tmp_path):
    town = Town(
        tmp_path,
        (*TRIPS[:2], Run("far", 900, "B", "x")),
        RULES.replace('"5h"', '"100min"').replace("spread.max", "driving.max"),
    )
    result = town.optimize()
    assert result.status == "incomplete" and sorted(trips_by_duty(result).values()) == ["t6", "t7"]
    [(trip, reason)] = result.unassigned.select("trip_id", "reason").rows()
    assert trip == "far" and "1:50" in reason and "1:40" in reason
    assert town.optimize(reference=result).summary["reference"]["new_work"] == []


def test_a_hard_limit_that_cannot_be_met_is_named_with_its_excess(tmp_path):
    result = Town(tmp_path).optimize(max_duties=1)
    assert result.status == "incomplete" and result.lower_bound is None
    assert result.summary["unmet"] == ["the number of duties is 2; it must be at most 1: 1 duty too many"]


def test_a_custom_rule_surcharges_and_rejects(tmp_path):
    def early_costs_more(duty):
        return 5.0 if duty.measures["start"] < 6 * 3600 else 0.0

    town = Town(tmp_path)
    assert town.optimize(custom_rule=early_costs_more).cost == 725
    short = town.optimize(custom_rule=lambda duty: None if len(duty.tasks) > 2 else 0.0)
    assert sorted(trips_by_duty(short).values()) == ["t14 t15", "t16 t17", "t6 t7", "t8 t9"]


def test_the_summary_repeats_the_run(tmp_path):
    town = Town(tmp_path / "first")
    first = town.optimize(seed=3)
    summary = json.loads(json.dumps(first.summary))
    (tmp_path / "again.toml").write_text(summary["rules"]["text"])
    again = gtfs_crew.optimize(
        town.feed,
        date=summary["service_date"],
        rules=tmp_path / "again.toml",
        network=summary["network"],
        seed=summary["settings"]["seed"],
    )
    assert again.events.equals(first.events) and again.summary["input"] == summary["input"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": -1}, "time limit is -1"),
        ({"time_limit": float("nan")}, "time limit is nan"),
        ({"time_limit": "60"}, "time limit is '60'"),
        ({"threads": 0}, "threads is 0"),
        ({"seed": 1.5}, "seed is 1.5. Give a whole number"),
        ({"max_duties": 0}, "at least 1"),
        ({"vehicles": "new"}, "keep, relink, rebuild"),
        ({"min_similar_share": 90}, "from 0 to 1"),
        ({"max_shift": "soon"}, "not a duration"),
        ({"frozen": "D001"}, "need a reference"),
        ({"custom_rule": 3}, "Give a function"),
        ({"progress": True}, "Give a function"),
        ({"exact": "false"}, "Give True or False"),
        ({"reference": ""}, "not a local path"),
        ({"reference": "s3://bucket/out"}, "not a local path"),
        ({"reference": "~$runs.csv"}, "does not exist"),
        ({"reference": "nowhere"}, "nowhere does not exist"),
        ({"date": "2026-06-11"}, "2026-06-10"),
    ],
)
def test_a_bad_argument_is_refused_with_the_remedy(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        Town(tmp_path).optimize(**options)


def assembled(town, *, settings=None, **changes):
    """The result for a solver's answer that is given by hand."""
    workload = load_workload(town.feed, date=town.options["date"], network=town.options["network"])
    best = {"duties": (Duty((4, 5, 6, 7)), Duty((0, 1, 2, 3))), "objective": 720, "bound": 648, "estimate": 700}
    return simple_result(workload, town.options["rules"], options=settings, **best | changes)


def bounds(result):
    return [result.summary[key] for key in ("cost", "lower_bound", "gap", "objective", "objective_bound")]


def test_the_bound_is_a_lower_bound_only_where_it_bounds_the_cost(tmp_path):
    town = Town(tmp_path / "plain")
    assert bounds(assembled(town)) == [720, 648, 0.1, 720, 648]
    assert bounds(assembled(town, settings={"vehicles": "relink"}, objective=1000)) == [720, None, None, 1000, 648]
    assert bounds(assembled(Town(tmp_path / "soft", rules=RULES + SOFT))) == [720, None, None, 727, 648]


def test_a_false_bound_claims_nothing_and_is_named(tmp_path):
    with pytest.warns(FalseBoundWarning):
        result = assembled(Town(tmp_path), bound=730, optimal=True)
    assert (result.status, bounds(result)) == ("feasible", [720, None, None, 720, None])
    assert "730.0000, was above the 720.0000" in result.summary["notes"][0]


def test_the_price_of_a_binding_limit_is_reported(tmp_path):
    town = Town(tmp_path, rules=RULES + SOFT)
    [limit] = assembled(town, limit_prices=(("few", 7.0),)).summary["limits"]
    assert (limit["name"], limit["hard"], limit["met"], limit["excess"], limit["price"]) == ("few", False, False, 1, 7)


def test_the_judge_has_the_last_word(tmp_path):
    town = Town(tmp_path)
    result = assembled(town, duties=(Duty((0, 1, 2, 3, 4)), Duty((5, 6))), optimal=True)
    assert result.status == "incomplete" and result.lower_bound is None
    assert trips_by_duty(result) == {"D001": "t15 t16"}
    assert result.unassigned["trip_id"].to_list() == ["t6", "t7", "t8", "t9", "t14", "t17"]
    with pytest.raises(CrewError, match="t7 at 07:00:00 is listed 2 times"):
        assembled(town, duties=(Duty((0, 1)), Duty((1, 2))))


def test_inspect_describes_the_day(tmp_path):
    town = Town(tmp_path)
    found = gtfs_crew.inspect(town.feed, date="2026-06-10", network=town.options["network"])
    assert [found[key] for key in ("trips", "blocks", "vehicles", "start_time", "faults")] == [8, 2, 1, "05:50:00", []]
    assert found["service_days"] == [{"services": ["s"], "dates": ["2026-03-29", "2026-06-10"]}]
    assert [(place["id"], place["reliefs"]) for place in found["relief_points"]] == [("B", 4), ("A", 2)]
