"""`optimize` and `check` agree under any mix of reference, freezing, vehicle mode, limits and selection."""

import random

import pytest

import gtfs_crew
from tests.api.county import random_county

MODES = ("keep", "relink", "rebuild")


def tasks_by_duty(result):
    return {duty: set(rows["task_id"]) for (duty,), rows in result.tasks.drop_nulls("duty_id").group_by("duty_id")}


def draw_reference(draw, earlier, folder):
    """A list of tasks has no blocks, so it stands for a schedule only on the given ones."""
    forms = ["result", "folder", "events.csv", "run_events.txt"]
    form = draw.choice(forms + ["tasks"] * 2 * (earlier.summary["settings"]["vehicles"] == "keep"))
    if form == "tasks":
        return earlier.tasks.drop_nulls("duty_id").select("duty_id", "task_id")
    # Events alone do not show the blocks of work that is in no duty.
    if form == "result" or earlier.status == "incomplete":
        return earlier
    earlier.write(folder, ["csv", "tods"])
    return folder if form == "folder" else folder / form


@pytest.mark.parametrize("seed", range(15))
def test_optimize_and_check_agree(tmp_path, seed):
    county, draw, mode = random_county(tmp_path, seed), random.Random(-seed), MODES[seed % 3]
    options = county.options | {"threads": 1, "routes": draw.choice([None, None, "R", "Q"])}
    earlier = gtfs_crew.optimize(county.feed, vehicles=draw.choice(["keep", mode]), **options)
    before, frozen = tasks_by_duty(earlier), []
    options["max_duties"] = draw.choice([None, None, len(before) + 1, max(1, len(before) - 1)])
    if draw.random() < 0.3:
        options["garages"] = draw.choice(sorted(set(earlier.blocks["garage"])))
    if before and draw.random() < 0.85:
        frozen = draw.sample(sorted(before), draw.randint(0, min(2, len(before))))
        options |= {"reference": draw_reference(draw, earlier, tmp_path / "earlier"), "frozen": frozen}
        options |= draw.choice([{}, {"similarity_weight": 0}, {"min_similar_share": 0.5}, {"max_shift": "30min"}])

    result = gtfs_crew.optimize(county.feed, vehicles=mode, **options)
    checked = gtfs_crew.check(county.feed, result)
    assert checked.duties.drop("legal").equals(result.duties.with_columns(checked.duties["reference_duty_id"]))
    broken = [limit["description"] for limit in result.summary["limits"] if limit["hard"] and not limit["met"]]
    assert checked.faults["kind"].to_list() == ["uncovered"] * len(result.unassigned) + ["limit"] * len(broken)
    assert checked.summary["vehicles"] == result.summary["vehicles"]

    after, today = tasks_by_duty(result), set(result.tasks["task_id"])
    assert all(after[duty] == before[duty] for duty in frozen if before[duty] <= today)
    assert not [demand for demand in result.summary["unmet"] if "frozen" in demand]
    if not options["max_duties"] and earlier.status != "incomplete":
        assert result.status != "incomplete"
