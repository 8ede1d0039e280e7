"""Working memory for the kernels, within a limit.

A computation first tries a small arena, which is kept for reuse, and then one as large as the limit. Large
arenas are reserved from a budget that a worker's threads and child processes share, so some may have to wait.
"""

import contextlib
import functools
import math
import threading
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.limits import MIN_MEMORY
from seedopt.resources import available_memory

SMALL = 32 * 2**20
_ALIGNMENT = 64
# Kernels number their cells with 32 bits.
_MAX_SIZE = 30 * 2**30
# What the interpreter, the compiler and Dask take.
_OVERHEAD = 400 * 2**20

_spare_buffers: list[Array] = []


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
    return max(MIN_MEMORY, min(_MAX_SIZE, (available_memory() - _OVERHEAD) * 2 // 3))


def effective_limit(limit: int) -> int:
    """The limit, lowered if this process has less memory than that."""
    return min(limit, _capacity())


def arena_sizes(limit: int) -> list[int]:
    """The sizes to try, in order."""
    return sorted({min(SMALL, effective_limit(limit)), effective_limit(limit)})


class MemoryBudget(Protocol):
    def reserve(self, size: int) -> contextlib.AbstractContextManager[None]:
        """Wait until `size` bytes are free, and hold them for the length of a `with` block."""


class _ProcessBudget:
    """The memory of this process. A reservation that is larger than all of it waits until it is the only one."""

    def __init__(self) -> None:
        self._changed, self._reserved = threading.Condition(), 0

    @contextlib.contextmanager
    def reserve(self, size: int) -> Iterator[None]:
        with self._changed:
            self._changed.wait_for(lambda: not self._reserved or self._reserved + size <= _capacity())
            self._reserved += size
        try:
            yield
        finally:
            with self._changed:
                self._reserved -= size
                self._changed.notify_all()


_budget: MemoryBudget = _ProcessBudget()


def use_budget(budget: MemoryBudget) -> None:
    """Reserve from `budget` from now on, as a child process does from its parent's."""
    global _budget
    _budget = budget


def reserve(size: int) -> contextlib.AbstractContextManager[None]:
    """Hold `size` bytes of the budget in use, after waiting for them if need be."""
    return _budget.reserve(size)


@contextlib.contextmanager
def borrow(size: int) -> Iterator[Arena]:
    """An arena of `size` bytes, or a small one if the system refuses that many."""
    if size > SMALL:
        with reserve(size):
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
