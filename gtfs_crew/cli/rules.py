"""`gtfs-crew rules`: the presets, any rules in plain words, and rules learnt from a schedule."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..model.errors import InputError
from ..planning.options import OneDay, SourceOptions
from . import options
from .terminal import say, section

app = typer.Typer(help="List, explain and infer labour rules.", no_args_is_help=True, rich_markup_mode=None)

_MOST_OUTLIERS = 30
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
    from ..rules.cautions import cautions
    from ..rules.describe import describe
    from ..rules.load import load_rules, presets

    loaded = load_rules(rules)
    if toml:
        say(loaded.text.rstrip())
        return
    say(f"{loaded.name}: {loaded.description}" if loaded.description else loaded.name)
    section("Likely slips", cautions(loaded))
    for title, lines in describe(loaded).items():
        section(title, lines)
    section("Source", [loaded.source] if loaded.source else [])
    section("Left out", [loaded.leaves_out] if loaded.leaves_out else [])
    if rules in presets():
        say(f"\n{_CAUTION}")


@app.command()
@options.with_flags(OneDay, SourceOptions, but=("network", "garages", "assumptions"))
def infer(
    source: options.Source,
    schedule: Annotated[
        Path, typer.Argument(metavar="SCHEDULE", help="Today's duties: a run cut, a TODS folder or an output folder.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where rules.toml and network.toml go.")] = Path("inferred"),
    network: Annotated[
        str | None, typer.Option(metavar="FILE|URL", help="What you know of the network; its sections are kept.")
    ] = None,
    *,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that are there.")] = False,
    **given: Any,
) -> None:
    """Write rules and a network file that fit the duties that you run today."""
    from ..formats.folder import replace_file
    from ..infer.inference import infer_rules

    found = infer_rules(source, options.explained(schedule, columns, sheet), network=network, **given)
    texts = {out / "rules.toml": found.rules} | ({out / "network.toml": found.network} if found.network else {})
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give a folder as --out.")
    # These files are made to be edited, so an earlier one may hold someone's work.
    for path, text in texts.items():
        if not force and path.exists() and path.read_bytes() != text.encode():
            raise InputError(f"{path} exists. Give another --out, or --force to replace it.")
    for path, text in texts.items():
        replace_file(path, text.encode())
    legal = found.duties - len(found.outliers)
    say(f"{legal:,} of {found.duties:,} duties ({legal / found.duties:.1%}) are legal under the inferred rules.")
    section("Duty types", [f"{fitted.name}: {fitted.duties:,}" for fitted in found.fit.types])
    section("Outliers, left out", found.outliers, _MOST_OUTLIERS, "; rules.toml lists them all")
    section("Notes", found.notes)
    say(f"\nWrote {' and '.join(map(str, texts))}. Check each line against your agreement.")
