"""Resuming, looking at and repairing a stored search."""

from collections.abc import Callable
from typing import Any

from seedopt import defaults
from seedopt.api._public import public
from seedopt.errors import InputError
from seedopt.options import commands
from seedopt.options.search import Job
from seedopt.results.progress import Progress
from seedopt.results.search import SearchResult
from seedopt.results.tuning import TunedSearch
from seedopt.run.search.result import result_of
from seedopt.run.search.run import Run
from seedopt.run.search.stored import existing_store, status_of
from seedopt.run.search.verdict import searched_and_judged
from seedopt.run.store import repair as repairing
from seedopt.text import FilePath
from seedopt.tools import TOOLS


@public(commands.RESUME)
def resume(
    store: FilePath,
    *,
    objective: Callable[[list[str]], float] | None = None,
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
    job = Job.parse(locals())
    if not (objective is None or callable(objective)):
        raise InputError(f"--objective takes the function that `design` was given, not {objective!r}")
    run, kept = Run(job.run, job.cluster, job.search.function), existing_store(store)
    search = run.read(kept)
    if search.state.tuned_for not in TOOLS:
        return run.resume(kept, search)
    tool = TOOLS[search.state.tuned_for]
    result, tuning = searched_and_judged(tool, search.config.spec, run, lambda: run.resume(kept, search))
    return TunedSearch.of(result or result_of(search, top), tuning)


@public(commands.STATUS)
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
    return status_of(existing_store(store), top)


@public({})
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
