"""The manual's examples run as written, and its tables are complete."""

import re
import shlex
from dataclasses import replace
from pathlib import Path

import pytest
import typer

from gtfs_crew.cli.app import app
from gtfs_crew.formats.schemas import SCHEMAS
from gtfs_crew.solver import solve_week as week_solver
from gtfs_crew.solver.solver import Solver
from tests.api.town import ROOT, Town


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text()


@pytest.mark.parametrize(
    "name",
    [
        "quickstart",
        "award",
        "cars",
        "cli",
        "library",
        "days",
        "electric",
        "outputs",
        "paperwork",
        "pins",
        "reoptimisation",
        "repair",
        "report",
        "retiming",
        "roster",
        "running-times",
        "signup",
        "tods",
        "vehicles",
    ],
)
def test_the_examples_run(cli, monkeypatch, name):
    solve, solve_week = Solver.solve, week_solver.solve_week

    def hurried(self, *arguments, **keywords):
        self.settings = replace(self.settings, time_limit=0.6 if self.problem.workload.equipment else 0.3, threads=1)
        return solve(self, *arguments, **keywords)

    def hurried_week(judge, settings, reference):
        return solve_week(judge, replace(settings, time_limit=0.3, threads=1), reference)

    def press_ctrl_c(text):
        if "Ctrl-C ends the editor" in text:
            raise KeyboardInterrupt

    monkeypatch.setattr("gtfs_crew.cli.edit.say", press_ctrl_c)
    monkeypatch.setattr("gtfs_crew.cli.edit.signal.signal", lambda *_: None)
    monkeypatch.setattr(Solver, "solve", hurried)
    monkeypatch.setattr(week_solver, "solve_week", hurried_week)
    Path("sample_feeds").symlink_to(ROOT / "sample_feeds")
    examples, names = re.findall(r"```(sh|python)\n(.*?)```", page(name), re.DOTALL), {}
    assert examples
    for language, code in examples:
        if language == "python":
            exec(code, names)
            continue
        for line in code.replace("\\\n", "").splitlines():
            program, *arguments = shlex.split(line)
            done = cli(*arguments)
            assert (program, done.code) == ("gtfs-crew", 0), done


def test_every_column_and_key_of_the_output_is_described(tmp_path):
    town = Town(tmp_path)
    summary = town.optimize(reference=town.optimize()).summary
    names = {*SCHEMAS, *(column for schema in SCHEMAS.values() for column in schema), *summary, *summary["reference"]}
    text = page("outputs") + page("reoptimisation")
    assert [name for name in names if f"`{name}`" not in text and f"### {name}" not in text] == []


def test_every_option_is_described():
    commands = typer.main.get_command(app).commands
    options = {
        parameter.opts[0] for name in ("optimize", "inspect", "check", "diff") for parameter in commands[name].params
    }
    assert [option for option in options if option.startswith("--") and option not in page("cli")] == []
