"""Tasks submitted to a Dask cluster, whose results come back in the order in which they were sent.

Nothing here waits for the cluster for long, so a frozen worker can't keep the driver from saving. A task that holds
the others up while workers stand idle is sent to one of those too, and the first answer counts.
"""

import collections
import dataclasses
import itertools
import os
import pickle
import time
from typing import Any, Generic, TypeVar

from distributed import Future, KilledWorker

from seedopt import defaults
from seedopt.advice import advised
from seedopt.errors import RunError
from seedopt.run.cluster.nodes import Cluster
from seedopt.run.replies import FetchedReplies, PushedReplies
from seedopt.run.task_errors import raise_if_lasting
from seedopt.run.tasks import PickledCall, Task, TaskResult, run_task
from seedopt.run.worker_monitor import Stragglers, TaskLocations, WorkerMonitor, check_connection
from seedopt.text import counted, parse_duration

# The death of a worker need not be its task's fault, least of all when many batch jobs reach their time limit at once.
# So a task waits longer before each new try, and is given up only after this many.
_MAX_FAILURES = 8
_FIRST_DELAY_SECONDS, _MAX_DELAY_SECONDS = 0.25, 8.0
# If one task was on several workers as they died, and none is left, others are given this long to join.
_REJOIN_SECONDS = parse_duration("--wait", defaults.WORKER_WAIT)
_MAX_COPIES = 3
_FAILURE_POLL_SECONDS = 0.1

_Result = TypeVar("_Result")


@dataclasses.dataclass(eq=False)
class _PendingTask:
    task: Task
    order: int
    copies: list[Future] = dataclasses.field(default_factory=list)
    # When it was last sent or, if it has failed and has no copies, when it is to be sent again.
    sent: float = 0.0
    failures: int = 0
    result: Any = None


class OrderedFutures(Generic[_Result]):
    """`processors` are the kinds on which tasks have run."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._client = cluster, cluster.client
        self._monitor, self._stragglers = WorkerMonitor(cluster), Stragglers()
        self._pending: collections.deque[_PendingTask] = collections.deque()
        self._ahead: dict[Task, _PendingTask] = {}
        self._by_key: dict[Any, tuple[_PendingTask, Future]] = {}
        self._failed: list[_PendingTask] = []
        # Dask answers a key that it knows with the old result, whatever the arguments.
        self._prefix, self._numbers = f"seedopt-{os.urandom(8).hex()}", itertools.count()
        self._replies = PushedReplies(self._client, self._prefix) if cluster.own else FetchedReplies(self._client)
        self._last_result_at = self._polled_at = self._had_workers_at = time.monotonic()
        self.processors: set[str] = set()

    def __len__(self) -> int:
        return len(self._pending)

    @property
    def workers(self) -> int:
        """The cluster's threads, as counted lately."""
        return sum(self._monitor.threads.values())

    def submit(self, tasks: list[Task]) -> None:
        new = []
        for task in tasks:
            if (pending := self._ahead.pop(task, None)) is None:
                new.append(pending := _PendingTask(task, next(self._numbers)))
            self._pending.append(pending)
        self._send(new)

    def start_ahead(self, tasks: list[Task]) -> None:
        """Run these before all others. Each result is held until its task is submitted, and takes that place."""
        new = {task: _PendingTask(task, -1) for task in tasks if task not in self._ahead}
        self._ahead |= new
        self._send(list(new.values()))

    def collect(self, timeout: float) -> list[_Result]:
        """The results that are next in order, after waiting up to `timeout` for one."""
        self._cluster.check()
        for key, reply in self._replies.received(timeout):
            if key in self._by_key:
                self._take(*self._by_key[key], reply)
        if time.monotonic() - self._polled_at >= _FAILURE_POLL_SECONDS:
            self._handle_failures()
        results = []
        while self._pending and (result := self._pending[0].result) is not None:
            results.append(result)
            self._pending.popleft()
            self._last_result_at = time.monotonic()
        if locations := self._monitor.refresh(self._late_keys()):
            self._resubmit_stragglers(locations)
        return results

    def check_for_fatal_task(self) -> None:
        """Raise if no worker is left, and several died with the same task."""
        if not self.workers and (failures := max((each.failures for each in self._pending), default=0)) > 1:
            raise _workers_keep_dying(failures)

    def cancel_all(self) -> None:
        self._failed.clear()
        while self._pending:
            self._release(self._pending.pop())
        while self._ahead:
            self._release(self._ahead.popitem()[1])

    def close(self) -> None:
        self.cancel_all()
        self._replies.close()

    def _send(self, pending_tasks: list[_PendingTask]) -> None:
        if not pending_tasks:
            return
        check_connection(self._client)
        allowed = self._stragglers.allowed(self._monitor.threads)
        keys = [f"{self._prefix}-{next(self._numbers)}" for _ in pending_tasks]
        assignments = [self._replies.addressed(each.task, key) for each, key in zip(pending_tasks, keys, strict=True)]
        futures = self._client.map(
            pickle.loads,
            [PickledCall(run_task, assignment) for assignment in assignments],
            key=keys,
            priority=-pending_tasks[0].order,
            workers=allowed if len(allowed) < len(self._monitor.threads) else None,
        )
        for pending, future in zip(pending_tasks, futures, strict=True):
            pending.copies.append(future)
            pending.sent = time.monotonic()
            self._by_key[future.key] = pending, future
            self._replies.expect(future)

    def _release(self, pending: _PendingTask, *copies: Future) -> None:
        """Release these copies or else all, so that Dask drops them."""
        for copy in copies or list(pending.copies):
            pending.copies.remove(copy)
            del self._by_key[copy.key]
            copy.release()

    def _take(self, pending: _PendingTask, future: Future, reply: TaskResult | None) -> None:
        if reply:
            self._stragglers.record(reply, beat_its_copy=future is not pending.copies[-1])
            self.processors.add(reply.processor)
            pending.result = reply.result
            self._release(pending)
            return
        check_connection(self._client)
        error = future.exception() if future.status == "error" else None
        raise_if_lasting(error, self._client)
        self._release(pending, future)
        # A scheduler that seedopt did not start tries several workers before it gives a task back.
        pending.failures += error.allowed_failures + 1 if isinstance(error, KilledWorker) else 1
        if pending.failures >= _MAX_FAILURES:
            raise _workers_keep_dying(pending.failures)
        if not pending.copies:
            pending.sent = time.monotonic() + min(
                _MAX_DELAY_SECONDS, _FIRST_DELAY_SECONDS * 2 ** (pending.failures - 1)
            )
            self._failed.append(pending)

    def _handle_failures(self) -> None:
        now = self._polled_at = time.monotonic()
        for pending, future in list(self._by_key.values()):
            if future.status in ("error", "cancelled") and future in pending.copies:
                self._take(pending, future, None)
        due = [pending for pending in self._failed if pending.sent <= now]
        self._failed = [pending for pending in self._failed if pending.sent > now]
        self._send(due)
        if self.workers or self._cluster.replaces_workers:
            self._had_workers_at = now
        elif now - self._had_workers_at > _REJOIN_SECONDS:
            self.check_for_fatal_task()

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
            self._stragglers.ban(worker, len(threads))
        safe = {key for worker in others for key in found.processing.get(worker, ())}
        before = time.monotonic() - self._stragglers.late_after
        waiting = [pending for pending in self._pending if pending.copies and pending.sent < before]
        stuck = [pending for pending in waiting if safe.isdisjoint(copy.key for copy in pending.copies)]
        for pending in stuck:
            if len(pending.copies) == _MAX_COPIES:
                self._release(pending, pending.copies[1])
        self._send(stuck)


def _workers_keep_dying(failures: int) -> RunError:
    cause = f"the workers keep dying on one task ({counted(failures, 'try', 'tries')})"
    return RunError(advised(cause, "check that they have enough memory", "lower --memory-limit"))
