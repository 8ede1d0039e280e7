"""Tasks in flight on a Dask cluster, whose results come back in the order in which they were sent."""

import collections
import dataclasses
import itertools
import os
import threading
import time

import msgspec
from distributed import Client, Future, KilledWorker

from seedopt.errors import RunError, SeedoptError
from seedopt.run.worker import Message, run_task
from seedopt.search.job import Job, Record, Result

_COUNT_SECONDS = 2.0
_ANSWER_SECONDS = 20
# Dask gives a task up after it has been on four workers that died, which in a batch queue need not be its fault.
_MOST_ATTEMPTS = 10
_LOST = "the connection to the Dask scheduler was lost; a search with a store can be resumed"


@dataclasses.dataclass
class _Flight:
    task: Record
    order: int
    future: Future
    attempts: int = 1


class Pool:
    def __init__(self, client: Client, job: Job) -> None:
        self._client, self._job = client, msgspec.json.encode(job)
        self._flights: collections.deque[_Flight] = collections.deque()
        # Dask answers a key that it knows with the old result, whatever the arguments.
        self._prefix, self._numbers = f"seedopt-{os.urandom(8).hex()}", itertools.count()
        self._workers, self._counted = 0, -_COUNT_SECONDS
        self._arrived = threading.Event()

    def __len__(self) -> int:
        return len(self._flights)

    @property
    def workers(self) -> int:
        """The cluster's threads, as counted lately."""
        if time.monotonic() - self._counted > _COUNT_SECONDS or not self._workers:
            self._workers, self._counted = count_workers(self._client), time.monotonic()
        return self._workers

    def submit(self, tasks: list[Record]) -> None:
        for task in tasks:
            order = next(self._numbers)
            self._flights.append(_Flight(task, order, self._send(task, order)))

    def _send(self, task: Record, order: int) -> Future:
        _check_connection(self._client)
        key = f"{self._prefix}-{next(self._numbers)}"
        future = self._client.submit(run_task, Message(self._job, task), key=key, priority=-order)
        future.add_done_callback(lambda _: self._arrived.set())
        return future

    def collect(self, timeout: float) -> list[Result]:
        """The results that are next in order, after waiting up to `timeout` for news."""
        self._arrived.clear()
        if not self._flights[0].future.done():
            self._arrived.wait(timeout)
        _check_connection(self._client)
        if self._flights[0].future.status in ("error", "cancelled"):
            self._send_again(self._flights[0])
        futures = (flight.future for flight in self._flights)
        ready = list(itertools.takewhile(lambda future: future.status == "finished", futures))
        try:
            # A result can be lost with its worker at this very moment, and must then be waited for again.
            results = self._client.sync(self._client._gather, ready, callback_timeout=_ANSWER_SECONDS) if ready else []
        except (TimeoutError, OSError, KilledWorker):
            return []
        for _ in ready:
            self._flights.popleft()
        return results

    def _send_again(self, flight: _Flight) -> None:
        """Or raise the task's error, if another try would not help."""
        error = flight.future.exception() if flight.future.status == "error" else None
        if isinstance(error, SeedoptError | MemoryError):
            raise error
        if error is not None and not isinstance(error, KilledWorker):
            raise RunError(f"a task failed on a worker ({type(error).__name__}: {error})") from error
        if flight.attempts == _MOST_ATTEMPTS:
            raise RunError("the workers keep dying on one task; check that they have seedopt and enough memory")
        flight.future, flight.attempts = self._send(flight.task, flight.order), flight.attempts + 1

    def close(self) -> None:
        """Dask drops a task once nothing refers to it."""
        for flight in self._flights:
            flight.future.release()
        self._flights.clear()


def count_workers(client: Client) -> int:
    _check_connection(client)
    try:
        return sum(client.nthreads(callback_timeout=_ANSWER_SECONDS).values())
    except (TimeoutError, OSError):
        raise RunError(_LOST) from None


def _check_connection(client: Client) -> None:
    if client.status != "running":
        raise RunError(_LOST)
