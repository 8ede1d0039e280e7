"""What the scheduler knows of its workers, asked for in the background so that the driver never waits for it."""

import asyncio
import concurrent.futures
import time
from collections.abc import Coroutine
from typing import Any, NamedTuple

from distributed import Client

from seedopt.errors import RunError

_INTERVAL = 1.0
_ANSWER_SECONDS = 60
_LOST = "the connection to the Dask scheduler was lost; a search with a store can be resumed"


class TaskLocations(NamedTuple):
    """The workers that have the late task or its result, and the keys that each worker has yet to compute."""

    holders: set[str]
    processing: dict[str, list[str]]


class WorkerMonitor:
    def __init__(self, client: Client) -> None:
        self._client = client
        self.threads: dict[str, int] = {}
        self._late: list[str] = []
        self._age, self._looked = 0.0, time.monotonic()
        self._answer = in_background(client, self._questions([]))
        if not concurrent.futures.wait([self._answer], _ANSWER_SECONDS).done:
            raise RunError(_LOST)
        self.refresh([])

    def refresh(self, late: list[str]) -> TaskLocations | None:
        """Call often. Now and then it returns the whereabouts of the keys that are `late`."""
        check_connection(self._client)
        # Time in which this process did not run, as in a suspended job, is not held against the scheduler.
        self._age += min(_INTERVAL, time.monotonic() - self._looked)
        self._looked = time.monotonic()
        if not self._answer.done():
            if self._age >= _ANSWER_SECONDS:
                raise RunError(_LOST)
            return None
        if self._answer.cancelled() or self._answer.exception():
            raise RunError(_LOST)
        self.threads, locations = self._answer.result()
        about, self._late = self._late, []
        if self._age > (_INTERVAL if self.threads and not late else _INTERVAL / 4):
            self._ask(late)
        return locations if late and about == late else None

    def _ask(self, late: list[str]) -> None:
        self._age, self._late = 0.0, late
        self._answer = in_background(self._client, self._questions(late))

    async def _questions(self, late: list[str]) -> tuple[dict[str, int], TaskLocations | None]:
        scheduler: Any = self._client.scheduler
        threads = await scheduler.ncores()
        if not late:
            return threads, None
        processing, stored = await scheduler.processing(), await scheduler.who_has(keys=late)
        holders = {worker for worker, keys in processing.items() if set(late).intersection(keys)}
        return threads, TaskLocations(holders.union(*stored.values()), processing)


def in_background(client: Client, coroutine: Coroutine[Any, Any, Any]) -> concurrent.futures.Future[Any]:
    loop: Any = client.loop
    return asyncio.run_coroutine_threadsafe(coroutine, loop.asyncio_loop)


def check_connection(client: Client) -> None:
    if client.status != "running":
        raise RunError(_LOST)
