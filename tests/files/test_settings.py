import pytest
from pydantic import BaseModel

from gtfs_crew.files.settings import Duration, validate
from gtfs_crew.model.errors import InputError


class Part(BaseModel, extra="forbid"):
    length: Duration


class Settings(BaseModel, extra="forbid"):
    parts: list[Part]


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
