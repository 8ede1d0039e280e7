"""Child processes that do a worker's tasks, so that many cores need not share one interpreter lock.

A thread works by itself until a child is ready, so a short search never waits for one. Children talk through their
standard streams, and take their turns for large blocks of memory in the parent.
"""

import contextlib
import os
import pickle
import queue
import select
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from typing import IO, Any

from seedopt.measures import arena
from seedopt.resources import available_memory
from seedopt.run.tasks import Task

# Two threads hardly get in each other's way.
_MIN_THREADS = 3
_WORTHWHILE_SECONDS = 1.0
_BYTES_EACH = 250 * 2**20


class ProcessPool:
    def __init__(self, threads: int) -> None:
        # Large blocks may take two thirds of the memory.
        self._vacancies = min(threads, available_memory() // 3 // _BYTES_EACH) if threads >= _MIN_THREADS else 0
        self._all: list[_Deputy] = []
        self._idle: list[_Deputy] = []
        self._lock = threading.Lock()
        self._first_task: float | None = None

    def run(self, task: Task) -> Any:
        if deputy := self._take():
            try:
                kind, value = deputy.ask(task)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                deputy.dismiss()
            else:
                with self._lock:
                    self._idle.append(deputy)
                if kind == "error":
                    raise value
                return value
        self._first_task = self._first_task or time.monotonic()
        result = task.run()
        # By now the kernels are in the cache, and the child need not compile them.
        if time.monotonic() - self._first_task > _WORTHWHILE_SECONDS:
            self._hire()
        return result

    def close(self) -> None:
        with self._lock:
            self._vacancies, self._idle = 0, []
        for deputy in self._all:
            deputy.dismiss()

    def _take(self) -> "_Deputy | None":
        with self._lock:
            deputy = next((each for each in self._idle if each.is_ready()), None)
            if deputy:
                self._idle.remove(deputy)
            return deputy

    def _hire(self) -> None:
        with self._lock, contextlib.suppress(OSError):
            if self._vacancies:
                self._vacancies -= 1
                self._all.append(_Deputy())
                self._idle.append(self._all[-1])


class _Deputy:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,
        )
        assert self._process.stdin
        assert self._process.stdout
        self._requests, self._answers, self._ready = self._process.stdin, self._process.stdout, False

    def is_ready(self) -> bool:
        if not self._ready:
            news = select.poll()
            news.register(self._answers, select.POLLIN)
            self._ready = bool(news.poll(0))
        return self._ready

    def ask(self, task: Task) -> tuple[str, Any]:
        _send(self._requests, task)
        with contextlib.ExitStack() as turn:
            while True:
                kind, value = pickle.load(self._answers)
                if kind == "borrow":
                    turn.enter_context(arena.turn(value))
                    _send(self._requests, "granted")
                elif kind == "return":
                    turn.close()
                elif kind != "ready":
                    return kind, value

    def dismiss(self) -> None:
        self._process.kill()
        self._process.wait()
        for stream in (self._requests, self._answers):
            with contextlib.suppress(OSError):
                stream.close()


def _send(stream: IO[bytes], value: Any) -> None:
    stream.write(pickle.dumps(value))
    stream.flush()


def _serve() -> None:
    answers, requests = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[Any]()
    os.dup2(2, 1)

    def listen() -> None:
        """In a thread of its own, to leave with the parent even in the middle of a kernel."""
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    @contextlib.contextmanager
    def turn_in_parent(size: int) -> Iterator[None]:
        _send(answers, ("borrow", size))
        requests.get()
        try:
            yield
        finally:
            _send(answers, ("return", size))

    arena.turn = turn_in_parent
    threading.Thread(target=listen, daemon=True).start()
    with contextlib.suppress(BrokenPipeError):
        _send(answers, ("ready", None))
        while task := requests.get():
            try:
                answer: tuple[str, Any] = ("result", task.run())
            except Exception as error:
                answer = ("error", error)
            _send(answers, answer)
    os._exit(0)


if __name__ == "__main__":
    _serve()
