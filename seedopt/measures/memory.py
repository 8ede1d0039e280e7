"""Working memory for the kernels, within a limit.

A computation first tries a small block, which is kept for reuse, and then one as large as the limit. Threads
take turns for large blocks when the job's memory could not hold them all at once.
"""

import contextlib
import functools
import math
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from seedopt.kernels.automaton import Automaton
from seedopt.kernels.bitsets import Bits
from seedopt.kernels.cells import Cells, word_count
from seedopt.kernels.jit import Array
from seedopt.kernels.matcher import Matcher
from seedopt.kernels.rule import Rule
from seedopt.limits import MIN_MEMORY
from seedopt.resources import available_memory

SMALL = 32 * 2**20
_ALIGNMENT = 64
# Kernels number their cells with 32 bits.
_LARGEST = 30 * 2**30
# What the interpreter, the compiler and Dask take.
_RESERVED = 400 * 2**20

_spare_blocks: list[Array] = []
_turns = threading.Condition()
_lent = 0


class Block:
    """Memory to cut arrays from. Pages that are never touched cost nothing."""

    def __init__(self, buffer: Array) -> None:
        self._buffer = buffer
        self._used = -buffer.ctypes.data % _ALIGNMENT

    @property
    def free(self) -> int:
        """Bytes left, less some for alignment."""
        return max(0, len(self._buffer) - self._used - 32 * _ALIGNMENT)

    def take(self, dtype: Any, *shape: int) -> Array:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        start, self._used = self._used, self._used + size + -size % _ALIGNMENT
        return self._buffer[start : start + size].view(dtype).reshape(shape)


@functools.cache
def _capacity() -> int:
    return max(MIN_MEMORY, min(_LARGEST, (available_memory() - _RESERVED) * 2 // 3))


def effective_limit(limit: int) -> int:
    """The limit, lowered if this process has less memory than that."""
    return min(limit, _capacity())


def block_sizes(limit: int) -> list[int]:
    """The sizes to try, in order."""
    return sorted({min(SMALL, effective_limit(limit)), effective_limit(limit)})


@contextlib.contextmanager
def borrow(size: int) -> Iterator[Block]:
    """A block of `size` bytes, or a small one if the system refuses that many."""
    global _lent
    if size > SMALL:
        with _turns:
            _turns.wait_for(lambda: _lent + size <= _capacity())
            _lent += size
        try:
            buffer = _allocate(size)
            yield Block(np.empty(MIN_MEMORY, np.uint8) if buffer is None else buffer)
        finally:
            with _turns:
                _lent -= size
                _turns.notify_all()
        return
    try:
        buffer = _spare_blocks.pop()
    except IndexError:
        buffer = np.empty(SMALL, np.uint8)
    try:
        yield Block(buffer[:size])
    finally:
        _spare_blocks.append(buffer)


def _allocate(size: int) -> Array | None:
    try:
        return np.empty(size, np.uint8)
    except MemoryError:
        return None


def new_matcher(families: Array, rule: Rule) -> tuple[Matcher, int]:
    """Room for the tables of any one of these families, and the most words that its state can take."""
    spans = spans_of(families)
    positions, letters = int(spans.sum(axis=-1).max()), rule.costs.shape[1]
    codes, ends = np.empty(positions, np.uint8), np.empty(families.shape[-2] + 1, np.int64)
    if rule.plain:
        words = (positions + 63) // 64
        return Bits(
            codes, ends, *(np.empty((rows, words), np.uint64) for rows in (letters, 3, positions))
        ), words
    tables = (np.empty(shape, np.int16) for shape in ((letters, positions), positions, positions))
    return Cells(codes, ends, *tables), word_count(positions, int(spans.max()), rule)


def spans_of(rows: Array) -> Array:
    return rows.shape[-1] - np.argmax(rows[..., ::-1] != 0, axis=-1)


def new_automaton(block: Block, rule: Rule, words: int, waves: int, extra: int) -> Automaton:
    """As large an automaton as leaves `extra` bytes of the block for each state."""
    letters = rule.costs.shape[1] - 1
    states = max(0, block.free - 2**13) // (8 * words + 4 * letters + 1 + 4 * 8 + extra)
    return Automaton(
        moves=block.take(np.uint32, states, letters),
        hits=block.take(np.uint8, states),
        waves=np.empty(waves + 1, np.int64),
        keys=block.take(np.uint64, states * words),
        slots=block.take(np.uint64, 4 * states + 2**10),
        slot_bits=np.array([9]),
    )
