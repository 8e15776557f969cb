"""Give a public call the arguments of its model of options."""

import inspect
from collections.abc import Callable
from functools import wraps
from textwrap import fill
from typing import ParamSpec, TypeVar, cast

from ..planning.options import Checked, declared
from .fresh_process import fork_safe

_Arguments = ParamSpec("_Arguments")
_Model = TypeVar("_Model", bound=Checked)
_Answer = TypeVar("_Answer")
_PLACEHOLDER = "{options}"


def public_call(
    model: Callable[_Arguments, _Model],
) -> Callable[[Callable[[_Model], _Answer]], Callable[_Arguments, _Answer]]:
    """Callers see the model's fields as the function's arguments, and the function gets the checked model.

    In its docstring, `{options}` stands for the description of each option.
    """

    def decorate(function: Callable[[_Model], _Answer]) -> Callable[_Arguments, _Answer]:
        signature = inspect.signature(model).replace(return_annotation=inspect.signature(function).return_annotation)

        @wraps(function)
        def call(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Answer:
            try:
                signature.bind(*args, **kwargs)
            except TypeError as error:
                raise TypeError(f"{function.__name__}() {error}") from None
            return function(model(*args, **kwargs))

        call.__signature__ = signature  # type: ignore[attr-defined]
        call.__annotations__ = {name: own.annotation for name, own in signature.parameters.items()}
        call.__doc__ = inspect.cleandoc(function.__doc__ or "").replace(_PLACEHOLDER, _described(cast(type, model)))
        return fork_safe(call)

    return decorate


def _described(model: type[Checked]) -> str:
    texts = {name: f"{own.help} {own.more}".strip() for name, own in declared(model).items()}
    return "\n".join(
        f"{name}\n{fill(text, 116, initial_indent='    ', subsequent_indent='    ')}" for name, text in texts.items()
    )
