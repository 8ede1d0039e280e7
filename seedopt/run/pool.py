"""Tasks in flight on a Dask cluster, whose results come back in the order in which they were sent."""

import collections
import itertools
import os
import threading
import time

import msgspec
from distributed import Client, Future

from seedopt.run.worker import Message, run_task
from seedopt.search.job import Job, Record, Result

_COUNT_SECONDS = 2.0


class Pool:
    def __init__(self, client: Client, job: Job) -> None:
        self._client, self._job = client, msgspec.json.encode(job)
        self._flights: collections.deque[Future] = collections.deque()
        # Dask answers a key that it knows with the old result, whatever the arguments.
        self._prefix, self._numbers = f"seedopt-{os.urandom(8).hex()}", itertools.count()
        self._workers, self._counted = 0, -_COUNT_SECONDS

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
            number = next(self._numbers)
            message, key = Message(self._job, task), f"{self._prefix}-{number}"
            self._flights.append(self._client.submit(run_task, message, key=key, priority=-number))

    def collect(self, timeout: float) -> list[Result]:
        """The results that are next in order, after waiting up to `timeout` for the first."""
        if not self._flights[0].done():
            arrived = threading.Event()
            self._flights[0].add_done_callback(lambda future: arrived.set())
            arrived.wait(timeout)
        ready = list(itertools.takewhile(Future.done, self._flights))
        results = self._client.gather(ready)
        for _ in ready:
            self._flights.popleft()
        return results

    def close(self) -> None:
        self._flights.clear()


def count_workers(client: Client) -> int:
    return sum(client.nthreads().values())
