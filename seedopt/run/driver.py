"""The loop that keeps workers busy, merges their results in order, and saves."""

import contextlib
import logging
import math
import time
from collections.abc import Callable
from typing import Any

import msgspec

from seedopt.advice import set_by
from seedopt.errors import ObjectiveError, RunError
from seedopt.kernels.jit import Array
from seedopt.results.progress import Progress
from seedopt.run.cluster.nodes import Cluster
from seedopt.run.ordered_futures import OrderedFutures
from seedopt.run.search.island_count import shrink_islands
from seedopt.run.store.checkpoint import Checkpointer
from seedopt.run.tasks import SearchTask, Task
from seedopt.run.time_budget import TimeBudget
from seedopt.search.scored import Result
from seedopt.search.state import Search

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.1
# A search that has nothing to show leaves this much of its grace for closing.
_CLOSING_SECONDS = 0.3
# Dask spends time and memory on each task that it holds, so with many islands the later ones wait in the search.
_MIN_SUBMITTED, _SUBMITTED_PER_WORKER = 128, 8
# Workers join one by one, and lost ones are often replaced, so spare islands stay until none has joined for this long.
_SHRINK_AFTER_SECONDS = 10.0


class Driver:
    def __init__(
        self,
        search: Search,
        cluster: Cluster,
        checkpointer: Checkpointer | None,
        budget: TimeBudget,
        function: bytes | None = None,
    ) -> None:
        """`function` is the user's objective, pickled."""
        self._function = function
        self._search, self._checkpointer, self._budget = search, checkpointer, budget
        self._futures = OrderedFutures[Result[Any] | ObjectiveError](cluster)
        self._encoded = search.config, msgspec.json.encode(search.config)
        self._started, self._seconds_before = time.monotonic(), search.state.seconds
        self._held_out: tuple[bytes, float | None] = b"", None
        self._evaluated_before, self._share_before = search.state.evaluated, self._share_done()
        # The workers at the last look, and since when there have been too few for the islands and none has joined.
        self._workers, self._too_few_since = 0, self._started

    def run(
        self, signals: list[int], report: Callable[[Progress], None] | None, pause: Callable[[], bool] = lambda: False
    ) -> None:
        """Search until it is finished, the time is up, a signal comes or `pause`, which is called often, says so."""
        search, futures, reported = self._search, self._futures, 0.0
        with contextlib.closing(futures):
            self._plan(self._most_submitted)
            while not (search.finished or signals or self._out_of_time() or pause()):
                self._shrink_if_due()
                self._plan(self._most_submitted)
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

    @property
    def processors(self) -> set[str]:
        """The kinds on which tasks have run."""
        return self._futures.processors

    @property
    def _most_submitted(self) -> int:
        return max(_MIN_SUBMITTED, _SUBMITTED_PER_WORKER * self._futures.workers)

    def _shrink_if_due(self) -> None:
        before, self._workers, now = self._workers, self._futures.workers, time.monotonic()
        if self._workers > before or not self._search.has_spare_islands(self._workers):
            self._too_few_since = now
        elif now - self._too_few_since >= _SHRINK_AFTER_SECONDS:
            self._futures.cancel_all()
            shrink_islands(self._search, self._workers)

    def _plan(self, most: float = math.inf) -> None:
        self._search.plan(max(1, self._futures.workers), most)

    def _submit(self) -> None:
        if self._encoded[0] is not (config := self._search.config):
            self._encoded = config, msgspec.json.encode(config)
        self._futures.start_ahead(self._for_workers(self._search.runnable_ahead()))
        self._futures.submit(self._for_workers(self._search.runnable(len(self._futures), self._most_submitted)))

    def _for_workers(self, tasks: list[Any]) -> list[Task]:
        return [SearchTask(self._encoded[1], task, self._function) for task in tasks]

    def _merge(self, result: Result[Any] | ObjectiveError) -> None:
        if isinstance(result, ObjectiveError):
            raise result
        search = self._search
        known = search.state.estimated or search.config.problem.is_always_estimated
        if len(search.state.pending) >= _MIN_SUBMITTED:
            # Planning may have been put off, and a task must not depend on a result that came after its turn.
            self._plan()
        search.merge(result)
        self._plan()
        if search.state.estimated and not known:
            instead = "ranked by a Monte Carlo bound" if search.config.problem.can_estimate else "skipped"
            log.warning(
                "Some families are too large to score exactly%s, and are %s.", set_by("--memory-limit"), instead
            )
        if self._checkpointer:
            self._checkpointer.add(result.scored)

    def _out_of_time(self) -> bool:
        """A search that has no result yet, as after compiling, runs on into the budget's grace."""
        if self._budget.seconds_left > 0:
            return False
        self._futures.check_for_fatal_task()
        state = self._search.state
        if not len(state.leaders) and not self._futures.workers:
            raise RunError("the time is up, and no worker has joined the cluster")
        has_answer = len(state.leaders) > 0 and self._search.strategy.has_answer(state.strategy)
        return has_answer or self._budget.is_overdue(_CLOSING_SECONDS)

    def _share_done(self) -> float | None:
        search = self._search
        if search.state.rounds is None:
            return search.share_done
        return min(1.0, search.rounds_done / search.state.rounds)

    def _progress(self) -> Progress:
        search, config, now = self._search, self._search.config, time.monotonic()
        elapsed, share = max(now - self._started, 1e-9), self._share_done()
        times_left = [max(0.0, left)] if (left := self._budget.seconds_left) < math.inf else []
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
