"""Watching the workers: how many there are, which of them have a late task, and which are too slow to get more."""

import collections
import concurrent.futures
import logging
import time
from collections.abc import Collection
from typing import NamedTuple

from distributed import Client

from seedopt.errors import RunError
from seedopt.run.cluster.dask_internals import SchedulerCalls, in_background
from seedopt.run.cluster.nodes import Cluster
from seedopt.run.tasks import TaskResult
from seedopt.text import counted

log = logging.getLogger(__name__)

_INTERVAL = 1.0
_ANSWER_SECONDS = 60
_LOST = "the connection to the Dask scheduler was lost; a search with a store can be resumed"
_NAMED_WORKERS = 3
_MIN_LATE_SECONDS = 1.0
# In units of `late_after`.
_MIN_BAN = 30
_MAX_BAN_SECONDS = 4 * 3_600


class TaskLocations(NamedTuple):
    """The workers that have the late task or its result, and the keys that each worker has yet to compute."""

    holders: set[str]
    processing: dict[str, list[str]]


class WorkerMonitor:
    """What the scheduler knows of its workers, asked for in the background so that the driver never waits for it."""

    def __init__(self, cluster: Cluster) -> None:
        client = self._client = cluster.client
        self._cluster, self._scheduler, self.threads = cluster, SchedulerCalls(client), cluster.known_workers
        self._late: list[str] = []
        self._age, self._looked = 0.0, time.monotonic()
        self._answer = in_background(client, self._query([]))
        if not concurrent.futures.wait([self._answer], _ANSWER_SECONDS).done:
            raise RunError(_LOST)
        self.refresh([])

    def refresh(self, late: list[str]) -> TaskLocations | None:
        """Update `threads`, and return where the `late` keys are if the scheduler has just said. Call this often."""
        check_connection(self._client)
        # Time in which this process did not run, as in a suspended batch job, does not count as silence.
        self._age += min(_INTERVAL, time.monotonic() - self._looked)
        self._looked = time.monotonic()
        if not self._answer.done():
            if self._age >= _ANSWER_SECONDS:
                raise RunError(_LOST)
            return None
        if self._answer.cancelled() or self._answer.exception():
            raise RunError(_LOST)
        before, (self.threads, locations) = self.threads, self._answer.result()
        if before is not self.threads:
            self._log_changes(before)
            self._cluster.known_workers = self.threads
        about, self._late = self._late, []
        if self._age > (_INTERVAL if self.threads and not late else _INTERVAL / 4):
            self._ask(late)
        return locations if late and about == late else None

    def _log_changes(self, before: dict[str, int]) -> None:
        now = f"{counted(len(self.threads), 'worker')} with {counted(sum(self.threads.values()), 'core')}"
        for verb, changed in ("left", before.keys() - self.threads), ("joined", self.threads.keys() - before):
            # The worker of an embedded cluster is no news.
            if addresses := sorted(each for each in changed if not each.startswith("inproc:")):
                more = len(addresses) - _NAMED_WORKERS
                names = ", ".join(addresses[:_NAMED_WORKERS]) + f" and {more:,} more" * (more > 0)
                log.info("%s %s %s; now %s.", "Workers" if len(addresses) > 1 else "Worker", names, verb, now)

    def _ask(self, late: list[str]) -> None:
        self._age, self._late = 0.0, late
        self._answer = in_background(self._client, self._query(late))

    async def _query(self, late: list[str]) -> tuple[dict[str, int], TaskLocations | None]:
        threads = await self._scheduler.threads()
        if not late:
            return threads, None
        processing, stored = await self._scheduler.processing(), await self._scheduler.who_has(late)
        holders = {worker for worker, keys in processing.items() if set(late).intersection(keys)}
        return threads, TaskLocations(holders.union(*stored.values()), processing)


class Stragglers:
    """Which workers to keep new tasks from for a while, because they held the search up."""

    def __init__(self) -> None:
        self._durations: collections.deque[float] = collections.deque(maxlen=100)
        self._bans: dict[str, tuple[float, float]] = {}

    @property
    def late_after(self) -> float:
        """How long the oldest task may keep the rest waiting: what nine tasks in ten take at most."""
        if not self._durations:
            return 10 * _MIN_LATE_SECONDS
        return max(_MIN_LATE_SECONDS, sorted(self._durations)[len(self._durations) * 9 // 10])

    def record(self, reply: TaskResult, beat_its_copy: bool) -> None:
        """Record a task's duration. If it beat a later copy, the task was slow and not the worker, whose ban ends."""
        self._durations.append(reply.seconds)
        if beat_its_copy:
            self._bans.pop(reply.worker, None)

    def ban(self, worker: str, workers: int) -> None:
        if not self._is_banned(worker):
            _, last = self._bans.get(worker, (0, 0))
            seconds = ban_seconds(self.late_after, workers, last)
            self._bans[worker] = (time.monotonic() + seconds, seconds)

    def allowed(self, workers: Collection[str]) -> list[str]:
        """The workers that are not banned, or all of them if none would be left."""
        self._bans = {worker: ban for worker, ban in self._bans.items() if worker in workers}
        return [worker for worker in workers if not self._is_banned(worker)] or list(workers)

    def _is_banned(self, worker: str) -> bool:
        return worker in self._bans and time.monotonic() < self._bans[worker][0]


def ban_seconds(late_after: float, workers: int, last_ban: float) -> float:
    """How long a late worker gets no tasks. It at least doubles each time that the same worker is late again.

    If it is still slow afterwards, all `workers` wait for about `late_after`. Doing without it may cost as much.
    """
    return min(_MAX_BAN_SECONDS, max(2 * last_ban, max(_MIN_BAN, workers) * late_after))


def check_connection(client: Client) -> None:
    if client.status != "running":
        raise RunError(_LOST)
