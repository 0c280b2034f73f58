"""A vector of eight 32-bit lanes, for use inside kernels.

Most nodes of a decoding tree are too short for loops that the compiler vectorises by itself.
These are LLVM's generic vectors, which become AVX on x86 and pairs of NEON registers on ARM.

Arithmetic reads the lanes as float32; `&`, `|`, `^`, `<<` and `>>` act on their bits; `<` sets
every bit of the lanes where it holds. A number beside a vector stands for eight copies of itself:
a float by its value, an integer by its bits. Every operation is rounded as IEEE 754 says, and none
is fused unless it is written as `fma`, so the results are the same on every processor.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

Vector = Any  # these two exist only in compiled code
Pointer = Any
Singles = NDArray[np.float32]
Step = Callable[..., Any]

WIDTH = 8
SIGN = 1 << 31

_INT = ir.IntType(32)
_INTS = ir.VectorType(_INT, WIDTH)
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)


class _VectorType(types.Type):  # type: ignore[misc]
    """Numba's name for a vector."""


_VECTOR = _VectorType("Vector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, _INTS(lanes))


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _VECTOR:
        return value
    lane = types.float32 if isinstance(kind, types.Float) else types.int32
    value = builder.bitcast(context.cast(builder, value, kind, lane), _FLOATS.element)
    return _shuffle(builder, builder.insert_element(_FLOATS(None), value, _INT(0)), [0] * WIDTH)


def _lanewise(function: Step, view: Any, emit: Step) -> None:
    """Teach numba a function of two vectors, whose instructions `emit` writes."""

    def result(a: Any, b: Any) -> Any:
        return _VECTOR if _VECTOR in (a, b) else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        a, b = (builder.bitcast(_spread(context, builder, *pair), view) for pair in pairs)
        return builder.bitcast(emit(builder, a, b), _FLOATS)

    type_callable(function)(lambda _: result)
    for kinds in ((_VECTOR, _VECTOR), (_VECTOR, types.Number), (types.Number, _VECTOR)):
        lower_builtin(function, *kinds)(generate)


_lanewise(operator.add, _FLOATS, ir.IRBuilder.fadd)
_lanewise(operator.sub, _FLOATS, ir.IRBuilder.fsub)
_lanewise(operator.mul, _FLOATS, ir.IRBuilder.fmul)
_lanewise(operator.truediv, _FLOATS, ir.IRBuilder.fdiv)
_lanewise(operator.lt, _FLOATS, lambda code, a, b: code.sext(code.fcmp_ordered("<", a, b), _INTS))
_lanewise(operator.and_, _INTS, ir.IRBuilder.and_)
_lanewise(operator.or_, _INTS, ir.IRBuilder.or_)
_lanewise(operator.xor, _INTS, ir.IRBuilder.xor)
_lanewise(operator.lshift, _INTS, ir.IRBuilder.shl)
_lanewise(operator.rshift, _INTS, ir.IRBuilder.lshr)


def instruction(result: Any) -> Callable[[Step], Step]:
    """Make a function for kernels out of `emit(context, builder, argument types, *arguments)`."""

    def decorate(emit: Step) -> Step:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(
                context, builder, signature.args[0], *cgutils.unpack_tuple(builder, *values)
            )

        def typed(_: Any, *kinds: Any) -> Any:
            kind = result if isinstance(result, types.Type) else result(*kinds)
            return kind(types.StarArgTuple.from_types(kinds)), generate

        return cast(Step, intrinsic(prefer_literal=True)(typed))

    return decorate


def address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """Write the instructions that point to an element of a contiguous array."""
    if isinstance(kind, types.CPointer):
        return builder.gep(array, [index])
    assert kind.layout == "C"
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


@instruction(lambda array: types.CPointer(array.dtype))
def pointer(context: Any, builder: Any, kinds: Any, array: Any) -> Any:
    """pointer(array) is indexed like the array, but spends nothing on negative indices."""
    return address(context, builder, kinds[0], array, _INT(0))


@instruction(_VECTOR)
def load(context: Any, builder: Any, kinds: Any, array: Any, index: Any) -> Any:
    """load(array, index) is array[index : index + 8]. No bound is checked."""
    start = address(context, builder, kinds[0], array, index)
    return builder.load(builder.bitcast(start, _FLOATS.as_pointer()), align=1)


@instruction(types.none)
def store(context: Any, builder: Any, kinds: Any, array: Any, index: Any, vector: Any) -> Any:
    """store(array, index, vector) sets array[index : index + 8]. No bound is checked."""
    start = address(context, builder, kinds[0], array, index)
    builder.store(vector, builder.bitcast(start, _FLOATS.as_pointer()), align=1)
    return context.get_dummy_value()


@instruction(_VECTOR)
def gather(context: Any, builder: Any, kinds: Any, array: Any, index: Any, offsets: Any) -> Any:
    """gather(array, index, offsets) is array[index + offsets], for a vector of integers."""
    row = address(context, builder, kinds[0], array, index)
    offsets, vector = builder.bitcast(offsets, _INTS), _FLOATS(None)
    for lane in map(_INT, range(WIDTH)):
        value = builder.load(builder.gep(row, [builder.extract_element(offsets, lane)]))
        vector = builder.insert_element(vector, builder.bitcast(value, _FLOATS.element), lane)
    return vector


@instruction(_VECTOR)
def spread(context: Any, builder: Any, kinds: Any, number: Any) -> Any:
    """spread(number) is eight copies of the number."""
    return _spread(context, builder, number, kinds[0])


@instruction(_VECTOR)
def fma(context: Any, builder: Any, kinds: Any, *terms: Any) -> Any:
    """fma(a, b, c) is a·b + c, rounded once. A processor without that instruction calls libm."""
    kind = ir.FunctionType(_FLOATS, [_FLOATS] * 3)
    fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fma.v{WIDTH}f32")
    pairs = zip(terms, kinds, strict=True)
    return builder.call(fused, [_spread(context, builder, *pair) for pair in pairs])


@instruction(_VECTOR)
def minimum(context: Any, builder: Any, kinds: Any, a: Any, b: Any) -> Any:
    """minimum(a, b) is the lesser in each lane."""
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@instruction(_VECTOR)
def maximum(context: Any, builder: Any, kinds: Any, a: Any, b: Any) -> Any:
    """maximum(a, b) is the greater in each lane."""
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@instruction(types.UniTuple(_VECTOR, 2))
def halves(context: Any, builder: Any, kinds: Any, vector: Any, _: Any) -> Any:
    """halves(vector, size) splits the first `size` lanes in two, and repeats each half to fill."""
    half = kinds[1].literal_value // 2
    low = [lane % half for lane in range(WIDTH)]
    parts = [_shuffle(builder, vector, [start + lane for lane in low]) for start in (0, half)]
    return cgutils.pack_array(builder, parts)


@instruction(types.float32)
def first(context: Any, builder: Any, kinds: Any, vector: Any) -> Any:
    """first(vector) is its lane 0."""
    return builder.extract_element(vector, _INT(0))


@instruction(_VECTOR)
def to_float(context: Any, builder: Any, kinds: Any, vector: Any) -> Any:
    """to_float(vector) converts lanes that hold signed integers."""
    return builder.sitofp(builder.bitcast(vector, _INTS), _FLOATS)


@instruction(types.int64)
def to_bits(context: Any, builder: Any, kinds: Any, vector: Any) -> Any:
    """to_bits(vector) is the integer whose bit i is the sign of lane i."""
    negative = builder.icmp_signed("<", builder.bitcast(vector, _INTS), _INTS(None))
    return builder.zext(builder.bitcast(negative, ir.IntType(WIDTH)), ir.IntType(64))


@instruction(_VECTOR)
def to_signs(context: Any, builder: Any, kinds: Any, bits: Any, start: Any) -> Any:
    """to_signs(bits, start) is −0.0 in lane i if bit start + i is set, and else 0.0.

    `start` is a multiple of eight. Four vectors share one copy of each half of the bits.
    """
    half = builder.lshr(bits, builder.and_(start, start.type(32)))
    copies, offsets = (
        builder.bitcast(_spread(context, builder, number, types.int64), _INTS)
        for number in (half, builder.and_(start, start.type(31)))
    )
    shifts = builder.sub(_INTS([31 - lane for lane in range(WIDTH)]), offsets)
    signs = builder.and_(builder.shl(copies, shifts), _INTS([SIGN] * WIDTH))
    return builder.bitcast(signs, _FLOATS)
