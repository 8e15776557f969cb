"""The examples of the manual."""

import re
from pathlib import Path

import pytest

from gtfs_crew.rules.load import load_rules, presets, rules_from_text
from gtfs_crew.rules.model import DUTY_MEASURES, EACH_MEASURES
from gtfs_crew.rules.values import RulesTable
from tests.rules.days import judged

DOCS = Path(__file__).parents[2] / "docs"
REFERENCE = (DOCS / "rules.md").read_text(encoding="utf-8")
*SNIPPETS, CONTRACT = re.findall(r"```toml\n(.*?)```", REFERENCE, re.DOTALL)


@pytest.mark.parametrize("snippet", SNIPPETS)
def test_each_snippet_changes_its_preset(snippet):
    rules, preset = rules_from_text(snippet), load_rules()
    assert (rules.types, rules.breaks) != (preset.types, preset.breaks)


def test_the_worked_example():
    run = judged(CONTRACT, "4h /3:30 4:13")
    assert (run.legal, run.duty_type) == (True, "split")
    assert run.pay == pytest.approx({"wage": 272, "benefits": 70, "spread": 16})
    assert judged(CONTRACT, "1h").pay == pytest.approx({"wage": 77 * 32 / 60, "guarantee": 43 * 32 / 60})
    assert judged(CONTRACT, "4:44").faults == ("is on duty for 5:01 without a break; the limit is 5:00",)


def test_the_reference_names_every_key_and_measure():
    tables = [RulesTable]
    for table in tables:
        tables += table.__subclasses__()
    words = {*DUTY_MEASURES, *EACH_MEASURES, *(key for table in tables for key in table.model_fields)}
    text = REFERENCE + "".join((DOCS / page).read_text(encoding="utf-8") for page in ("roster.md", "repair.md"))
    assert [word for word in sorted(words) if not re.search(rf"`\[?(prices\.)?{word}\b|\b{word}( = |\])", text)] == []


@pytest.mark.parametrize("preset", presets())
def test_each_preset_is_listed_with_its_types(preset):
    types = ", ".join(f"`{duty_type.name}`" for duty_type in load_rules(preset).types)
    assert re.search(rf"\[`{preset}`\].*\| {types} \|", (DOCS / "presets.md").read_text(encoding="utf-8"))
