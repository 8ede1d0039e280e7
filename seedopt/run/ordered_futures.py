"""Tasks in flight on a Dask cluster, whose results come back in the order in which they were sent.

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
from seedopt.run.stragglers import Stragglers
from seedopt.run.tasks import Message, Reply, run_task
from seedopt.run.worker_monitor import Census, Whereabouts, check_connection, in_background

# Dask gives a task up after it has been on four workers that died, which in a batch queue need not be its fault.
_MOST_FAILURES = 10
_MOST_COPIES = 3
# Each fetch takes one of the 512 connections that a client may have, and the census needs one too.
_MOST_FETCHES = 256

_Result = TypeVar("_Result")


@dataclasses.dataclass(eq=False)
class _Flight:
    message: Message
    order: int
    copies: list[Future] = dataclasses.field(default_factory=list)
    sent: float = 0.0
    failures: int = 0
    result: Any = None

    def release(self) -> None:
        """Dask drops a task once nothing refers to it."""
        while self.copies:
            self.copies.pop().release()


class Pool(Generic[_Result]):
    def __init__(self, client: Client) -> None:
        self._client, self._census, self._stragglers = client, Census(client), Stragglers()
        self._flights: collections.deque[_Flight] = collections.deque()
        # Dask answers a key that it knows with the old result, whatever the arguments.
        self._prefix, self._numbers = f"seedopt-{os.urandom(8).hex()}", itertools.count()
        self._news = queue.SimpleQueue[tuple[_Flight, Future, Reply | None]]()
        self._moved, self._fetching = time.monotonic(), asyncio.Semaphore(_MOST_FETCHES)

    def __len__(self) -> int:
        return len(self._flights)

    @property
    def workers(self) -> int:
        """The cluster's threads, as counted lately."""
        return sum(self._census.threads.values())

    def submit(self, messages: list[Message]) -> None:
        flights = [_Flight(message, next(self._numbers)) for message in messages]
        self._flights += flights
        self._send(flights)

    def collect(self, timeout: float) -> list[_Result]:
        """The results that are next in order, after waiting up to `timeout` for news."""
        with contextlib.suppress(queue.Empty):
            self._take(*self._news.get(timeout=timeout))
            while True:
                self._take(*self._news.get_nowait())
        results = []
        while self._flights and (result := self._flights[0].result) is not None:
            results.append(result)
            self._flights.popleft()
            self._moved = time.monotonic()
        if whereabouts := self._census.refresh(self._late_keys()):
            self._back_up(whereabouts)
        return results

    def close(self) -> None:
        while self._flights:
            self._flights.pop().release()

    def _send(self, flights: list[_Flight]) -> None:
        if not flights:
            return
        check_connection(self._client)
        trusted = self._stragglers.trusted(self._census.threads)
        futures = self._client.map(
            run_task,
            [flight.message for flight in flights],
            key=[f"{self._prefix}-{next(self._numbers)}" for _ in flights],
            priority=-flights[0].order,
            workers=trusted if len(trusted) < len(self._census.threads) else None,
        )
        for flight, future in zip(flights, futures, strict=True):
            flight.copies.append(future)
            flight.sent = time.monotonic()
            future.add_done_callback(functools.partial(self._on_done, flight))

    def _on_done(self, flight: _Flight, future: Future) -> None:
        if future.status == "finished":
            in_background(self._client, self._fetch(flight, future))
        else:
            self._news.put((flight, future, None))

    async def _fetch(self, flight: _Flight, future: Future) -> None:
        """Client.gather joins requests, so one frozen worker would hold up the results of all."""
        scheduler: Any = self._client.scheduler
        reply = None
        with contextlib.suppress(Exception):
            async with self._fetching:
                reply = (await scheduler.gather(keys=[future.key]))["data"][future.key]
        self._news.put((flight, future, reply))

    def _take(self, flight: _Flight, future: Future, reply: Reply | None) -> None:
        if future not in flight.copies:
            return
        if reply:
            self._stragglers.note(reply, beat_a_backup=future is not flight.copies[-1])
            flight.result = reply.result
            flight.release()
            return
        check_connection(self._client)
        _raise_if_lasting(future.exception() if future.status == "error" else None)
        flight.copies.remove(future)
        future.release()
        flight.failures += 1
        if flight.failures == _MOST_FAILURES:
            raise RunError("the workers keep dying on one task; check that they have seedopt and enough memory")
        self._send([] if flight.copies else [flight])

    def _late_keys(self) -> list[str]:
        waited = time.monotonic() - max(self._moved, self._flights[0].sent) if self._flights else 0
        return [str(copy.key) for copy in self._flights[0].copies] if waited > self._stragglers.patience else []

    def _back_up(self, found: Whereabouts) -> None:
        """If other workers are idle, send them every task that no trusted worker has."""
        threads = self._census.threads
        others = set(self._stragglers.trusted(threads)) - found.holders
        if not any(len(found.processing.get(worker, ())) < threads[worker] for worker in others):
            return
        for worker in found.holders:
            self._stragglers.ban(worker)
        safe = {key for worker in others for key in found.processing.get(worker, ())}
        before = time.monotonic() - self._stragglers.patience
        waiting = [flight for flight in self._flights if flight.copies and flight.sent < before]
        stuck = [flight for flight in waiting if safe.isdisjoint(copy.key for copy in flight.copies)]
        for flight in stuck:
            if len(flight.copies) == _MOST_COPIES:
                flight.copies.pop(1).release()
        self._send(stuck)


def _raise_if_lasting(error: BaseException | None) -> None:
    """Raise a task's error, if another try would not help."""
    if isinstance(error, SeedoptError | MemoryError):
        raise error
    if error is not None and not isinstance(error, KilledWorker):
        raise RunError(f"a task failed on a worker ({type(error).__name__}: {error})") from error
