"""Named tuples pass between the parts of a kernel by reference.

numba passes them field by field, and ours have hundreds. Once all is inlined the machine code is the same, but
compiling takes a fraction of the time.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_cast, lower_getattr_generic, models, register_model


class Pointer(types.Type):
    """The address of a named tuple in the frame of the kernel."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target

    def can_convert_from(self, typingctx: Any, other: Any) -> Any:
        return Conversion.safe if other == self.target else None


def as_passed(kind: Any) -> Any:
    """The type in which a value reaches an inlined function. numba would compile that again for each literal."""
    if isinstance(kind, types.BaseNamedTuple):
        return Pointer(kind)
    return types.int64 if getattr(kind, "signed", False) else types.unliteral(kind)


def _field_type(pointer: Pointer, name: str) -> Any:
    kind = pointer.target[pointer.target.fields.index(name)]
    return Pointer(kind) if isinstance(kind, types.NamedTuple) else kind


@register_model(Pointer)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pointer: Pointer) -> None:
        super().__init__(manager, pointer, manager.lookup(pointer.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Pointer

    def generic_resolve(self, pointer: Pointer, name: str) -> Any:
        return _field_type(pointer, name) if name in pointer.target.fields else None


@lower_getattr_generic(Pointer)
def _read_field(context: Any, builder: Any, pointer: Pointer, address: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, pointer.target.fields.index(name))
    return field if isinstance(_field_type(pointer, name), Pointer) else builder.load(field)


@lower_cast(types.BaseNamedTuple, Pointer)
def _address_of(context: Any, builder: Any, kind: Any, pointer: Pointer, value: Any) -> Any:
    return cgutils.alloca_once_value(builder, value)
