"""A bounded sample of the rows of a stream, and its held-out part."""

from collections.abc import Iterable

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.sequences.training import FOLDS

_LONGEST_STRETCH = 64


def thinned(batches: Iterable[Array], length: int, most_columns: int) -> Array:
    """Every row, or every second, or every fourth, and so on, whichever first fits."""
    kept, size, seen, step = [np.empty((0, length), np.uint8)], 0, 0, 1
    for rows in batches:
        kept.append(rows[-seen % step :: step].copy())
        size, seen = size + kept[-1].size, seen + len(rows)
        while size > most_columns:
            kept, step = [np.concatenate(kept)[::2].copy()], 2 * step
            size = kept[0].size
    return np.concatenate(kept)


def held_out(count: int) -> Array:
    """Flags for every fifth stretch of rows. Neighbours are alike, so they stay on one side."""
    stretch = min(_LONGEST_STRETCH, max(1, count // (20 * FOLDS)))
    return np.arange(count) // stretch % FOLDS == FOLDS - 1
