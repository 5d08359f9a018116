"""A numba type for LANES numbers handled at once: one lane per particle.

numba's own vectoriser gives up on small changes to a loop. These values are LLVM vectors, which
compile to whatever SIMD the processor has. They support arithmetic, bit operations and comparisons,
with each other and with scalars. Loads and stores are not bounds-checked, so arrays are padded to a
multiple of LANES. If an array's last axis has exactly LANES items, an index can leave it out, which
also saves a multiplication.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

from capvis.engine.simd.compiling import intrinsic

# Four AVX2 registers to a value. With more, the two-state kernel runs out of registers. Random
# streams follow the lanes, so this is the same on every processor.
LANES = 16

Lanes = Any  # for annotations: the values exist only inside compiled code


def padded(count: int) -> int:
    """Round a count up to a multiple of LANES."""
    return -(-count // LANES) * LANES


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray:
    """Return zeros of an 8-byte type, aligned to a cache line so that no load straddles two."""
    size = math.prod(shape)
    spare = np.zeros(size + 8, dtype)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + size].reshape(shape)


class _LanesType(types.Type):
    """The numba type of LANES scalars of one type."""

    def __init__(self, scalar: Any, element: Any) -> None:
        self.scalar = scalar
        self.vector = ir.VectorType(element, LANES)
        super().__init__(f"Lanes({scalar})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    """The data model that represents a `_LanesType` as an LLVM vector."""

    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, kind.vector)


_REALS = _LanesType(types.float64, ir.DoubleType())
_WORDS = _LanesType(types.uint64, ir.IntType(64))
_FLAGS = _LanesType(types.boolean, ir.IntType(1))


def _kind_of(*operands: Any) -> _LanesType:
    """Return the lanes type of an operation on these operand types."""
    for operand in operands:
        if isinstance(operand, _LanesType):
            return operand
    return _REALS if isinstance(operands[0], types.Float) else _WORDS


def _broadcast(context: Any, builder: Any, value: Any, given: Any, kind: _LanesType) -> Any:
    """Emit code that copies a scalar to every lane. A vector is returned as it is."""
    if isinstance(given, _LanesType):
        return value
    scalar = context.cast(builder, value, given, kind.scalar)
    first = builder.insert_element(kind.vector(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _define(operation: Callable, for_reals: str | None, for_words: str | None) -> None:
    """Register an operator on lanes, given its LLVM instruction or its comparison symbol."""
    compares = not (for_reals or for_words or "").rstrip("_").isalpha()

    @type_callable(operation)
    def infer(context: Any) -> Callable:
        """Return a function from the operands' types to the result's, or to None if invalid."""

        def result(left: Any, right: Any) -> Any:
            kinds = {side for side in (left, right) if isinstance(side, _LanesType)}
            if len(kinds) != 1 or not (for_reals if _REALS in kinds else for_words):
                return None
            return _FLAGS if compares else kinds.pop()

        return result

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = _kind_of(*signature.args)
        left, right = (
            _broadcast(context, builder, value, given, kind)
            for value, given in zip(values, signature.args, strict=True)
        )
        if kind == _REALS:
            if compares:
                return builder.fcmp_ordered(for_reals, left, right)
            return getattr(builder, str(for_reals))(left, right, flags=["contract"])
        if compares:
            return builder.icmp_unsigned(for_words, left, right)
        return getattr(builder, str(for_words))(left, right)

    for sides in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
        lower_builtin(operation, *sides)(emit)


for _name, _for_reals, _for_words in [
    ("add", "fadd", "add"),
    ("sub", "fsub", "sub"),
    ("mul", "fmul", "mul"),
    ("truediv", "fdiv", None),
    ("and", None, "and_"),
    ("or", None, "or_"),
    ("xor", None, "xor"),
    ("lshift", None, "shl"),
    ("rshift", None, "lshr"),
]:
    _define(getattr(operator, f"__{_name}__"), _for_reals, _for_words)
    _define(getattr(operator, f"__i{_name}__"), _for_reals, _for_words)
for _name, _symbol in [("eq", "=="), ("ne", "!="), ("lt", "<"), ("gt", ">"), ("ge", ">=")]:
    _define(getattr(operator, _name), _symbol, _symbol)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit a vector pointer to `array[index]`, where those are the first two arguments."""
    # Lanes are unrolled enough. Left alone, LLVM unrolls their short loops sixteenfold more, which
    # slows both the compiler and the code.
    builder.function.attributes.add("optsize")
    array_type, index_type = signature.args[:2]
    parts, kinds = [values[1]], [index_type]
    if isinstance(index_type, types.BaseTuple):
        parts, kinds = cgutils.unpack_tuple(builder, values[1]), list(signature.args[1])
    given = zip(parts, kinds, strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    array = context.make_array(array_type)(context, builder, values[0])
    vector_pointer = _kind_of(array_type.dtype).vector.as_pointer()
    if len(index) == array_type.ndim:
        item = cgutils.get_item_pointer(context, builder, array_type, array, index)
        return builder.bitcast(item, vector_pointer)
    if len(index) != array_type.ndim - 1 or array_type.layout != "C":
        raise TypeError("Only the last axis of a contiguous array can be left out of an index.")
    vectors, shape = (
        builder.bitcast(array.data, vector_pointer),
        cgutils.unpack_tuple(builder, array.shape),
    )
    return cgutils.get_item_pointer2(context, builder, vectors, shape[:-1], None, "C", index)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Return the LANES items that start at `array[index]`."""
    kind = _kind_of(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8, typ=kind.vector)

    return kind(array, index), emit


@intrinsic
def gather(typing: Any, array: Any, start: Any, offsets: Any, index: Any) -> Any:
    """Return `array[start + offset]` for each of the LANES offsets from `offsets[index]`."""
    kind = _kind_of(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        first = builder.gep(data, [context.cast(builder, values[1], start, types.intp)])
        lanes = _address(context, builder, types.none(offsets, index), values[2:])
        each = builder.bitcast(lanes, ir.IntType(64).as_pointer())
        result = kind.vector(ir.Undefined)
        for number in map(ir.IntType(32), range(LANES)):
            offset = builder.load(builder.gep(each, [number]))
            item = builder.load(builder.gep(first, [offset]))
            result = builder.insert_element(result, item, number)
        return result

    return kind(array, start, offsets, index), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Write LANES items, starting at `array[index]`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        lanes = _broadcast(context, builder, values[2], signature.args[2], _kind_of(array.dtype))
        builder.store(lanes, _address(context, builder, signature, values), align=8)

    return types.none(array, index, value), emit


@intrinsic
def full(typing: Any, scalar: Any) -> Any:
    """Return the same real or integer in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _broadcast(context, builder, values[0], signature.args[0], signature.return_type)

    return _kind_of(scalar)(scalar), emit


@intrinsic
def where(typing: Any, flags: Any, if_true: Any, if_false: Any) -> Any:
    """Choose between two values in each lane, as `numpy.where` does."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        choices = (
            _broadcast(context, builder, values[side], signature.args[side], signature.return_type)
            for side in (1, 2)
        )
        return builder.select(values[0], *choices)

    return _kind_of(if_true, if_false)(flags, if_true, if_false), emit


@intrinsic
def multiply_add(typing: Any, left: Any, right: Any, addend: Any) -> Any:
    """Return `left * right + addend`, with one rounding if the processor can.

    Use this where the addend is a product too. Otherwise the compiler chooses which product to
    round, and an unrelated edit can change the last digit of every result.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(values, signature.args, strict=True)
        operands = [_broadcast(context, builder, value, kind, _REALS) for value, kind in given]
        shape = ir.FunctionType(_REALS.vector, [_REALS.vector] * 3)
        name = f"llvm.fmuladd.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), operands)

    return _REALS(left, right, addend), emit


@intrinsic
def reinterpret(typing: Any, lanes: Any) -> Any:
    """Return the bits of reals as words, or the bits of words as reals."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], signature.return_type.vector)

    return (_WORDS if lanes == _REALS else _REALS)(lanes), emit


@intrinsic
def lane(typing: Any, lanes: Any, index: Any) -> Any:
    """Return the value in one lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return lanes.scalar(lanes, index), emit


@intrinsic
def any_lane(typing: Any, flags: Any) -> Any:
    """Return whether the flag is set in any lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = ir.IntType(LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))

    return types.boolean(flags), emit
