"""The seeds that are the best at some identity."""

from collections.abc import Callable
from typing import Any

from seedopt.api._public import public
from seedopt.inputs.request import request_for
from seedopt.options import commands
from seedopt.options.search import Job
from seedopt.results.progress import Progress
from seedopt.results.search import SearchResult
from seedopt.run.search.run import Run
from seedopt.seeds.notation import Seeds
from seedopt.text import FilePath


@public(commands.DOMINANT)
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

    Returns:
        The families as `best`, in the order of their `identities`. Their other measures are those at identity 0.7.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
        RunError: The store, the disk or the cluster failed.
        Interrupted: A signal to stop came. What was found is saved, and is the exception's `result`.
    """
    job = Job.parse({**locals(), "strategy": "exhaustive"})
    return Run(job.run, job.cluster).start_or_resume(request_for(job, dominant=True))
