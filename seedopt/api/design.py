"""Designing seeds."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from seedopt import defaults
from seedopt.run.search.compile_ahead import compiling_ahead
from seedopt.inputs.request import request_for
from seedopt.run.search.run import Run
from seedopt.api._public import public
from seedopt.inputs.problem import problem_options
from seedopt.inputs.seeds import Numbers, seed_options
from seedopt.models.files import ModelSource
from seedopt.results.progress import Progress
from seedopt.results.search import SearchResult
from seedopt.seeds.notation import Seeds
from seedopt.seeds.scores import Scores
from seedopt.text import FilePath


@public
def design(
    weight: float | None = None,
    *,
    seeds: int | None = None,
    weights: Numbers | None = None,
    min_span: int | None = None,
    max_span: int | None = None,
    transition_positions: int = 0,
    letter_positions: str | Mapping[str, int] | None = None,
    symmetric: bool = False,
    min_run: int | None = None,
    template: str | None = None,
    with_seeds: Seeds | FilePath | None = None,
    with_reverses: bool = False,
    start: Seeds | FilePath | None = None,
    length: int | None = None,
    identity: float | str | None = None,
    transitions: float | str | None = None,
    indels: float | str | None = None,
    model: ModelSource | None = None,
    mismatches: int | None = None,
    transversions: int | None = None,
    cyclic: bool = False,
    score: int | None = None,
    scoring: str | Sequence[int] | None = None,
    homogeneous: bool = False,
    alignments: FilePath | Sequence[FilePath] | None = None,
    species: str | Sequence[str] | None = None,
    min_identity: float | str | None = None,
    max_identity: float | str | None = None,
    skip_masked: bool = False,
    whole: bool = False,
    reduction: str | None = None,
    step: int | None = None,
    fraction: float | str | None = None,
    minimizer_window: int | None = None,
    minimizer_order: str | None = None,
    hits: int | None = None,
    max_overlap: int | None = None,
    max_distance: int | None = None,
    coverage: int | None = None,
    free_transitions: int | None = None,
    seed_scores: Scores | None = None,
    seed_threshold: int | None = None,
    false_positive_rate: float | str | None = None,
    background: ModelSource | None = None,
    tool: str | None = None,
    objective: str | None = None,
    strategy: str = defaults.STRATEGIES[0],
    random_seed: int | None = None,
    islands: int | None = None,
    method: str | None = None,
    samples: int | None = None,
    memory_limit: int | str | None = None,
    store: FilePath | None = None,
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
    """Search for the best seed or family, or continue that search in a store.

    The alignments are given by `length` and one of `identity`, `model`, `mismatches`, `score` and `alignments`.

    Args:
        weight: The weight of each seed. A 1 weighs 1, and a T weighs 0.5. In place of it, give `weights`, `start`, or
            `false_positive_rate` as a budget.
        seeds: The number of seeds to choose; within a budget, the most. The default is 1.
        weights: A weight for each seed, as [10, 11, 13] or "10,11,13".
        start: A family to improve on, given like `with_seeds`. The result is never worse.
        letter_positions: The positions of the seed letters that the model declares, as {"R": 2} or "R=2".
        objective: "sensitivity", the default, or "asymptotic" to minimise λ. With `mismatches`, "hits" or
            "coverage" to maximise those of the worst similarity.
        strategy: "exhaustive", "climb", "greedy", "genetic" or "periodic". "auto" enumerates if that is cheap, and
            otherwise runs the strongest heuristic.
        random_seed: The seed of the random streams. By default one is drawn.
        islands: The independent tasks in a round. By default there is one for each worker.
        method: "auto", the default, is exact within `memory_limit`; or "monte-carlo".
        store: The path of a Zarr store to keep the search in. The same call continues it.

    Returns:
        The best families, and how far the search has got.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
        RunError: The store, the disk or the cluster failed.
        Interrupted: A signal to stop came. What was found is saved, and is the exception's `result`.
    """
    arguments = locals()
    run = Run.of(arguments)
    request = request_for(arguments, run, *seed_options(arguments, problem_options(arguments)))
    with compiling_ahead(request.likely_config, workers):
        return run.start_or_resume(request)
