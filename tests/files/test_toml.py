import pytest

from gtfs_crew.files.toml import check_version, parse_toml, read_toml
from gtfs_crew.model.errors import InputError


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_toml_as_people_type_it(tmp_path, encoding):
    path = tmp_path / "a.toml"
    path.write_bytes("a = \u201cCafé\u201d\r\nb =\u00a0True\r\nc = 1,5 # rate\r\nd = 8h\r\ne = 7:20".encode(encoding))
    assert read_toml(path) == {"a": "Café", "b": True, "c": 1.5, "d": "8h", "e": "7:20"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 1\nb = 1,200\n", "a.toml, line 2: .* `b = 1,200`"),
        ("a = 1\na = 2\n", "given twice"),
        ("a = [1", "brackets"),
    ],
)
def test_broken_toml_is_located(text, message):
    with pytest.raises(InputError, match=message):
        parse_toml(text, "a.toml")


def test_only_a_newer_version_is_refused():
    check_version({"version": 1}, 1, "a.toml")
    with pytest.raises(InputError, match="format version 2"):
        check_version({"version": 2}, 1, "a.toml")
