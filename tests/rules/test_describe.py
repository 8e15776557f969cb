from pathlib import Path

from typer.testing import CliRunner

from gtfs_crew.cli.rules import app
from gtfs_crew.rules.cautions import cautions
from gtfs_crew.rules.describe import describe
from gtfs_crew.rules.load import load_rules, presets, rules_from_text
from tests.rules.days import day, rules


def output(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0
    return result.output


def test_list_names_every_preset():
    listed = output("list")
    assert len(presets()) == 8
    assert all(f"- {name}: " in listed for name in presets())


def test_show_speaks_plainly():
    shown = output("show", "eu-561")
    assert "Driving without a break: at most 4:30." in shown
    assert "after a 'rest' break of 0:45, or of 0:15 and then 0:30." in shown
    assert "Needs 'rest' breaks: at least 0:30 in all, if work is over 6:00." in shown
    assert "Pay, overtime: 0.5 a minute of paid time beyond 9:00." in shown
    assert "Regulation (EC) 561/2006" in shown


def test_show_prints_a_file_to_start_from():
    assert rules_from_text(output("show", "germany", "--toml")) == load_rules("germany")


def test_what_types_share_is_said_once():
    sections = describe(load_rules(Path(__file__).parent / "version-1.toml"))
    assert "Spread: over 0:10 and under 13:00." in sections["Every duty"]
    assert "Penalty: 1 a minute of spread beyond 9:00." in sections["Every duty"]
    assert sections["Duty type short"] == ["Pieces: exactly 1."]
    assert (
        "The share of full duties is at least 60%, or else a penalty of 100 a duty." in sections["The whole schedule"]
    )


def test_places_that_do_not_exist_are_pointed_out():
    text = """
    breaks.meal = { min = "30min", places = ["garage", "a1", "B", "Mall"] }
    schedule.north = { of = "count", garage = "north", max = 5 }
    schedule.home = { of = "count", garage = "depot", max = 5 }
    """
    meal, garage = cautions(rules(text), day("1h"))
    assert "'Mall'" in meal
    assert "garage 'north'" in garage
