"""Explicit vectors for kernels.

They are LLVM's portable vector types, which it maps to the widest registers that the processor has, or to
scalar code. `&`, `|`, `^`, `+` and `*` work between vectors or with a scalar on the right, as do the shifts.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from seedopt.kernels.jit import HELPER_OPTIONS


class Vector(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Vector({dtype}, {count})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.count))


def _address(context: Any, builder: Any, kinds: Any, args: Any, vector: Vector) -> Any:
    data = context.make_array(kinds[0])(context, builder, args[0]).data
    offset = context.cast(builder, args[1], kinds[1], types.int64)
    return builder.bitcast(builder.gep(data, [offset]), context.get_value_type(vector).as_pointer())


def _spread(context: Any, builder: Any, value: Any, kind: Any, vector: Vector) -> Any:
    if isinstance(kind, Vector):
        return value
    first = builder.insert_element(
        ir.Constant(context.get_value_type(vector), None),
        context.cast(builder, value, kind, vector.dtype),
        ir.Constant(ir.IntType(32), 0),
    )
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), vector.count), None))


@intrinsic(prefer_literal=True)
def load(context: Any, array: Any, offset: Any, size: Any) -> Any:
    """The `size` bytes of a C-ordered array from flat index `offset` on. `size` must be a constant."""
    if not isinstance(size, types.IntegerLiteral):
        return None
    vector = Vector(array.dtype, 8 * size.literal_value // array.dtype.bitwidth)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, args, vector), align=1)

    return vector(array, offset, size), generate


@intrinsic
def gather(context: Any, array: Any, offsets: Any) -> Any:
    """The elements at a tuple of offsets, by scalar loads: gather instructions are slow on many processors."""
    vector = Vector(array.dtype, len(offsets))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        value = ir.Constant(context.get_value_type(vector), None)
        for lane in range(vector.count):
            element = builder.load(builder.gep(data, [builder.extract_value(args[1], lane)]))
            value = builder.insert_element(value, element, ir.Constant(ir.IntType(32), lane))
        return value

    return vector(array, offsets), generate


@intrinsic
def add_pairs(context: Any, vector: Any) -> Any:
    """A vector of floats half as long: each even lane plus the next."""
    half = vector.count // 2

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        picks = (ir.Constant(ir.VectorType(ir.IntType(32), half), [*range(n, vector.count, 2)]) for n in (0, 1))
        return builder.fadd(*(builder.shuffle_vector(args[0], args[0], pick) for pick in picks))

    return Vector(vector.dtype, half)(vector), generate


@intrinsic
def store(context: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write a vector into an array of its own element type."""
    if array.dtype != vector.dtype:
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature.args, args, vector), align=1)

    return types.void(array, offset, vector), generate


@intrinsic
def filled(context: Any, vector: Any, value: Any) -> Any:
    """A vector like `vector` with `value` in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _spread(context, builder, args[1], signature.args[1], vector)

    return vector(vector, value), generate


@intrinsic
def where_zero(context: Any, test: Any, vector: Any) -> Any:
    """The lanes of `vector` where the integer vector `test` is 0, and 0 elsewhere."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zero = builder.icmp_unsigned("==", args[0], ir.Constant(args[0].type, None))
        return builder.select(zero, args[1], ir.Constant(args[1].type, None))

    return vector(test, vector), generate


@intrinsic
def zero_lanes(context: Any, vector: Any) -> Any:
    """A word with a bit for each lane that is 0. There must be at most 64."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zero = builder.icmp_unsigned("==", args[0], ir.Constant(args[0].type, None))
        return builder.zext(builder.bitcast(zero, ir.IntType(vector.count)), ir.IntType(64))

    return types.uint64(vector), generate


@intrinsic
def lanes_at_least(context: Any, vector: Any, bounds: Any) -> Any:
    """A word with a bit for each lane of an unsigned vector that is at least that of `bounds`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flags = builder.icmp_unsigned(">=", args[0], args[1])
        return builder.zext(builder.bitcast(flags, ir.IntType(vector.count)), ir.IntType(64))

    return types.uint64(vector, bounds), generate


@intrinsic
def where_bits(context: Any, word: Any, vector: Any, other: Any) -> Any:
    """The lanes of `vector` where the word has a bit, and those of `other` elsewhere."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.trunc(args[0], ir.IntType(vector.count))
        return builder.select(builder.bitcast(bits, ir.VectorType(ir.IntType(1), vector.count)), args[1], args[2])

    return vector(types.uint64, vector, other), generate


@intrinsic
def lane_numbers(context: Any, vector: Any) -> Any:
    """A vector like `vector` that holds 0, 1, 2 and so on."""
    return vector(vector), lambda context, builder, signature, args: ir.Constant(args[0].type, [*range(vector.count)])


def _call(builder: Any, name: str, result: Any, value: Any) -> Any:
    """One of LLVM's own functions of an integer vector."""
    name = f"llvm.{name}.v{value.type.count}i{value.type.element.width}"
    known = builder.module.globals.get(name)
    return builder.call(known or ir.Function(builder.module, ir.FunctionType(result, [value.type]), name), [value])


@intrinsic
def popcounts(context: Any, vector: Any) -> Any:
    return vector(vector), lambda context, builder, signature, args: _call(builder, "ctpop", args[0].type, args[0])


@intrinsic
def greatest(context: Any, vector: Any) -> Any:
    """The greatest lane of an unsigned vector."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "vector.reduce.umax", args[0].type.element, args[0])

    return vector.dtype(vector), generate


@intrinsic
def total(context: Any, vector: Any) -> Any:
    """The sum of the lanes, added by halves. Their number must be a power of two."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        add = builder.fadd if isinstance(vector.dtype, types.Float) else builder.add
        value, half = args[0], vector.count // 2
        while half:
            picks = [ir.Constant(ir.VectorType(ir.IntType(32), half), [*range(n, n + half)]) for n in (0, half)]
            value, half = add(*(builder.shuffle_vector(value, value, pick) for pick in picks)), half // 2
        return builder.extract_element(value, ir.Constant(ir.IntType(32), 0))

    return vector.dtype(vector), generate


def _define(operators: list[Callable[[Any, Any], Any]], on_integers: str, on_floats: str = "") -> None:
    @intrinsic
    def apply(context: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            other = _spread(context, builder, args[1], signature.args[1], left)
            if isinstance(left.dtype, types.Float):
                return getattr(builder, on_floats)(args[0], other, flags=["contract"])
            return getattr(builder, on_integers)(args[0], other)

        return left(left, right), generate

    def choose(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        # Machine code is linked by name, and kernels that different processes compiled meet in the cache.
        implementation.__qualname__ = f"vector_{on_integers}"
        return implementation if isinstance(left, Vector) else None

    for each in operators:
        overload(each, jit_options=HELPER_OPTIONS)(choose)


_define([operator.and_, operator.iand], "and_")
_define([operator.or_, operator.ior], "or_")
_define([operator.xor], "xor")
_define([operator.add, operator.iadd], "add", "fadd")
_define([operator.mul], "mul", "fmul")
_define([operator.rshift], "lshr")
_define([operator.lshift], "shl")
