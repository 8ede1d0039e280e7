"""Tasks submitted to a Dask cluster, whose results come back in the order in which they were sent.

Nothing here waits for the cluster for long, so a frozen worker can't keep the driver from saving. A task that holds
the others up while workers stand idle is sent to one of those too, and the first answer counts.
"""

import asyncio
import collections
import contextlib
import dataclasses
import functools
import itertools
import os
import queue
import time
from typing import Any, Generic, TypeVar

from distributed import Client, Future, KilledWorker

from seedopt.errors import RunError, SeedoptError
from seedopt.run.cluster.dask_internals import SchedulerCalls, in_background
from seedopt.run.tasks import Task, TaskResult, run_task
from seedopt.run.worker_monitor import Stragglers, TaskLocations, WorkerMonitor, check_connection

# Dask gives a task up after it has been on four workers that died, which in a batch queue need not be its fault.
_MAX_FAILURES = 10
_MAX_COPIES = 3
# Each fetch takes one of the 512 connections that a client may have, and the worker monitor needs one too.
_MAX_FETCHES = 256

_Result = TypeVar("_Result")


@dataclasses.dataclass(eq=False)
class _PendingTask:
    task: Task
    order: int
    copies: list[Future] = dataclasses.field(default_factory=list)
    sent: float = 0.0
    failures: int = 0
    result: Any = None

    def release(self) -> None:
        """Release every copy, so that Dask drops the task."""
        while self.copies:
            self.copies.pop().release()


class OrderedFutures(Generic[_Result]):
    def __init__(self, client: Client) -> None:
        self._client, self._monitor, self._stragglers = client, WorkerMonitor(client), Stragglers()
        self._pending: collections.deque[_PendingTask] = collections.deque()
        # Dask answers a key that it knows with the old result, whatever the arguments.
        self._prefix, self._numbers = f"seedopt-{os.urandom(8).hex()}", itertools.count()
        self._done_queue = queue.SimpleQueue[tuple[_PendingTask, Future, TaskResult | None]]()
        self._last_result_at, self._fetching = time.monotonic(), asyncio.Semaphore(_MAX_FETCHES)

    def __len__(self) -> int:
        return len(self._pending)

    @property
    def workers(self) -> int:
        """The cluster's threads, as counted lately."""
        return sum(self._monitor.threads.values())

    def submit(self, tasks: list[Task]) -> None:
        pending_tasks = [_PendingTask(task, next(self._numbers)) for task in tasks]
        self._pending += pending_tasks
        self._send(pending_tasks)

    def collect(self, timeout: float) -> list[_Result]:
        """The results that are next in order, after waiting up to `timeout` for one."""
        with contextlib.suppress(queue.Empty):
            self._take(*self._done_queue.get(timeout=timeout))
            while True:
                self._take(*self._done_queue.get_nowait())
        results = []
        while self._pending and (result := self._pending[0].result) is not None:
            results.append(result)
            self._pending.popleft()
            self._last_result_at = time.monotonic()
        if locations := self._monitor.refresh(self._late_keys()):
            self._resubmit_stragglers(locations)
        return results

    def close(self) -> None:
        while self._pending:
            self._pending.pop().release()

    def _send(self, pending_tasks: list[_PendingTask]) -> None:
        if not pending_tasks:
            return
        check_connection(self._client)
        allowed = self._stragglers.allowed(self._monitor.threads)
        futures = self._client.map(
            run_task,
            [pending.task for pending in pending_tasks],
            key=[f"{self._prefix}-{next(self._numbers)}" for _ in pending_tasks],
            priority=-pending_tasks[0].order,
            workers=allowed if len(allowed) < len(self._monitor.threads) else None,
        )
        for pending, future in zip(pending_tasks, futures, strict=True):
            pending.copies.append(future)
            pending.sent = time.monotonic()
            future.add_done_callback(functools.partial(self._on_done, pending))

    def _on_done(self, pending: _PendingTask, future: Future) -> None:
        if future.status == "finished":
            in_background(self._client, self._fetch(pending, future))
        else:
            self._done_queue.put((pending, future, None))

    async def _fetch(self, pending: _PendingTask, future: Future) -> None:
        reply = None
        with contextlib.suppress(Exception):
            async with self._fetching:
                reply = await SchedulerCalls(self._client).result(future.key)
        self._done_queue.put((pending, future, reply))

    def _take(self, pending: _PendingTask, future: Future, reply: TaskResult | None) -> None:
        if future not in pending.copies:
            return
        if reply:
            self._stragglers.record(reply, beat_its_copy=future is not pending.copies[-1])
            pending.result = reply.result
            pending.release()
            return
        check_connection(self._client)
        _raise_if_lasting(future.exception() if future.status == "error" else None)
        pending.copies.remove(future)
        future.release()
        pending.failures += 1
        if pending.failures == _MAX_FAILURES:
            raise RunError("the workers keep dying on one task; check that they have seedopt and enough memory")
        self._send([] if pending.copies else [pending])

    def _late_keys(self) -> list[str]:
        waited = time.monotonic() - max(self._last_result_at, self._pending[0].sent) if self._pending else 0
        return [str(copy.key) for copy in self._pending[0].copies] if waited > self._stragglers.late_after else []

    def _resubmit_stragglers(self, found: TaskLocations) -> None:
        """If other workers are idle, send them every task that no allowed worker has."""
        threads = self._monitor.threads
        others = set(self._stragglers.allowed(threads)) - found.holders
        if not any(len(found.processing.get(worker, ())) < threads[worker] for worker in others):
            return
        for worker in found.holders:
            self._stragglers.ban(worker)
        safe = {key for worker in others for key in found.processing.get(worker, ())}
        before = time.monotonic() - self._stragglers.late_after
        waiting = [pending for pending in self._pending if pending.copies and pending.sent < before]
        stuck = [pending for pending in waiting if safe.isdisjoint(copy.key for copy in pending.copies)]
        for pending in stuck:
            if len(pending.copies) == _MAX_COPIES:
                pending.copies.pop(1).release()
        self._send(stuck)


def _raise_if_lasting(error: BaseException | None) -> None:
    """Raise a task's error, if another try would not help."""
    if isinstance(error, SeedoptError | MemoryError):
        raise error
    if error is not None and not isinstance(error, KilledWorker):
        raise RunError(f"a task failed on a worker ({type(error).__name__}: {error})") from error
