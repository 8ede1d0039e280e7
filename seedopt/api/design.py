"""Designing seeds, and resuming, looking at or repairing a stored search."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

from seedopt.api._execution.empirical import with_windows
from seedopt.api._execution.run_search import Run, checked_top
from seedopt.api._execution.search_result import result_of
from seedopt.api._execution.strategy_selection import Request
from seedopt.api._options.arguments import public
from seedopt.api._options.cluster import ClusterOptions
from seedopt.api._options.problem import ProblemOptions, alignments_of, make_method, make_problem
from seedopt.api._options.seed_space import SeedOptions
from seedopt.api._options.tool_limits import search_for
from seedopt.api.results import SearchResult
from seedopt.errors import InputError
from seedopt.run.store import repair as repairing
from seedopt.run.store.search_store import SearchStore
from seedopt.search.state import Search
from seedopt.text import FilePath

if TYPE_CHECKING:
    from seedopt.run.driver import Progress


@public
def design(
    weight: float,
    *,
    seeds: int = 1,
    min_span: int | None = None,
    max_span: int | None = None,
    transition_positions: int = 0,
    letter_positions: str | Mapping[str, int] | None = None,
    symmetric: bool = False,
    tool: str | None = None,
    objective: str | None = None,
    strategy: str = "auto",
    random_seed: int | None = None,
    islands: int | None = None,
    method: str | None = None,
    samples: int | None = None,
    memory_limit: int | str | None = None,
    store: FilePath | None = None,
    keep: str | None = None,
    top: int = 10,
    time: float | str | None = None,
    rounds: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    scheduler_file: FilePath | None = None,
    client: Any = None,
    serve: FilePath | None = None,
    jobqueue: FilePath | None = None,
    host: str | None = None,
    dashboard: str | int | None = None,
    progress: "Callable[[Progress], None] | None" = None,
    **problem: Unpack[ProblemOptions],
) -> SearchResult:
    """Search for the best family of `seeds` seeds of this weight, or continue that search in `store`.

    The keywords are the flags of `seedopt design`, with `tool` for `--for`. `client` is a Dask Client to run on,
    which is left open. Raises InputError for bad input, RunError if the store or the cluster fails, and Interrupted,
    after saving, on SIGINT, SIGTERM or SIGUSR1.
    """
    cluster_options = ClusterOptions(workers, scheduler, scheduler_file, client, serve, jobqueue, host, dashboard)
    run = Run(top, time, rounds, keep, cluster_options, progress)
    if objective not in (None, "sensitivity", "asymptotic"):
        raise InputError(f"--objective must be sensitivity or asymptotic, not {objective!r}")
    if strategy == "exhaustive" and rounds is not None:
        raise InputError("--rounds limits heuristics, and contradicts --strategy exhaustive; use --time")
    wanted = SeedOptions(weight, seeds, min_span, max_span, transition_positions, letter_positions, symmetric)
    if tool is not None:
        wanted, problem = search_for(tool, wanted, problem, store)
    checked = make_problem(problem, asymptotic=objective == "asymptotic")
    if method == "exact" or (method == "monte-carlo" and objective == "asymptotic"):
        raise InputError("--method must be auto, or monte-carlo when the objective is sensitivity")
    given = {"sampled": method == "monte-carlo" or None, "memory": memory_limit, "samples": samples}
    request = Request(
        problem=checked,
        seeds=wanted,
        strategy=strategy,
        random_seed=random_seed,
        islands=islands,
        method=make_method(checked, method, memory_limit, samples),
        given_method=[name for name, value in given.items() if value is not None],
        top=run.top,
    )
    kept = None if store is None else SearchStore(store)
    if source := alignments_of(problem):
        transitions = any(wanted.space(checked, strategy).counts[1:])
        request = dataclasses.replace(request, problem=with_windows(checked, source, transitions))
    return run.resume(kept, request) if kept and kept.exists() else run.start(request, kept)


@public
def resume(
    store: FilePath,
    *,
    keep: str | None = None,
    top: int = 10,
    time: float | str | None = None,
    rounds: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    scheduler_file: FilePath | None = None,
    client: Any = None,
    serve: FilePath | None = None,
    jobqueue: FilePath | None = None,
    host: str | None = None,
    dashboard: str | int | None = None,
    progress: "Callable[[Progress], None] | None" = None,
) -> SearchResult:
    """Continue the search in a store. The keywords and exceptions are those of `design`."""
    cluster_options = ClusterOptions(workers, scheduler, scheduler_file, client, serve, jobqueue, host, dashboard)
    return Run(top, time, rounds, keep, cluster_options, progress).resume(existing_store(store))


@public
def status(store: FilePath, *, top: int = 10) -> SearchResult:
    """The search in a store as of its last commit. This writes nothing, and works while a search is running."""
    top = checked_top(top)
    return result_of(stored_search(store), top)


def stored_search(store: FilePath) -> Search:
    config, commit = existing_store(store).read()
    return Search(config, commit.snapshot)


@public
def repair(store: FilePath) -> list[str]:
    """Mend a damaged store, keeping all that is sound. Returns a sentence for each fault; none if there was none."""
    return repairing.repair(existing_store(store))


def existing_store(path: FilePath) -> SearchStore:
    store = SearchStore(path)
    if not store.exists():
        raise InputError(f"there is no seedopt store at {path}; start a search with `seedopt design --store`")
    return store
