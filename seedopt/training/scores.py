"""Log-odds score matrices (Chiaromonte, Yap and Miller 2002)."""

from collections.abc import Sequence

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.seeds.alphabet import BASES

_BEST_SCORE = 100


def log_odds(counts: Array) -> list[list[int]] | None:
    """From the counts of the 16 pairs, pooled over both orders and both strands. None if no pair is favoured."""
    pairs = counts.reshape(4, 4) + 0.5
    pairs = pairs + pairs.T
    pairs = (pairs + pairs[::-1, ::-1]) / (2 * pairs.sum())
    scores = np.log(pairs / np.outer(pairs.sum(axis=1), pairs.sum(axis=0)))
    if scores.diagonal().max() <= scores[~np.eye(4, dtype=bool)].max():
        return None
    return np.rint(scores * _BEST_SCORE / scores.max()).astype(int).tolist()


def matrix_text(scores: list[list[int]]) -> str:
    """As `--seed-scores` and LASTZ read it."""
    rows: list[tuple[str, Sequence[object]]] = [(" ", BASES), *zip(BASES, scores, strict=True)]
    return "".join(label + "".join(f"{cell:>6}" for cell in cells) + "\n" for label, cells in rows)
