"""Committing a search to its store every few seconds, without holding up the driver."""

import time
from concurrent.futures import Future, ThreadPoolExecutor

from seedopt.run import records
from seedopt.run.store import Commit, Store
from seedopt.search.job import Scored
from seedopt.search.search import Search

_INTERVAL = 2.0
# With this much unsaved, the driver waits for the disk.
_MOST_BYTES = 2**26


class Saver:
    def __init__(self, store: Store, search: Search, last: Commit) -> None:
        self._store, self._search = store, search
        self._thread = ThreadPoolExecutor(1, "seedopt-saver")
        self._last: Future[Commit] = self._thread.submit(lambda: last)
        self._unsaved: list[Scored] = []
        self._bytes = 0
        self._due = time.monotonic() + _INTERVAL

    def add(self, scored: Scored) -> None:
        self._unsaved.append(scored)
        self._bytes += sum(column.nbytes for column in scored)

    def save_if_due(self) -> None:
        """Call between merges. Raises what the last commit raised."""
        if self._last.done():
            self._last.result()
        if self._bytes > _MOST_BYTES or (self._unsaved and self._last.done() and time.monotonic() >= self._due):
            self._save()

    def close(self) -> None:
        try:
            self._save()
            self._last.result()
        finally:
            self._thread.shutdown()

    def _save(self) -> None:
        search, last = self._search, self._last.result()
        scored = Scored.joined([search.job.nothing_scored(), *self._unsaved])
        snapshot, difficult = records.frozen(search.snapshot()), search.strategy.difficult(search.state)
        self._last = self._thread.submit(self._store.commit, search.job, last, scored, snapshot, difficult)
        self._unsaved, self._bytes, self._due = [], 0, time.monotonic() + _INTERVAL
