"""Alignments of any lengths, end to end, as the kernels that scan them read them."""

from typing import NamedTuple

from seedopt.kernels.bits import GOLDEN, ONE, mix, u64
from seedopt.kernels.jit import Array, Word, helper

# A plane has this many words after that of its last column, so that a seed can be laid on any column.
SPARE_WORDS = 2


class Columns(NamedTuple):
    letters: Array  # [column]: its letter class
    offsets: Array  # [alignment + 1]: its first column
    planes: Array  # [seed letter code, word]: a bit for each column that does not block the letter
    key: Word  # what is random about an alignment is a hash of this, its number and a column


@helper
def bits_from(plane: Array, column: int) -> Word:
    word, shift = u64(column) >> u64(6), u64(column) & u64(63)
    return plane[word] >> shift | (plane[word + ONE] << ONE) << (u64(63) - shift)


@helper
def hashed(key: Word, number: int) -> Word:
    """Word `number` of the random stream that `key` starts."""
    return mix(key + u64(number + 1) * GOLDEN)


@helper
def without_padding(columns: Columns, index: int, padding: int) -> tuple[int, int]:
    """An alignment's first column, and the one after its last."""
    first, end = columns.offsets[index], columns.offsets[index + 1]
    while first < end and columns.letters[first] == padding:
        first += 1
    while first < end and columns.letters[end - 1] == padding:
        end -= 1
    return first, end
