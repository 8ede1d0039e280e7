"""The trade-off between sensitivity and false positives, over a range of weights and family sizes."""

import dataclasses
import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from seedopt import defaults
from seedopt.api._execution.requests import request_for
from seedopt.api._execution.run_search import Run
from seedopt.api._options.arguments import public
from seedopt.api._options.compositions import MAX_COMPOSITIONS
from seedopt.api._options.family_input import letters_for, named_family
from seedopt.api._options.output_file import write_output
from seedopt.api._options.problem import make_spec, problem_options
from seedopt.api._options.seed_options import Numbers, parse_numbers, seed_options
from seedopt.errors import InputError
from seedopt.limits import MAX_SEEDS, whole_number
from seedopt.models.files import ModelSource
from seedopt.problems import problem_for
from seedopt.reporting import plots
from seedopt.results.progress import Progress
from seedopt.results.search import SearchResult
from seedopt.seeds.notation import Seeds
from seedopt.text import FilePath
from seedopt.tools import tool_named


@public
def frontier(
    weights: Numbers,
    *,
    seeds: Numbers = defaults.SEEDS,
    mark: Seeds | FilePath | Iterable[Seeds | FilePath] | None = None,
    output: FilePath | None = None,
    min_span: int | None = None,
    max_span: int | None = None,
    transition_positions: int = 0,
    symmetric: bool = False,
    min_run: int | None = None,
    template: str | None = None,
    with_seeds: Seeds | FilePath | None = None,
    with_reverses: bool = False,
    length: int | None = None,
    identity: float | str | None = None,
    transitions: float | str | None = None,
    indels: float | str | None = None,
    model: ModelSource | None = None,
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
    background: ModelSource | None = None,
    tool: str | None = None,
    strategy: str = defaults.STRATEGIES[0],
    random_seed: int | None = None,
    islands: int | None = None,
    method: str | None = None,
    samples: int | None = None,
    memory_limit: int | str | None = None,
    rounds: int | None = None,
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
    """Search each weight with each family size, and keep the families that no other beats in sensitivity and in cost.

    Families that are half of one weight and half of the next are searched too. The cost is the false-positive rate.
    The alignments are given as for `design`.

    Args:
        weights: The weights, as [9, 10, 12] or "9-12".
        seeds: The numbers of seeds, given likewise.
        mark: A family to measure beside them, or a list of families; each is given like `with_seeds`. With `tool`, its
            shipped seeds are marked too.
        output: The path of a .png, .svg or .pdf file for a plot.
        strategy: As in `design`.
        random_seed: The seed of the random streams. By default one is drawn.
        islands: The independent tasks in a round. By default there is one for each worker.
        method: "auto", the default, is exact within `memory_limit`; or "monte-carlo".
        store: The path of a Zarr store to keep the search in. The same call continues it.

    Returns:
        Those families as `best`, the most sensitive first, and the `marked` ones.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
        RunError: The store, the disk or the cluster failed.
        Interrupted: A signal to stop came. What was found is saved, and is the exception's `result`.
    """
    arguments = locals()
    run, form = Run.of(arguments), plots.checked_format(output, [])
    sizes = sorted({whole_number("--seeds", size, 1, MAX_SEEDS) for size in parse_numbers("--seeds", seeds)})
    wanted, options = seed_options(arguments | {"seeds": None}, problem_options(arguments))
    if 2 * len(sizes) * len(wanted.given_weights) > MAX_COMPOSITIONS:
        raise InputError(f"--weights and --seeds make more combinations than the limit of {MAX_COMPOSITIONS}")
    sources: list[Any] = [] if mark is None else [mark] if isinstance(mark, str | os.PathLike) else list(mark)
    sources += filter(None, [tool and tool_named("--for", tool).shipped])
    letters = letters_for(make_spec(options).alphabet)
    marked = {
        os.fspath(each) if isinstance(each, str | os.PathLike) else ",".join(each): named_family(each, letters)
        for each in sources
    }
    request = request_for(arguments, run, dataclasses.replace(wanted, seeds=sizes[-1], sizes=tuple(sizes)), options)
    problem = problem_for(request.spec, scoring=request.problem.scoring)
    for family in marked.values():
        problem.check_family(family)
    # This comes first, so that its time counts against the budget.
    measured = {name: problem.evaluate(family) for name, family in marked.items()}
    result = dataclasses.replace(run.start_or_resume(request), marked=measured or None)
    if output is not None:
        write_output(output, plots.frontier(result, problem.describe_data(), form))
    return result
