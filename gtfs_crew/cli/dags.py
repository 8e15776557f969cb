"""`gtfs-crew dags`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from ..files.content import user_path
from ..model.errors import InputError
from .terminal import say


def dags(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Airflow's DAGs folder.")],
    force: Annotated[bool, typer.Option("--force", help="Replace DAG files that differ.")] = False,
) -> None:
    """Write the files of the ready Airflow DAGs into a folder."""
    folder = user_path(folder)
    sources = (file for file in files("gtfs_crew_dags").iterdir() if file.name.startswith("gtfs_crew_"))
    contents = {folder / source.name: source.read_bytes() for source in sources}
    for file, content in contents.items():
        if file.exists() and file.read_bytes() != content and not force:
            raise InputError(f"{file} was edited, or is from another release. Use --force to replace it.")
    folder.mkdir(parents=True, exist_ok=True)
    for file, content in sorted(contents.items()):
        file.write_bytes(content)
        say(f"Wrote {file}")
