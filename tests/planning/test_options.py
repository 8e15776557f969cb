"""One declaration of an option gives its keyword, its check, its flag and its record."""

import inspect
from dataclasses import dataclass

import pytest
import typer

import gtfs_crew
from gtfs_crew import InputError
from gtfs_crew.api.keywords import public_call
from gtfs_crew.cli.app import app
from gtfs_crew.cli.options import with_flags
from gtfs_crew.model.assumptions import LATEST
from gtfs_crew.planning.option_kinds import Number
from gtfs_crew.planning.options import Options, SearchOptions, declared, option

OF_THE_LAST_RELEASE = {
    **dict.fromkeys(("rules", "network", "reference", "similarity_weight", "min_similar_share", "max_shift")),
    **dict.fromkeys(("roster", "run_numbers", "max_duties", "time_limit", "threads", "custom_rule", "progress")),
    **dict.fromkeys(("routes", "agencies", "modes", "garages")),
    "frozen": (),
    "vehicles": "keep",
    "peak_only": False,
    "exact": False,
    "price_clauses": False,
    "seed": 0,
}


@dataclass(frozen=True, kw_only=True)
class WithPatience(SearchOptions):
    patience: int = option(3, Number("patience", 1, 9, whole=True), "Rounds without a gain.", metavar="N")


def test_a_new_field_is_a_keyword_a_check_a_record_and_a_flag():
    @public_call(WithPatience)
    def call(options):
        """{options}"""
        return options.recorded()

    assert call(patience=5) == {"time_limit": None, "seed": 0, "threads": None, "patience": 5}
    assert "patience\n    Rounds without a gain." in call.__doc__
    with pytest.raises(InputError, match=r"The patience is 10\. Give a whole number from 1 to 9"):
        call(patience=10)
    command, seen = typer.Typer(), []

    @command.command()
    @with_flags(WithPatience)
    def run(**given):
        seen.append(call(**given))

    command(["--patience", "7", "--time-limit", "2"], standalone_mode=False)
    assert seen == [{"time_limit": 2.0, "seed": 0, "threads": None, "patience": 7}]


@pytest.mark.parametrize(("call", "first"), [("optimize", ["source"]), ("optimize_days", ["source", "dates"])])
def test_the_released_arguments_and_defaults_stay(call, first):
    parameters = inspect.signature(getattr(gtfs_crew, call)).parameters
    assert [name for name, own in parameters.items() if own.kind == own.POSITIONAL_OR_KEYWORD] == first
    assert {name: parameters[name].default for name in OF_THE_LAST_RELEASE} == OF_THE_LAST_RELEASE


def test_an_unknown_keyword_is_a_type_error_that_names_the_call():
    with pytest.raises(TypeError, match=r"optimize\(\) got an unexpected keyword argument 'sead'"):
        gtfs_crew.optimize("feed.zip", sead=1)


def test_the_command_line_has_every_option_but_the_callbacks():
    flags = {parameter.name for parameter in typer.main.get_command(app).commands["optimize"].params}
    assert set(declared(Options)) - flags == {"custom_rule", "progress"}


def test_rendered_templates_become_values():
    texts = {"peak_only": "True", "vehicles": "relink", "seed": "7", "time_limit": "1.5", "max_shift": "20"}
    options = Options(**{name: declared(Options)[name].kind.from_text(text) for name, text in texts.items()})
    assert (options.settings.peak_only, options.seed, options.time_limit) == (True, 7, 1.5)
    assert options.similarity.max_shift == 1200


def test_the_assumptions_are_a_known_version():
    assert [Options(assumptions=given).assumptions for given in ("latest", "1", 2)] == [LATEST.version, 1, 2]
    for given, message in ("newest", "Give latest, or a version"), (99, "newer release"), (0, "cannot be 0"):
        with pytest.raises(InputError, match=message):
            Options(assumptions=given)
