"""Two small outputs, and a folder that holds a file of its user."""

import json

from gtfs_crew.formats.folder import replace_files

MINE = {"notes.txt": b"the user's own"}


def output(tag, *names):
    summary = json.dumps({"schema_version": 1, "tag": tag, "files": [*names, "summary.json"]}).encode()
    return {name: f"{tag} {name}".encode() for name in names} | {"summary.json": summary}


OLD = output("old", "duties.csv", "events.csv", "duties.parquet")
NEW = output("new", "duties.csv", "events.csv", "run_events.txt")


def seen(folder):
    """What any other program finds there."""
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def is_tidy(folder):
    return all(path.is_file() and not path.is_symlink() for path in folder.iterdir())


def prepared(folder, earlier):
    folder.mkdir()
    (folder / "notes.txt").write_bytes(MINE["notes.txt"])
    if earlier:
        replace_files(folder, earlier)
    return folder
