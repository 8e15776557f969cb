"""The kinds of value in a rules file."""

from fractions import Fraction
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from ..files.settings import ClockTime


def parse_share(value: object) -> Fraction:
    """A share from 0 to 1, written like `"60%"`, `"1/6"` or `0.6`."""
    text = str(value).strip().replace(",", ".")
    try:
        share = Fraction(float(text.removesuffix("%"))) if "/" not in text else Fraction(text.replace(" ", ""))
    except (ValueError, OverflowError, ZeroDivisionError):
        raise ValueError(f'{value!r} is not a share. Write it like "60%", "1/6" or 0.6.') from None
    share = (share / 100 if text.endswith("%") else share).limit_denominator(10**6)
    if not 0 <= share <= 1:
        raise ValueError(f'{value!r} is not a share between 0 and 1. For a percentage, write it like "60%".')
    return share


def parse_count(value: object) -> int:
    text = str(value).strip().removesuffix(".0")
    if not (text.isascii() and text.isdigit() and len(text) < 8):
        raise ValueError(f"{value!r} is not a count. Write a whole number without a unit, such as 3.")
    return int(text)


def _number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError('should be a number. To remove a value, write "none".')
    return value


def listed(value: object) -> object:
    return [value] if isinstance(value, str | int) and not isinstance(value, bool) else value


Price = Annotated[float, Field(ge=0, le=1e9, allow_inf_nan=False), BeforeValidator(_number)]
Names = Annotated[list[str], Field(min_length=1), BeforeValidator(listed)]
Hours = Annotated[list[ClockTime], Field(min_length=2, max_length=2)]
Amount = Any
"""A duration, a time of day, a count or a share: which one depends on other keys."""


class RulesTable(BaseModel):
    """A table of a rules file. It refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _is_table(cls, value: object) -> object:
        if not isinstance(value, dict):
            keys = ", ".join(f"{key} = ..." for key in list(cls.model_fields)[:2])
            raise ValueError(f'should be a table such as {{ {keys} }}, or "none" to remove it, not {value!r:.60}.')
        return value
