"""Passing a named tuple of arrays by its address.

numba passes a tuple by value, as seven words for each array. With twenty arrays handed on through
every kernel, that would be most of the code that it has to compile.
"""

import hashlib
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        """The same in every process, as variants that were compiled apart are loaded together."""
        return f"Reference{hashlib.sha256(self.name.encode()).hexdigest()[:16]}", ()


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return _field_type(reference, name)


def _field_type(reference: _Reference, name: str) -> Any:
    field = reference.target.types[reference.target.fields.index(name)]
    return _Reference(field) if isinstance(field, types.BaseNamedTuple) else field


def _read_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    whole, index = context.get_value_type(reference.target), reference.target.fields.index(name)
    offset = sum(map(context.get_abi_sizeof, whole.elements[:index]))  # all are whole words
    pointer = builder.gep(address, [cgutils.intp_t(offset)], inbounds=True)
    if isinstance(_field_type(reference, name), _Reference):
        return pointer
    return builder.load(builder.bitcast(pointer, whole.elements[index].as_pointer()))


@intrinsic  # type: ignore[untyped-decorator]
def address_of(typing_context: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, values[0]), cgutils.voidptr_t)

    return _Reference(target)(target), generate


register_model(_Reference)(models.OpaqueModel)
infer_getattr(_Fields)
lower_getattr_generic(_Reference)(_read_field)
