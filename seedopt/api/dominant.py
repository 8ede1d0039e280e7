"""The seeds that are the best at some identity."""

from collections.abc import Callable
from typing import Any

from seedopt.inputs.request import request_for
from seedopt.run.search.run import Run
from seedopt.api._public import public
from seedopt.inputs.problem import problem_options
from seedopt.inputs.seeds import seed_options
from seedopt.results.progress import Progress
from seedopt.results.search import SearchResult
from seedopt.seeds.notation import Seeds
from seedopt.text import FilePath


@public
def dominant(
    weight: float,
    *,
    seeds: int | None = None,
    min_span: int | None = None,
    max_span: int | None = None,
    symmetric: bool = False,
    min_run: int | None = None,
    template: str | None = None,
    with_seeds: Seeds | FilePath | None = None,
    with_reverses: bool = False,
    length: int | None = None,
    step: int | None = None,
    hits: int | None = None,
    max_overlap: int | None = None,
    max_distance: int | None = None,
    coverage: int | None = None,
    memory_limit: int | str | None = None,
    store: FilePath | None = None,
    keep: str | None = None,
    time: float | str | None = None,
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
    """List the seeds or families that are the most sensitive at some identity, each with its range.

    Every family is enumerated, and the alignments that it misses are counted exactly for each number of mismatches.

    Args:
        weight: The weight of each seed.
        seeds: The number of seeds to choose. The default is 1.
        store: The path of a Zarr store to keep the search in. The same call continues it.

    Returns:
        The families as `best`, in the order of their `identities`. Their other measures are those at identity 0.7.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
        RunError: The store, the disk or the cluster failed.
        Interrupted: A signal to stop came. What was found is saved, and is the exception's `result`.
    """
    arguments = locals()
    run = Run.of(arguments)
    return run.start_or_resume(request_for(arguments, run, *seed_options(arguments, problem_options(arguments)), True))
