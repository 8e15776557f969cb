"""Checking the content of a settings file against its model, and saying what is wrong with it."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ValidationError

from gtfs_crew.files.text import some, suggest
from gtfs_crew.files.times import parse_duration, parse_time
from gtfs_crew.model.errors import InputError

Model = TypeVar("Model", bound=BaseModel)
Duration = Annotated[int, BeforeValidator(parse_duration)]
"""A field in seconds that is written like `"1h30"`."""
ClockTime = Annotated[int, BeforeValidator(parse_time)]

_MOST_FAULTS = 5


def validate(model: type[Model], data: Mapping[str, Any], name: str) -> Model:
    """Build a pydantic model, or raise an `InputError` with the file, each key at fault and the likely fix."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(_explain(error, model, name)) from None


def _explain(error: ValidationError, model: type[BaseModel], name: str) -> str:
    # An unknown key comes first: it is often the misspelling of a key that is reported as missing.
    faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    lines = []
    for fault in faults[:_MOST_FAULTS]:
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")
        if fault["type"] == "extra_forbidden":
            known = _keys_at(model, fault["loc"][:-1])
            problem = "unknown key." + (suggest(str(fault["loc"][-1]), known) or f" Known here: {some(known, 20)}.")
        elif fault["type"] == "missing":
            problem = "this key is missing. Add it."
        elif fault["type"] in ("value_error", "assertion_error"):
            problem = str(fault["ctx"]["error"])
        else:
            problem = f"{_expectation(fault['type'], fault['msg'])}, not {repr(fault['input'])[:60]}."
        lines.append(f"{name}, key {key}: {problem}" if key else f"{name}: {problem}")
    return "\n".join(lines)


def _expectation(kind: str, message: str) -> str:
    if kind in ("list_type", "tuple_type", "frozen_set_type", "set_type"):
        return "should be a list in [square brackets], or sections with [[double brackets]]"
    if kind in ("model_type", "dict_type"):
        return "should be a [section] of keys"
    if kind == "string_type":
        return "should be text in quotation marks"
    return message.replace("Input should", "should").split(", unable to")[0]


def _keys_at(model: type[BaseModel], location: Sequence[int | str]) -> list[str]:
    models = [model]
    for part in location:
        fields = [field for owner in models for key, field in owner.model_fields.items() if part in (key, field.alias)]
        # A part that is no field is a position in a list or a name in a table, and stays with the same models.
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return [field.alias or key for owner in models for key, field in owner.model_fields.items()]


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models_in(argument)]
