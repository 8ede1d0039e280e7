"""Child processes that run a worker's tasks, so that many cores need not share one interpreter lock.

A thread runs its task itself unless a child is ready, so a short search never waits for one. The task of a child that
dies goes to a new child, as it might kill the parent too. Each child has a pipe in each direction, and reserves its
large arenas from the parent's memory budget. docs/architecture.md says why this is not a library's pool.
"""

import contextlib
import enum
import itertools
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection, Pipe
from typing import Any

from seedopt.errors import RunError
from seedopt.measures import arena
from seedopt.resources import available_memory
from seedopt.run.tasks import Task

_MIN_THREADS = 2
# A child takes about this long to start, so one starts whenever threads have lost as much in waiting for each other.
_START_AFTER_SECONDS = 1.0
# A child also has to fill caches of its own, so this share of a task's time does not count as lost.
_USUAL_WAIT = 0.1
_BYTES_PER_CHILD = 250 * 2**20
_STANDARD_ERROR = 2
_MAX_DEATHS = 3


class _Reply(enum.StrEnum):
    """What a child sends, with a value. The parent sends only tasks, and True when it has reserved memory."""

    READY = enum.auto()
    RESERVE = enum.auto()
    RELEASE = enum.auto()
    RESULT = enum.auto()
    ERROR = enum.auto()


class ProcessPool:
    """Up to one child for each of a worker's threads."""

    def __init__(self, threads: int) -> None:
        # Large arenas may take two thirds of the memory.
        self._free_slots = min(threads, available_memory() // 3 // _BYTES_PER_CHILD) if threads >= _MIN_THREADS else 0
        self._children: list[_Child] = []
        self._idle: list[_Child] = []
        self._lock, self._closed = threading.Lock(), False
        self._has_run_a_task, self._lost_seconds = False, 0.0

    def run(self, task: Task) -> Any:
        """Return the task's result or raise its error, from a child if one is ready and otherwise from this thread."""
        if child := self._take_ready_child():
            return self._run_in(child, task)
        # The first tasks compile or load the kernels. After them, a child finds those in the cache.
        is_timed, started, cpu_before = self._has_run_a_task, time.monotonic(), time.thread_time()
        result = task.run()
        if is_timed:
            lost = (1 - _USUAL_WAIT) * (time.monotonic() - started) - (time.thread_time() - cpu_before)
            self._lost_seconds = max(0.0, self._lost_seconds + lost)
        self._has_run_a_task = True
        if self._lost_seconds > _START_AFTER_SECONDS:
            self._lost_seconds -= _START_AFTER_SECONDS
            self._spawn()
        return result

    def close(self) -> None:
        """Kill every child, and start no more."""
        with self._lock:
            self._closed, self._free_slots, self._idle = True, 0, []
            children, self._children = self._children, []
        for child in children:
            child.terminate()

    def _run_in(self, child: "_Child", task: Task) -> Any:
        for deaths in itertools.count(1):
            try:
                kind, value = child.run(task)
                break
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                child.terminate()
            with self._lock:
                if self._closed or deaths == _MAX_DEATHS:
                    raise RunError(
                        f"the worker processes keep dying on one task ({deaths} tries, the last with "
                        f"{child.cause_of_death()}); check that there is enough memory"
                    )
                self._children.remove(child)
                self._children.append(child := _Child())
        with self._lock:
            self._idle += [child] * (not self._closed)
        if kind == _Reply.ERROR:
            raise value
        return value

    def _take_ready_child(self) -> "_Child | None":
        with self._lock:
            child = next((each for each in self._idle if each.is_ready()), None)
            if child:
                self._idle.remove(child)
            return child

    def _spawn(self) -> None:
        with self._lock, contextlib.suppress(OSError):
            if self._free_slots:
                self._free_slots -= 1
                self._children.append(_Child())
                self._idle.append(self._children[-1])


class _Child:
    """The parent's side of one child. Its pipes close when nothing refers to it, so never under a thread that reads."""

    def __init__(self) -> None:
        # A duplex Pipe would be a pair of sockets.
        (requests, self._requests), (self._replies, replies) = Pipe(duplex=False), Pipe(duplex=False)
        with requests, replies:
            descriptors = requests.fileno(), replies.fileno()
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve{descriptors}"],
                pass_fds=descriptors,
                stdin=subprocess.DEVNULL,
                stdout=_STANDARD_ERROR,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                # Ctrl-C is for the parent, which saves first.
                start_new_session=True,
            )
        self._ready = False

    def is_ready(self) -> bool:
        """Whether the child has finished its imports, or has died, which `run` then finds."""
        self._ready = self._ready or self._replies.poll()
        return self._ready

    def run(self, task: Task) -> tuple[_Reply, Any]:
        """Send a task and wait for its result or error. Memory that the child reserved is released even if it dies."""
        self._requests.send(task)
        with contextlib.ExitStack() as reserved:
            while True:
                kind, value = self._replies.recv()
                if kind == _Reply.RESERVE:
                    reserved.enter_context(arena.reserve(value))
                    self._requests.send(True)
                elif kind == _Reply.RELEASE:
                    reserved.close()
                elif kind != _Reply.READY:
                    return kind, value

    def terminate(self) -> None:
        self._process.kill()
        self._process.wait()

    def cause_of_death(self) -> str:
        code = self._process.returncode
        return f"signal {-code}" if code < 0 else f"exit code {code}"


class _Parent:
    """A child's side of the pipes, which is also its memory budget."""

    def __init__(self, requests: Connection, replies: Connection) -> None:
        self._replies, self._received = replies, queue.SimpleQueue[Any]()
        threading.Thread(target=self._listen, args=(requests,), daemon=True).start()

    def receive(self) -> Any:
        return self._received.get()

    def send(self, kind: _Reply, value: Any = None) -> None:
        self._replies.send((kind, value))

    @contextlib.contextmanager
    def reserve(self, size: int) -> Iterator[None]:
        self.send(_Reply.RESERVE, size)
        self.receive()
        try:
            yield
        finally:
            self.send(_Reply.RELEASE)

    def _listen(self, requests: Connection) -> None:
        """Read until the parent has gone, and then exit. In a thread of its own, this works even during a kernel."""
        try:
            while True:
                self._received.put(requests.recv())
        finally:
            os._exit(0)


def serve(requests: int, replies: int) -> None:
    """A child's main function: run the tasks that come through the first of these two file descriptors."""
    parent = _Parent(Connection(requests, writable=False), Connection(replies, readable=False))
    arena.use_budget(parent)
    with contextlib.suppress(BrokenPipeError):
        parent.send(_Reply.READY)
        while True:
            task = parent.receive()
            try:
                reply = _Reply.RESULT, task.run()
            except Exception as error:
                reply = _Reply.ERROR, error
            parent.send(*reply)
    os._exit(0)
