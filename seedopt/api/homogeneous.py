"""Counting and sampling homogeneous alignments."""

from collections.abc import Sequence

import numpy as np

from seedopt.api._public import public
from seedopt.inputs.problem import score_model
from seedopt.errors import InputError
from seedopt.limits import MAX_LENGTH, whole_number
from seedopt.measures import homogeneous
from seedopt.models.from_flags import Score

_MAX_COLUMNS = 10**9


@public
def count_homogeneous(*, length: int, score: int | None = None, scoring: str | Sequence[int] | None = None) -> int:
    """Count the alignments that score more than any part of them.

    Args:
        length: The length of the alignments.
        score: Only those of this score. By default any score will do.

    Returns:
        Their exact number.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
    """
    return sum(homogeneous.count_by_score(_model(length, score, scoring), length).values())


@public
def sample_homogeneous(
    samples: int,
    *,
    length: int,
    score: int | None = None,
    scoring: str | Sequence[int] | None = None,
    random_seed: int | None = None,
) -> list[str]:
    """Draw homogeneous alignments, uniformly and independently.

    Args:
        samples: How many to draw.
        length: The length of the alignments.
        score: Only those of this score. By default any score will do.
        random_seed: The seed of the random stream. By default one is drawn.

    Returns:
        Strings of 1 for a match and 0 for a mismatch.

    Raises:
        InputError: The input is malformed, contradictory or past a limit.
    """
    model = _model(length, score, scoring)
    samples = whole_number("--samples", samples, 1, _MAX_COLUMNS // length)
    random = np.random.default_rng(None if random_seed is None else whole_number("--random-seed", random_seed, 0))
    counts = homogeneous.count_by_score(model, length) if score is None else {score: 1}
    if not counts:
        raise InputError(f"no alignment of length {length} is homogeneous with this scoring")
    letters = homogeneous.sample(model, length, counts, samples, random) + ord("0")
    return [row.tobytes().decode() for row in letters]


def _model(length: int, score: int | None, scoring: str | Sequence[int] | None) -> Score:
    whole_number("--length", length, 1, MAX_LENGTH)
    return score_model(score, scoring, homogeneous=True)
