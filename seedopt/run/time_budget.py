"""The time that a run may take, and waiting no longer than that for a computation that can't be interrupted."""

import concurrent.futures
import contextlib
import contextvars
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from numba.core.event import Listener, register

from seedopt.kernels.jit.public_cache import LOADING_EVENT

log = logging.getLogger(__name__)

_Result = TypeVar("_Result")

_POLL_SECONDS = 0.02
# A run that has nothing to show when its time is up may take this much longer, or this share of its budget.
_GRACE_SECONDS, _GRACE_SHARE = 1.0, 0.03
# Kept back from the budget, to save and to print.
_CLOSING_SECONDS = 0.5
# At most this share of the budget is kept back for that, and for evaluating the best families.
_MAX_RESERVED_SHARE = 0.25
# A step is announced if it takes longer than the first, and ends later in its run than the second.
_NOTICE_SECONDS, _FIRST_MESSAGE_SECONDS = 0.2, 1.6


class _CompileClock(Listener):
    """The time in which some thread compiled a kernel, loaded one, or waited for another process to compile it."""

    def __init__(self) -> None:
        self._lock, self._depth, self._since, self._total = threading.RLock(), 0, 0.0, 0.0

    def on_start(self, event: Any) -> None:
        with self._lock:
            self._total, self._since, self._depth = self.seconds(), time.monotonic(), self._depth + 1

    def on_end(self, event: Any) -> None:
        with self._lock:
            self._total, self._since, self._depth = self.seconds(), time.monotonic(), max(0, self._depth - 1)

    def seconds(self) -> float:
        with self._lock:
            return self._total + (time.monotonic() - self._since if self._depth else 0)


_compile_clock = _CompileClock()
register("numba:compiler_lock", _compile_clock)
register(LOADING_EVENT, _compile_clock)


def time_without_compiling() -> float:
    """A clock that stands still while a kernel is being compiled."""
    return time.monotonic() - _compile_clock.seconds()


class TimeBudget:
    """`seconds` from `started`, or no limit. `reserved` is what evaluating the best families is expected to take."""

    def __init__(self, started: float, seconds: float | None) -> None:
        self.started, self.seconds, self.reserved = started, seconds, 0.0
        self._compiled_before = _compile_clock.seconds()
        grace = max(_GRACE_SECONDS, _GRACE_SHARE * (seconds or 0))
        self._last_moment = time_without_compiling() + max(0.0, self.end - time.monotonic()) + grace

    @property
    def end(self) -> float:
        return math.inf if self.seconds is None else self.started + self.seconds

    @property
    def seconds_used(self) -> float:
        """Without those spent compiling."""
        return time_without_compiling() + self._compiled_before - self.started

    @property
    def seconds_left(self) -> float:
        """For searching. It is negative once that should have stopped."""
        kept = min(_CLOSING_SECONDS + self.reserved, _MAX_RESERVED_SHARE * (self.seconds or 0))
        return self.end - kept - time.monotonic()

    def is_overdue(self, spare: float = 0.0) -> bool:
        """Whether even the grace is used up, but for `spare` seconds. Compiling does not count against it."""
        return time_without_compiling() > self._last_moment - spare

    def end_within(self, seconds: float) -> None:
        self._last_moment = min(self._last_moment, time_without_compiling() + seconds)


def in_thread(function: Callable[[], _Result]) -> concurrent.futures.Future[_Result]:
    """Start a computation that can be abandoned. Unlike an executor's thread, its own does not hold up an exit."""
    future = concurrent.futures.Future[_Result]()

    def run() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=contextvars.copy_context().run, args=(run,), name="seedopt-scoring", daemon=True).start()
    return future


def finishes(future: concurrent.futures.Future[Any], give_up: Callable[[], bool]) -> bool:
    """Wait for a computation, and say whether it ended before it was time to give up."""
    while not concurrent.futures.wait([future], _POLL_SECONDS).done:
        if give_up():
            return False
    return True


@contextlib.contextmanager
def announced_if_slow(message: str, budget: TimeBudget | None = None) -> Iterator[None]:
    """Log a message unless the block ends soon, so that a run is never silent for long."""
    due = budget.started + _FIRST_MESSAGE_SECONDS - time.monotonic() if budget else 0
    timer = threading.Timer(max(_NOTICE_SECONDS, due), log.info, ["%s", message])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
