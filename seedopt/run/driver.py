"""The loop that keeps workers busy, merges their results in order, and saves."""

import logging
import time
from collections.abc import Callable
from typing import Any

import msgspec

from seedopt.errors import RunError
from seedopt.kernels.jit import Array
from seedopt.results.progress import Progress
from seedopt.run.cluster.nodes import Cluster
from seedopt.run.ordered_futures import OrderedFutures
from seedopt.run.store.checkpoint import Checkpointer
from seedopt.run.tasks import SearchTask
from seedopt.search.scored import Result
from seedopt.search.state import Search

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.1


class Driver:
    def __init__(
        self, search: Search, cluster: Cluster, checkpointer: Checkpointer | None, deadline: float | None
    ) -> None:
        self._search, self._cluster, self._checkpointer, self._deadline = search, cluster, checkpointer, deadline
        self._futures = OrderedFutures[Result[Any]](cluster.client)
        self._encoded = search.config, msgspec.json.encode(search.config)
        self._started, self._seconds_before = time.monotonic(), search.state.seconds
        self._held_out: tuple[bytes, float | None] = b"", None
        self._evaluated_before, self._share_before = search.state.evaluated, self._share_done()

    def run(self, signals: list[int], report: Callable[[Progress], None] | None) -> None:
        """Search until it is finished, the time is up or a signal comes. What was merged is saved in any case."""
        try:
            self._loop(signals, report)
        finally:
            self._futures.close()
            if self._checkpointer:
                self._checkpointer.close()

    def _loop(self, signals: list[int], report: Callable[[Progress], None] | None) -> None:
        search, futures, reported = self._search, self._futures, 0.0
        self._plan()
        while not (search.finished or signals or self._out_of_time()):
            self._cluster.check()
            self._plan()
            self._submit()
            results = futures.collect(_POLL_SECONDS)
            search.state.seconds = self._seconds_before + time.monotonic() - self._started
            for result in results:
                if not search.finished:
                    self._merge(result)
            if self._checkpointer:
                self._checkpointer.save_if_due()
            if report and time.monotonic() - reported >= _POLL_SECONDS:
                reported = time.monotonic()
                report(self._progress())

    def _plan(self) -> None:
        self._search.plan(max(1, self._futures.workers))

    def _submit(self) -> None:
        if self._encoded[0] is not (config := self._search.config):
            self._encoded = config, msgspec.json.encode(config)
        self._futures.submit([SearchTask(self._encoded[1], task) for task in self._search.runnable(len(self._futures))])

    def _merge(self, result: Result[Any]) -> None:
        search = self._search
        known = search.state.estimated or search.config.settings.scoring.sampled
        search.merge(result)
        self._plan()
        if search.state.estimated and not known:
            instead = "ranked by a Monte Carlo bound" if search.config.problem.can_estimate else "skipped"
            log.warning("Some families are too large to score exactly (--memory-limit), and are %s.", instead)
        if self._checkpointer:
            self._checkpointer.add(result.scored)

    def _out_of_time(self) -> bool:
        """Whether to stop for the deadline. A search with no result yet, as after compiling, runs on until it has."""
        if self._deadline is None or time.monotonic() < self._deadline:
            return False
        if not len(self._search.state.leaders) and not self._futures.workers:
            raise RunError("the time is up, and no worker has joined the cluster")
        return self._search.strategy.has_answer(self._search.state.strategy) and len(self._search.state.leaders) > 0

    def _share_done(self) -> float | None:
        search = self._search
        if search.state.rounds is None:
            return search.share_done
        return min(1.0, search.rounds_done / search.state.rounds)

    def _progress(self) -> Progress:
        search, config, now = self._search, self._search.config, time.monotonic()
        elapsed, share = max(now - self._started, 1e-9), self._share_done()
        times_left = [] if self._deadline is None else [max(0.0, self._deadline - now)]
        if share is not None and (gained := share - (self._share_before or 0)) > 0:
            times_left.append(elapsed * (1 - share) / gained)
        elif share is None and times_left:
            share = elapsed / (elapsed + times_left[0])
        found = len(search.state.leaders) > 0
        return Progress(
            best=config.family_of(search.state.leaders.families[0]) if found else (),
            measure=config.problem.measure,
            score=float(config.problem.scores(search.state.leaders.losses[:1])[0]) if found else None,
            evaluated=search.state.evaluated,
            rate=(search.state.evaluated - self._evaluated_before) / elapsed,
            share_done=share,
            seconds_left=min(times_left, default=None),
            workers=self._futures.workers,
            held_out_score=self._held_out_score(search.state.leaders.families[0]) if found else None,
        )

    def _held_out_score(self, family: Array) -> float | None:
        if self._held_out[0] != family.tobytes():
            config = self._search.config
            self._held_out = family.tobytes(), config.problem.held_out_score(config.completion.whole(family))
        return self._held_out[1]
