"""Named tuples that compiled functions pass to each other by address.

numba passes a tuple by value: a dozen numbers for each array in it, and several hundred for a
`Model`. That slows every call, and the code to do it is most of what the compiler has to process.
A reference is one pointer, and its fields are read with the tuple's own syntax.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from capvis.engine.simd.compiling import intrinsic


class _ReferenceType(types.Type):
    """The numba type of a pointer to a named tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        """What numba compares to tell whether two types are the same."""
        return self.target


@register_model(_ReferenceType)
class _ReferenceModel(models.PrimitiveModel):
    """The data model that represents a `_ReferenceType` as an LLVM pointer."""

    def __init__(self, manager: Any, kind: _ReferenceType) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


def _field_type(reference: _ReferenceType, name: str) -> Any:
    """Return the type of a field. A tuple within the tuple is also read as a reference."""
    field = reference.target[reference.target.fields.index(name)]
    return _ReferenceType(field) if isinstance(field, types.BaseNamedTuple) else field


@infer_getattr
class _Fields(AttributeTemplate):
    """The typing rule that gives a reference the fields of its tuple."""

    key = _ReferenceType

    def generic_resolve(self, reference: _ReferenceType, name: str) -> Any:  # type: ignore[override]
        """Return the type of this field, or None if there is none."""
        return _field_type(reference, name) if name in reference.target.fields else None


@lower_getattr_generic(_ReferenceType)
def _read_field(context: Any, builder: Any, reference: Any, pointer: Any, name: str) -> Any:
    """Emit code that reads a field."""
    address = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    nested = isinstance(_field_type(reference, name), _ReferenceType)
    return address if nested else builder.load(address)


@intrinsic
def reference_to(typing: Any, named_tuple: Any) -> Any:
    """Return a reference to a copy of the tuple, which lasts until the calling function returns."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return _ReferenceType(named_tuple)(named_tuple), emit
