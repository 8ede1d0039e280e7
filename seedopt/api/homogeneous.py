"""Counting and sampling homogeneous alignments."""

from collections.abc import Sequence

import numpy as np

from seedopt.api._public import public
from seedopt.errors import InputError
from seedopt.inputs.problem import score_model
from seedopt.limits import whole_number
from seedopt.measures import homogeneous
from seedopt.options import commands

_MAX_COLUMNS = 10**9


@public(commands.COUNT_HOMOGENEOUS)
def count_homogeneous(*, length: int, score: int | None = None, scoring: str | Sequence[int] | None = None) -> int:
    """Count the alignments that score more than any part of them.

    Returns:
        Their exact number.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
    """
    return sum(homogeneous.count_by_score(score_model(score, scoring, homogeneous=True), length).values())


@public(commands.SAMPLE_HOMOGENEOUS)
def sample_homogeneous(
    samples: int,
    *,
    length: int,
    score: int | None = None,
    scoring: str | Sequence[int] | None = None,
    random_seed: int | None = None,
) -> list[str]:
    """Draw homogeneous alignments, uniformly and independently.

    Returns:
        Strings of 1 for a match and 0 for a mismatch.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
    """
    model = score_model(score, scoring, homogeneous=True)
    samples = whole_number("--samples", samples, 1, _MAX_COLUMNS // length)
    random = np.random.default_rng(random_seed)
    counts = homogeneous.count_by_score(model, length) if score is None else {score: 1}
    if not counts:
        raise InputError(f"no alignment of length {length} is homogeneous with this scoring")
    letters = homogeneous.sample(model, length, counts, samples, random) + ord("0")
    return [row.tobytes().decode() for row in letters]
