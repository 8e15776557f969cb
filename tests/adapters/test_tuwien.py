import json

import pytest

from gtfs_crew.model.errors import InputError
from gtfs_crew.model.travel import UNREACHABLE
from gtfs_crew.sources import load_workload

LEG = {"tour": 1, "start": 300, "end": 330, "startPos": 1, "endPos": 0}
INSTANCE = {
    "legs": [LEG, {"tour": 1, "start": 240, "end": 290, "startPos": 0, "endPos": 1}],
    "distances": {"0": {"0": 2.0, "1": 31.0}, "1": {"0": 99999.0, "1": 10.0}},
    "extra": {"0": {"startWork": 15, "endWork": 10}, "1": {"startWork": 0, "endWork": 0}},
}


def test_an_instance(tmp_path):
    path = tmp_path / "small.json"
    path.write_text(json.dumps(INSTANCE), "utf-16")
    workload = load_workload(path)
    assert [(task.id, task.start, task.previous) for task in workload.tasks] == [("1", 14400, None), ("0", 18000, 0)]
    assert workload.travel.tolist() == [[120, 1860], [UNREACHABLE, 600]]
    assert [(p.is_garage, p.sign_on, p.sign_off) for p in workload.places] == [(True, 900, 600), (False, 0, 0)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not valid JSON"),
        ("[]", "not a TU Wien instance"),
        (json.dumps(INSTANCE | {"legs": [LEG | {"end": "soon"}]}), r"key legs\[1\].end"),
        (json.dumps(INSTANCE | {"legs": [LEG | {"end": 1}]}), "leg 0 ends before it starts"),
        (json.dumps(INSTANCE | {"legs": [LEG | {"endPos": 7}]}), "needs position 7"),
    ],
)
def test_bad_instances_are_explained(tmp_path, text, message):
    path = tmp_path / "bad.json"
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        load_workload(path)
