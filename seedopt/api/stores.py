"""Resuming, looking at and repairing a stored search."""

import dataclasses
import datetime
from collections.abc import Callable
from typing import Any

from seedopt import defaults
from seedopt.api._execution.finalists import Finalists
from seedopt.api._execution.run_search import Run, checked_top
from seedopt.api._execution.search_result import result_of
from seedopt.api._execution.verdict import searched_and_judged
from seedopt.api._options.arguments import public
from seedopt.api._options.cluster import ClusterOptions
from seedopt.errors import InputError
from seedopt.results.progress import Progress
from seedopt.results.search import SearchResult
from seedopt.results.tuning import TunedSearch
from seedopt.run.store import repair as repairing
from seedopt.run.store.search_store import SearchStore
from seedopt.search.state import Search
from seedopt.text import FilePath
from seedopt.tools import TOOLS


@public
def resume(
    store: FilePath,
    *,
    keep: str | None = None,
    top: int = defaults.TOP,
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
    progress: Callable[[Progress], None] | None = None,
) -> SearchResult:
    """Continue the search in a store.

    Args:
        store: The path of the store.

    Returns:
        The best families, and how far the search has got. If `tune` began it, the result is a Tuning too.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
        RunError: The store, the disk or the cluster failed.
        Interrupted: A signal to stop came. What was found is saved, and is the exception's `result`.
    """
    run, kept = Run(top, time, rounds, keep, ClusterOptions.of(locals()), progress), existing_store(store)
    search = run.read(kept)
    if search.state.tuned_for not in TOOLS:
        return run.resume(kept, search)
    tool = TOOLS[search.state.tuned_for]
    result, tuning = searched_and_judged(tool, search.config.spec, run, lambda: run.resume(kept, search))
    return TunedSearch.of(result or result_of(search, top), tuning)


@public
def status(store: FilePath, *, top: int = defaults.TOP) -> SearchResult:
    """Look at the search in a store. This writes nothing, draws no samples, and works while the search is running.

    Args:
        store: The path of the store.

    Returns:
        The best families, and how far the search had got at its last commit; and `running` and `saved_at`.

    Raises:
        InputError: There is no store at this path.
        RunError: The store is damaged.
    """
    top = checked_top(top)
    kept = existing_store(store)
    running, (search, commit) = kept.has_writer(), kept.read()
    saved_at = datetime.datetime.fromtimestamp(kept.saved_at(commit), datetime.UTC).isoformat(timespec="seconds")
    result = result_of(search, top, Finalists(search, may_estimate=False))
    return dataclasses.replace(result, running=running, saved_at=saved_at)


@public
def repair(store: FilePath) -> list[str]:
    """Mend a damaged store, keeping all that is sound.

    Args:
        store: The path of the store.

    Returns:
        A sentence for each fault; none if the store was sound.

    Raises:
        InputError: There is no store at this path.
        RunError: The store is in use, or has lost both copies of its problem.
    """
    return repairing.repair(existing_store(store))


def stored_search(store: FilePath) -> Search:
    return existing_store(store).read()[0]


def existing_store(path: FilePath) -> SearchStore:
    store = SearchStore(path)
    if not store.exists():
        raise InputError(f"there is no seedopt store at {path}; start a search with `seedopt design --store`")
    return store
