"""Rules as a list of values."""

from dataclasses import replace

import pytest

from gtfs_crew.rules.changing import rule_values, with_values
from gtfs_crew.rules.load import load_rules, presets


@pytest.mark.parametrize("preset", presets())
def test_typing_each_value_again_changes_nothing(preset):
    rules = load_rules(preset)
    same = with_values(rules, {key: own.text for key, own in rule_values(rules).items()})
    assert replace(same, name=rules.name, text=rules.text) == rules


@pytest.mark.parametrize(
    "changes, as_file",
    [
        ({"limits.spread.max": "12h"}, {"limits": {"spread": {"max": "12h"}}}),
        ({"pay.fixed.each": "75"}, {"pay": {"fixed": {"each": 75}}}),
        ({"limits.driving.max": "9:30"}, {"limits": {"driving": {"max": "9:30"}}}),
        ({"types.straight.limits.gap.max": "none"}, {"types": {"straight": {"limits": {"gap": "none"}}}}),
    ],
)
def test_a_change_means_what_it_does_in_a_file(changes, as_file):
    def types(rules):
        return [(set(own.limits), own.terms, own.exception and set(own.exception.limits)) for own in rules.types]

    changed = with_values(load_rules(), changes)
    assert types(changed) == types(load_rules({"extends": "north-america", **as_file})) != types(load_rules())
