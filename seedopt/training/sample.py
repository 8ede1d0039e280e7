"""Bounded samples of a stream, of its rows or of its whole alignments."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.sequences.training import FOLDS
from seedopt.training.hold_out import Origin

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


class AlignmentSample:
    """Every alignment, or every second, or every fourth, and so on, whichever first fits or leaves only one."""

    def __init__(self, most_columns: int) -> None:
        self._most_columns, self._seen, self._step = most_columns, 0, 1
        self._codes, self._sizes = [np.empty(0, np.uint8)], [np.empty(0, np.int64)]
        self._origins: list[Origin] = []

    def add(self, codes: Array, sizes: Array, locators: Sequence[Callable[[], Origin]]) -> None:
        """Only the origins of the alignments that are taken are asked for."""
        taken = slice(-self._seen % self._step, None, self._step)
        self._codes.append(_codes_of(codes, sizes, taken))
        self._sizes.append(sizes[taken])
        self._origins += [locate() for locate in locators[taken]]
        self._seen += len(sizes)
        while len(self._origins) > 1 and sum(map(len, self._codes)) > self._most_columns:
            (codes, sizes, origins), half = self.alignments(), slice(None, None, 2)
            self._codes, self._sizes, self._origins = [_codes_of(codes, sizes, half)], [sizes[half]], origins[half]
            self._step *= 2

    def alignments(self) -> tuple[Array, Array, list[Origin]]:
        """Their codes end to end, their sizes and their origins."""
        return np.concatenate(self._codes), np.concatenate(self._sizes), self._origins


def _codes_of(codes: Array, sizes: Array, taken: slice) -> Array:
    flags = np.zeros(len(sizes), bool)
    flags[taken] = True
    return codes[np.repeat(flags, sizes)]


def held_out(count: int) -> Array:
    """Flags for every fifth stretch of rows. Neighbours are alike, so they stay on one side."""
    stretch = min(_LONGEST_STRETCH, max(1, count // (20 * FOLDS)))
    return np.arange(count) // stretch % FOLDS == FOLDS - 1
