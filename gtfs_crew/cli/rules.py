"""`gtfs-crew rules`: the presets, any rules in plain words, and rules learnt from a schedule."""

from typing import Annotated

import typer

from .terminal import say, section

app = typer.Typer(help="List, explain and infer labour rules.", no_args_is_help=True, rich_markup_mode=None)

_CAUTION = "No preset is legal advice: check it against the law in force and your own agreement."


@app.command("list")
def list_presets() -> None:
    """List the presets."""
    from ..rules.load import load_rules, presets

    section("Presets", [f"{name}: {load_rules(name).description}" for name in presets()])
    say(f"\nSee one with: gtfs-crew rules show PRESET\n{_CAUTION}")


@app.command()
def show(
    rules: Annotated[str, typer.Argument(metavar="PRESET|FILE", help="A preset's name or a rules file.")],
    toml: Annotated[bool, typer.Option("--toml", help="Print a rules file with every duty type written out.")] = False,
) -> None:
    """Explain a preset or a rules file in plain words."""
    from ..rules.describe import describe
    from ..rules.load import load_rules, presets

    loaded = load_rules(rules)
    if toml:
        say(loaded.text.rstrip())
        return
    say(loaded.name + f": {loaded.description}" * bool(loaded.description))
    for title, lines in describe(loaded).items():
        section(title, lines)
    section("Source", [loaded.source] if loaded.source else [])
    section("Left out", [loaded.leaves_out] if loaded.leaves_out else [])
    if rules in presets():
        say(f"\n{_CAUTION}")
