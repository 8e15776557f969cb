"""What a summary says of a hard limit that is missed."""

from gtfs_crew.model.solution import ClauseEffect
from gtfs_crew.planning.clauses import why_unmet
from gtfs_crew.schedule.solution import Miss, Solution
from tests.api.town import Town

NOT_KNOWN = "The limits were not met. It is not known whether they can be: a longer search may meet them."


def sentences(miss):
    return why_unmet(Solution(None, 0.0, "time limit", miss=miss))


def test_without_a_proof_a_limit_is_never_called_out_of_reach():
    assert sentences(None) == sentences(Miss(None, ())) == sentences(Miss(2.0, ())) == [NOT_KNOWN]


def test_a_proven_miss_names_the_clauses_that_help():
    causes = (
        ClauseEffect("spread.max", "+1h", 2.0),
        ClauseEffect("piece.max", "+1h", 0.5),
        ClauseEffect("x", "", None),
    )
    assert sentences(Miss(2.0, causes, proven=True)) == [
        "The limits cannot be met, even with fractions of duties.",
        "They are missed by about 2.0 duties.",
        "Easing spread.max (+1h) seems to bring them within reach.",
        "Easing piece.max (+1h) seems to leave a miss of about 1.5.",
        "The time did not suffice to try 1 of 3 clauses.",
    ]


def test_one_duty_is_proven_too_few_for_a_day_of_twelve_hours(tmp_path):
    summary = Town(tmp_path).optimize(max_duties=1).summary
    assert summary["why_unmet"][0] == "The limits cannot be met, even with fractions of duties."
