"""Working memory for the kernels, within a limit.

A computation first tries a small arena, which is kept for reuse, and then one as large as the limit. Threads
take turns for large arenas when the job's memory could not hold them all at once.
"""

import contextlib
import functools
import math
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.limits import MIN_MEMORY
from seedopt.resources import available_memory

SMALL = 32 * 2**20
_ALIGNMENT = 64
# Kernels number their cells with 32 bits.
_LARGEST = 30 * 2**30
# What the interpreter, the compiler and Dask take.
_RESERVED = 400 * 2**20

_spare_buffers: list[Array] = []
_turns = threading.Condition()
_lent = 0


class Arena:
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


def arena_sizes(limit: int) -> list[int]:
    """The sizes to try, in order."""
    return sorted({min(SMALL, effective_limit(limit)), effective_limit(limit)})


@contextlib.contextmanager
def turn(size: int) -> Iterator[None]:
    """Wait until there is room for a large arena. A child process puts its parent's turns in place of this."""
    global _lent
    with _turns:
        _turns.wait_for(lambda: not _lent or _lent + size <= _capacity())
        _lent += size
    try:
        yield
    finally:
        with _turns:
            _lent -= size
            _turns.notify_all()


@contextlib.contextmanager
def borrow(size: int) -> Iterator[Arena]:
    """An arena of `size` bytes, or a small one if the system refuses that many."""
    if size > SMALL:
        with turn(size):
            buffer = _allocate(size)
            yield Arena(np.empty(MIN_MEMORY, np.uint8) if buffer is None else buffer)
        return
    try:
        buffer = _spare_buffers.pop()
    except IndexError:
        buffer = np.empty(SMALL, np.uint8)
    try:
        yield Arena(buffer[:size])
    finally:
        _spare_buffers.append(buffer)


def _allocate(size: int) -> Array | None:
    try:
        return np.empty(size, np.uint8)
    except MemoryError:
        return None
