"""Operations on machine words, and the kernels' random numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from seedopt.kernels.jit import Array, Word, helper

# numba types `uint64 + 1` as signed, or even as a float, so constants that meet words are words too.
# An unsigned index also spares numba's check for a negative one.
u64: Callable[[Any], Word] = np.uint64
i64: Callable[[Any], int] = np.int64  # type: ignore[assignment]
ZERO = u64(0)
ONE = u64(1)
ALL = u64(2**64 - 1)
HALF = u64(32)
LOW_HALF = u64(2**32 - 1)
GOLDEN = u64(0x9E3779B97F4A7C15)


@intrinsic
def popcount(context: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(context: Any, word: Any) -> Any:
    """The index of the lowest set bit, or 64 if there is none."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.Constant(ir.IntType(1), 0))

    return types.int64(types.uint64), generate


@intrinsic
def highest_bit(context: Any, word: Any) -> Any:
    """The index of the highest set bit, or -1 if there is none."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zeros = builder.ctlz(args[0], ir.Constant(ir.IntType(1), 0))
        return builder.sub(ir.Constant(ir.IntType(64), 63), zeros)

    return types.int64(types.uint64), generate


@helper
def bit(index: int) -> Word:
    """The bit that stands for `index` in word `index >> 6` of a bit set."""
    return ONE << u64(index & 63)


@helper
def random_word(stream: Array) -> Word:
    """SplitMix64. The state is the one word in `stream`."""
    stream[0] += GOLDEN
    return mix(stream[0])


@helper
def mix(word: Word) -> Word:
    word = (word ^ (word >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> u64(27))) * u64(0x94D049BB133111EB)
    return word ^ (word >> u64(31))


@helper
def random_below(stream: Array, bound: int) -> int:
    return i64(((random_word(stream) >> u64(32)) * u64(bound)) >> u64(32))


@helper
def random_fraction(stream: Array) -> float:
    return i64(random_word(stream) >> u64(11)) * 2.0**-53


def new_stream(random: np.random.Generator) -> Array:
    """A kernel's random stream, drawn from a numpy one."""
    return random.integers(2**64, size=1, dtype=np.uint64)
