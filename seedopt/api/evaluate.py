"""Measuring one family."""

import dataclasses
import logging
from collections.abc import Sequence

from seedopt.api._public import public
from seedopt.inputs.family import family_from, is_store, letters_for
from seedopt.inputs.problem import make_problem, make_spec, problem_options
from seedopt.inputs.tool_limits import options_for
from seedopt.limits import whole_number
from seedopt.models.files import ModelSource
from seedopt.results.evaluation import Evaluation
from seedopt.seeds.notation import Seeds
from seedopt.seeds.scores import Scores
from seedopt.text import FilePath

log = logging.getLogger(__name__)


@public
def evaluate(
    seeds: Seeds | FilePath | None = None,
    *,
    file: FilePath | None = None,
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
    asymptotic: bool = False,
    by_matches: bool = False,
    critical_length: bool = False,
    method: str | None = None,
    samples: int | None = None,
    random_seed: int | None = None,
    memory_limit: int | str | None = None,
) -> Evaluation:
    """Measure a seed or a family.

    The alignments are given by `length` and one of `identity`, `model`, `mismatches`, `score` and `alignments`.

    Args:
        seeds: A seed such as "1101", several in a list or joined by commas, a built-in name, or the path of a file of
            seeds or of a store. A store gives only its best family, and not its problem.
        file: In place of `seeds`, the path of a file that holds them, or "-" for standard input.
        asymptotic: Also give λ and β.
        by_matches: Also count the detected alignments for each number of matches.
        critical_length: With `mismatches`, also give the shortest length at which the family is lossless.
        method: "auto", the default, is exact within `memory_limit`; or "exact", or "monte-carlo".
        random_seed: The seed of Monte Carlo's random stream. The default is 0.

    Returns:
        The family's sensitivity and false-positive rate, and the other measures of its problem.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
    """
    options, objective = problem_options(locals()), "asymptotic" if asymptotic else None
    family = family_from(seeds, file, letters_for(make_spec(options).alphabet))
    if not options and tool is None and any(map(is_store, seeds if isinstance(seeds, tuple) else [seeds or file])):
        log.info("Measuring on the default problem. `seedopt status` shows the store's family on its own.")
    options = options_for(tool, family, options)
    random_seed = 0 if random_seed is None else whole_number("--random-seed", random_seed, 0)
    problem = make_problem(
        options, objective, method=method, samples=samples, memory_limit=memory_limit, random_seed=random_seed
    )
    problem.check_family(family)
    shortest = problem.critical_length(family) if critical_length else None
    counts = problem.detected_by_matches(family) if by_matches else None
    return dataclasses.replace(problem.evaluate(family), critical_length=shortest, detected_by_matches=counts)
