"""What all sections of the network file share."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict

from gtfs_crew.files.settings import ClockTime


def _as_name(value: Any) -> Any:
    if value == "":
        raise ValueError("the text is empty. Fill it in, or delete the line.")
    return str(value).strip() if type(value) in (str, int) else value


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


def _two_times(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2 or value[0] == value[1]:
        raise ValueError('should be a start and an end, such as ["06:00", "09:30"].')
    return value


Hours = Annotated[tuple[ClockTime, ClockTime], BeforeValidator(_two_times)]
Name = Annotated[str, BeforeValidator(_as_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_as_list)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
