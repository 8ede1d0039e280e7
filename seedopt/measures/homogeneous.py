"""Counting and uniformly sampling homogeneous alignments.

Kucherov, Noé and Ponty, "Estimating seed sensitivity on homogeneous alignments", section 2.
"""

from collections.abc import Mapping

import msgspec
import numpy as np

from seedopt.errors import TooLargeError
from seedopt.kernels.jit import Array
from seedopt.measures.monte_carlo import Sampler
from seedopt.models.from_flags import Score

MAX_FREE_LENGTH = 1_000


def count_by_score(model: Score, length: int) -> dict[int, int]:
    """The exact number of homogeneous alignments for each possible score."""
    if model.score is None and length > MAX_FREE_LENGTH:
        raise TooLargeError(f"without --score, --length is limited to {MAX_FREE_LENGTH:,}")
    counts = {model.total(length, count): _count(model, length, count) for count in model.mismatch_counts(length)}
    return {score: count for score, count in sorted(counts.items()) if count}


def _count(model: Score, length: int, mismatches: int) -> int:
    """Lemma 6, read forwards: walks[j] counts the allowed prefixes with j mismatches."""
    total, drop = model.total(length, mismatches), model.match - model.mismatch
    walks = np.zeros(mismatches + 2, object)
    walks[0] = int(total > 0)
    low = 0
    for column in range(1, length):
        # The running score, column * match - j * drop, must be above 0 and below the total.
        first = max(0, (column * model.match - total) // drop + 1, mismatches - (length - column))
        end = min(mismatches, (column * model.match - 1) // drop) + 1
        inner = max(first, 1)
        if inner < end:
            walks[inner:end] = walks[inner:end] + walks[inner - 1 : end - 1]
        walks[low:first], low = 0, max(low, first)
    return walks[mismatches] + (walks[mismatches - 1] if mismatches else 0)


def sample(model: Score, length: int, counts: Mapping[int, int], size: int, random: np.random.Generator) -> Array:
    """Rows of 0 and 1, each alignment equally likely up to the rounding of 64-bit floats."""
    everything = sum(counts.values())
    scores = random.choice(list(counts), size, p=[count / everything for count in counts.values()])
    letters = np.empty((size, length), np.uint8)
    for score in np.unique(scores).tolist():
        walk = msgspec.structs.replace(model, score=score).transducer(length)
        sampler = Sampler(walk.arrays(np.arange(2), {length: 1.0}, True), padding=2)
        letters[scores == score] = sampler.draw(int((scores == score).sum()), random)
    return letters
