import pytest
from pydantic import BaseModel

from gtfs_crew.files.toml import Duration, check_version, parse_toml, read_toml, validate
from gtfs_crew.model.errors import InputError


class Part(BaseModel, extra="forbid"):
    length: Duration


class Settings(BaseModel, extra="forbid"):
    parts: list[Part]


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


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"parts": [{"lenght": "1h"}]}, r"^a.toml, key parts\[1\].lenght: unknown key. Did you mean 'length'"),
        ({"parts": [{"length": "1h"}, {"length": 30}]}, r"key parts\[2\].length: 30 has no unit"),
        ({"parts": {"length": "1h"}}, "double brackets"),
        ({}, "key parts: this key is missing"),
    ],
)
def test_messages_name_the_key_and_the_fix(data, message):
    with pytest.raises(InputError, match=message):
        validate(Settings, data, "a.toml")


def test_only_a_newer_version_is_refused():
    check_version({"version": 1}, 1, "a.toml")
    with pytest.raises(InputError, match="format version 2"):
        check_version({"version": 2}, 1, "a.toml")
