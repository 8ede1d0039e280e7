"""Running a new or stored search on a cluster, within a budget."""

import contextlib
import dataclasses
import logging
import time
from contextvars import ContextVar
from typing import TYPE_CHECKING

from seedopt import defaults
from seedopt.advice import advised
from seedopt.errors import InputError, ObjectiveError, OutOfTimeError, RunError
from seedopt.options.search import ClusterOptions, RunOptions
from seedopt.problems.function import NO_FUNCTION, FunctionProblem, Objective, scoring_with
from seedopt.results.progress import Interrupted
from seedopt.results.search import SearchResult
from seedopt.run.cluster.choice import ClusterChoice
from seedopt.run.search.compile_ahead import compiling_ahead
from seedopt.run.search.enumerated import proof_of
from seedopt.run.search.estimates import (
    TOO_SHORT,
    advise_on_cores,
    advise_on_time,
    announce,
    check_disk_space,
    check_feasible,
)
from seedopt.run.search.finalists import Finalists
from seedopt.run.search.island_count import check_islands, shrink_islands
from seedopt.run.search.objective import check_same_function, pickled
from seedopt.run.search.request import Request
from seedopt.run.search.result import best_so_far, result_of
from seedopt.run.search.stored_estimates import save_estimates
from seedopt.run.signals import catching_signals
from seedopt.run.store.checkpoint import Checkpointer
from seedopt.run.store.provenance import with_this_run
from seedopt.run.store.search_store import SearchStore
from seedopt.run.time_budget import TimeBudget, announced_if_slow, finishes, in_thread
from seedopt.search.state import Search
from seedopt.text import format_time_flag

if TYPE_CHECKING:
    from seedopt.run.cluster.nodes import Cluster

log = logging.getLogger(__name__)

# The command line sets this to when its process began, so that a budget includes the imports.
clock_start: ContextVar[float | None] = ContextVar("clock_start", default=None)


class Run:
    """One run of a search. `seconds` and `rounds` are its limits, which the defaults or the store may set."""

    def __init__(self, options: RunOptions, cluster: ClusterOptions, function: Objective | None = None) -> None:
        self.started = clock_start.get() or time.monotonic()
        self.top, self.seconds, self.rounds = options.top or 1, options.time, options.rounds
        self.keep, self.progress, self.where = options.keep, options.progress, ClusterChoice(cluster)
        self._function, self._pickled_function = function, None if function is None else pickled(function)
        # The time of this many more evaluations is kept back, for a caller that goes on to make them.
        self.later_evaluations = 0
        # The search as it was left, also by an exception.
        self.search: Search | None = None

    def start_or_resume(self, request: Request) -> SearchResult:
        store = request.store
        with compiling_ahead(request.likely_config, self.where.options.workers), scoring_with(self._function):
            if store and store.exists():
                return self.resume(store, self.read(store, request), request)
            return self.start(request, store)

    def start(self, request: Request, store: SearchStore | None) -> SearchResult:
        if self.keep and not store:
            raise InputError("--keep says which scores go into a store, so it needs --store")
        budget = TimeBudget(self.started, self.seconds)
        with announced_if_slow("Scoring a typical family, to choose the method.", budget):
            if self.seconds is None:
                search = request.new_search(None, self.rounds)
            elif finishes(
                future := in_thread(lambda: request.new_search(self.seconds, self.rounds)), budget.is_overdue
            ):
                search = future.result()
            else:
                raise self._out_of_time()
        return self._run(search, store, request, budget, new=True)

    def read(self, store: SearchStore, request: Request | None = None) -> Search:
        """The stored search, if it is the one requested. This finishes a commit that a kill cut short."""
        search, commit = store.read(any_shape=True)
        if request:
            request.check_against(search.config, store.path)
        if self._function:
            if not isinstance(search.config.problem, FunctionProblem):
                raise InputError(f"the store {store.path} was not scored by a function, so it takes no --objective")
            with scoring_with(self._function):
                check_same_function(search)
        if not store.is_published(search.config, commit):
            with store.writing():
                search, commit = store.read(any_shape=True)
                store.write_layout(search.config, commit, search.difficult)
        return search

    def resume(self, store: SearchStore, search: Search, request: Request | None = None) -> SearchResult:
        # `resume` keeps to the stored number of rounds, unless that is reached and it is given more time.
        if not request and self.rounds is None and not (search.finished and self.seconds):
            self.rounds = search.state.rounds
        return self._run(search, store, request, TimeBudget(self.started, self.seconds), new=False)

    def _run(
        self, search: Search, store: SearchStore | None, request: Request | None, budget: TimeBudget, new: bool
    ) -> SearchResult:
        if search.strategy.exhaustive and self.rounds is not None:
            if not (request and request.in_series):
                log.warning("--rounds limits heuristics only, so it does not apply to this enumeration.")
            self.rounds = None
        search.state.rounds = self.rounds
        if self.seconds is None and self.rounds is None and not (search.strategy.exhaustive or search.finished):
            # The user's own budget may be a job's limit, and so includes the reading. The default is for searching.
            self.started += request.reading_seconds if request else 0
            self.seconds = defaults.SECONDS
            budget = TimeBudget(self.started, self.seconds)
        with contextlib.ExitStack() as to_the_end:
            if search.finished:
                finalists = Finalists(search, budget, to_the_end.enter_context(catching_signals()))
            elif isinstance(search.config.problem, FunctionProblem) and not self._function:
                raise InputError(NO_FUNCTION)
            else:
                search, finalists = self._run_on_cluster(search, store, request, budget, new, to_the_end)
            self.search = search
            signals = to_the_end.enter_context(catching_signals())
            result = result_of(search, self.top, finalists)
            if store and (estimates := finalists.new_estimates()):
                save_estimates(store, estimates)
        if signals:
            raise Interrupted(signals[0], result)
        if not (result.best or search.finished or len(best_so_far(search))):
            if not (request and request.trial and (best := request.trial.result())):
                raise self._out_of_time()
            result = dataclasses.replace(result, best=tuple(best))
        _check_target_is_reachable(search, result)
        return result

    def _run_on_cluster(
        self,
        search: Search,
        store: SearchStore | None,
        request: Request | None,
        budget: TimeBudget,
        new: bool,
        to_the_end: contextlib.ExitStack,
    ) -> tuple[Search, Finalists]:
        """Signals are caught `to_the_end`, from before there are batch jobs, credentials or results to lose."""
        with contextlib.ExitStack() as stack:
            if store and not new:
                stack.enter_context(store.writing())
            if self.where.options.across_hosts:
                to_the_end.enter_context(catching_signals())
            with announced_if_slow("Starting or connecting to the cluster.", budget):
                cluster = stack.enter_context(self.where.cluster())
                joined = _workers_of(cluster)
            workers = max(cluster.expected, joined)
            check_feasible(search, workers, self.seconds)
            if store and new:
                stack.enter_context(store.writing())
            signals = to_the_end.enter_context(catching_signals())
            search, checkpointer = self._open(search, store, request, new, joined)
            if checkpointer:
                stack.callback(checkpointer.close)
            if joined == workers and search.has_spare_islands(joined):
                shrink_islands(search, joined)
            check_islands(search, workers, self.seconds, stored=store is not None)
            announce(search, workers, joined, self.seconds)
            if store:
                check_disk_space(search, store.path)
            finalists = Finalists(search, budget, signals)
            try:
                self._search(search, cluster, checkpointer, budget, signals, finalists)
            except ObjectiveError as error:
                error.result = result_of(search, self.top, finalists)
                raise
        return search, finalists

    def _search(
        self,
        search: Search,
        cluster: "Cluster",
        checkpointer: Checkpointer | None,
        budget: TimeBudget,
        signals: list[int],
        finalists: Finalists,
    ) -> None:
        """Run until the search is finished, a signal comes, or only the time for evaluating the best is left."""
        from seedopt.run.driver import Driver
        from seedopt.run.search.heuristic_turn import HeuristicTurn

        start_up, before = budget.seconds_used, search.share_done or search.rounds_done
        turn_seconds = 0.0
        shown = len(search.config.space.parts) if search.config.space.is_frontier else self.top
        turn = HeuristicTurn(search, budget, stored=checkpointer is not None)

        def reserve_time() -> bool:
            if time.monotonic() > (budget.started + budget.end) / 2:
                evaluations = min(shown, search.state.evaluated) + self.later_evaluations
                budget.reserved = evaluations * finalists.seconds_each()
            return False

        def driver_of(search: Search, checkpointer: Checkpointer | None) -> Driver:
            return Driver(search, cluster, checkpointer, budget, self._pickled_function)

        driver = driver_of(search, checkpointer)
        driver.run(signals, self.progress, lambda: reserve_time() or turn.is_due())
        if turn.was_due:
            turn_seconds = turn.take(lambda heuristic: driver_of(heuristic, None), signals, self.progress)
            driver_of(search, checkpointer).run(signals, self.progress, reserve_time)
        if len(driver.processors) > 1 and self.rounds and not search.config.settings.fitted_islands:
            _warn_of_processors(driver.processors)
        # One search of a series gets what the others left.
        if signals or cluster is self.where.options.client:
            return
        workers = sum(cluster.known_workers.values())
        advise_on_cores(search, workers)
        if not search.finished:
            progress = (search.share_done or search.rounds_done) - before
            advise_on_time(search, start_up, budget.seconds_used - start_up - turn_seconds, progress, workers)

    def _out_of_time(self) -> OutOfTimeError:
        assert self.seconds
        longer = f"try {format_time_flag(TOO_SHORT * (self.seconds + 2))}"
        quicker = "make scores quicker with a lower --max-span or --memory-limit"
        return OutOfTimeError(advised("the time was up before one family had been scored", longer, quicker))

    def _open(
        self, search: Search, store: SearchStore | None, request: Request | None, new: bool, workers: int
    ) -> tuple[Search, Checkpointer | None]:
        """Add islands for the workers that have joined and, under its lock, create the store or take up its commit."""
        if store and not new:
            search, commit = store.read()
        config = search.config.fitted_to(workers)
        if request and (islands := request.islands_for(config.settings.strategy)):
            config = config.with_settings(islands=islands, fitted_islands=False)
        if request:
            search.state.automatic = request.strategy == "auto" and search.strategy.exhaustive
            search.state.tuned_for = request.tuned_for or search.state.tuned_for
        if self.keep or not store:
            config = config.with_settings(keep_best=self.keep == "best" or not store)
        search.reconfigure(config)
        search.state.rounds, search.state.final_estimates = self.rounds, search.state.final_estimates or []
        if not store:
            return search, None
        if not new:
            provenance = with_this_run(store.read_header()["provenance"])
            store.write_header(config, provenance)
            processors = {run["processor"] for run in provenance["runs"][-2:] if "processor" in run}
            if len(processors) > 1 and self.rounds and not config.settings.fitted_islands:
                _warn_of_processors(processors)
        elif store.exists():
            raise RunError(f"another process created the store {store.path} just now")
        else:
            commit = store.create(config, search.snapshot())
        return search, Checkpointer(store, search, commit)


def _workers_of(cluster: "Cluster") -> int:
    from seedopt.run.worker_monitor import WorkerMonitor

    return sum(WorkerMonitor(cluster).threads.values())


def _warn_of_processors(names: set[str]) -> None:
    log.warning(
        "This search runs on several kinds of processor (%s), which round differently. "
        "Its scores are right, but the same random seed may not repeat its course.",
        ", ".join(sorted(names)),
    )


def _check_target_is_reachable(search: Search, result: SearchResult) -> None:
    """Refuse a target for false positives that a complete enumeration has shown to be out of reach."""
    target = result.hit_rule.get("false_positive_rate", result.false_positive_budget)
    if target is None or result.best or (proof := proof_of(search)) is None:
        return
    cause = f"--false-positive-rate {target:g} is out of reach of all {proof.describe_space()}"
    if result.false_positive_budget is None:
        raise InputError(f"{cause}, even at the highest threshold; use heavier seeds, or fewer")
    raise InputError(f"{cause}, so raise it")
