"""The table of scored families, and the checksums that tie its chunks to a commit.

A full chunk never changes, so a commit records the checksum of its file. The last chunk is replaced as it fills, and
may hold more rows than a commit counts, so the commit records the checksum of the rows that it counts.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.run.store.arrays import Column, DamagedError, checksum_of
from seedopt.run.store.base import BaseStore
from seedopt.search.space import Space

_CHUNK_BYTES = 2**24
_MAX_CHUNK_ROWS = 2**17
# On opening, this many of the newest chunks of each array are read whole. Of older ones, only the checksum is.
_VERIFIED_CHUNKS = 1_000
_OTHER_ROWS = "does not hold the rows of the last commit, as when a store is copied while a search writes to it"

# For each column, a checksum for each chunk.
Checksums = list[list[int]]


class ScoreTable:
    """The first `rows` rows of the three arrays. A commit of seedopt 0.1 has no `checksums`."""

    def __init__(self, store: BaseStore, space: Space, rows: int, checksums: Checksums | None) -> None:
        size = min(_MAX_CHUNK_ROWS, 1 << (_CHUNK_BYTES // (space.seeds * space.max_span)).bit_length() - 1)
        self.columns = (
            store.column("scores/seeds", np.uint8, {"row": size, "seed": space.seeds, "position": space.max_span}),
            store.column("scores/score", np.float64, {"row": size}, math.nan),
            store.column("scores/exact", bool, {"row": size}, False),
        )
        self.chunk_rows, self.rows, self.checksums = size, rows, checksums

    @property
    def chunks(self) -> range:
        return range(self.columns[0].chunk_count(self.rows))

    def rows_in(self, index: int) -> int:
        return min(self.chunk_rows, self.rows - index * self.chunk_rows)

    def check(self) -> None:
        """Raise DamagedError for a chunk that is missing, altered, or from another moment than the commit."""
        for column in self.columns:
            for index in self.chunks:
                if index == self.chunks[-1]:
                    self.read(column, index)
                    continue
                found = column.chunk_checksum(index, verify=index >= len(self.chunks) - _VERIFIED_CHUNKS)
                if self.checksums is not None and found != self._recorded(column, index):
                    raise DamagedError(column.root, column.chunk_name(index), _OTHER_ROWS)

    def read(self, column: Column, index: int) -> Array:
        """The committed rows of a chunk."""
        values = column.read_chunk(index)[: self.rows_in(index)]
        if self.checksums is None:
            # A repair by seedopt 0.1 left blank rows at the start of a chunk. Any later ones were never written.
            blank = is_blank(values)
            sound = not (blank[1:] > blank[:-1]).any()
        else:
            sound = _checksum(column, index, values) == self._recorded(column, index)
        if not sound:
            raise DamagedError(column.root, column.chunk_name(index), _OTHER_ROWS)
        return values

    def families_and_scores(self) -> Iterator[tuple[Array, Array]]:
        """A chunk at a time, without the rows that a repair could not complete."""
        for index in self.chunks:
            families, scores = (self.read(column, index) for column in self.columns[:2])
            whole = ~(is_blank(families) | is_blank(scores))
            yield families[whole], scores[whole]

    def complete_rows(self) -> Iterator[tuple[Array, Array, Array]]:
        """The same, with the flags for exact scores."""
        for index in self.chunks:
            families, scores, exact = (self.read(column, index) for column in self.columns)
            whole = ~(is_blank(families) | is_blank(scores))
            yield families[whole], scores[whole], exact[whole]

    def append(self, new: Sequence[Array]) -> None:
        """Write values for each column after the last row. They count once a commit has `rows` and `checksums`."""
        checksums, first = self.current_checksums(), self.rows // self.chunk_rows
        if not len(new[0]):
            self.checksums = checksums
            return
        for column, values, recorded in zip(self.columns, new, checksums, strict=True):
            values = np.asarray(values, column.dtype)
            if self.rows % self.chunk_rows:
                values = np.concatenate([self.read(column, first), values])
            del recorded[first:]
            for index, start in enumerate(range(0, len(values), self.chunk_rows), first):
                recorded.append(write_rows(column, index, values[start : start + self.chunk_rows]))
        self.rows, self.checksums = self.rows + len(new[0]), checksums

    def current_checksums(self) -> Checksums:
        """A copy of the commit's or, if it has none, those of the files as they are."""
        if self.checksums is not None:
            return [list(each) for each in self.checksums]
        full, partial = self.chunks[: self.rows // self.chunk_rows], self.chunks[self.rows // self.chunk_rows :]
        return [
            [column.chunk_checksum(index, verify=False) for index in full]
            + [checksum_of(self.read(column, index)) for index in partial]
            for column in self.columns
        ]

    def _recorded(self, column: Column, index: int) -> int | None:
        assert self.checksums is not None
        recorded = self.checksums[self.columns.index(column)]
        return recorded[index] if index < len(recorded) else None


def write_rows(column: Column, index: int, values: Array) -> int:
    """Replace a chunk, and return what a commit records of it."""
    column.write_chunk(index, values)
    return _checksum(column, index, values)


def _checksum(column: Column, index: int, values: Array) -> int:
    return column.chunk_checksum(index, verify=False) if len(values) == column.chunk_rows else checksum_of(values)


def is_blank(values: Array) -> Array:
    """Flags the families with no seeds, or the scores that are NaN. No value of `exact` is blank."""
    return np.logical_not(values.any(axis=(1, 2))) if values.ndim == 3 else np.isnan(values)
