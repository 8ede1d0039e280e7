"""Saving what can be saved of damaged scores: keeping the sound values, and computing lost ones again."""

import collections
import contextlib
import dataclasses

import numpy as np

from seedopt.costs import SECOND
from seedopt.kernels.jit import Array
from seedopt.problems.function import FunctionProblem
from seedopt.run.store.arrays import Column, DamagedError, checksum_of
from seedopt.run.store.scores import Checksums, ScoreTable, is_blank, write_rows
from seedopt.search.state import Search
from seedopt.text import counted

# A repair scores families again for up to this much work.
_MAX_WORK = 60 * SECOND
# So many rows are scored again to test a chunk that is intact, but is not the one that the commit names.
_TESTED_ROWS = 8


@dataclasses.dataclass
class _Chunk:
    """The three columns of one chunk, with blanks for what is lost, and which of them are not as committed."""

    index: int
    families: Array
    scores: Array
    exact: Array
    damaged: list[Column]


class Salvage:
    """Mends the chunks of a table, whose `rows` and `checksums` are then fit for a new commit."""

    def __init__(self, table: ScoreTable, search: Search) -> None:
        self._table, self._config, self._state = table, search.config, search.state
        self._work, self._counts, self._damaged = 0, collections.Counter[str](), list[str]()
        self._leaders = search.state.leaders
        self._leader_scores = self._config.problem.scores(self._leaders.losses)
        self._leader_has_row = np.zeros(len(self._leaders), bool)

    def run(self) -> list[str]:
        """A sentence for each kind of loss; none if every chunk is sound."""
        table, total, end = self._table, self._table.rows, 0
        checksums: Checksums = [[] for _ in table.columns]
        for index in table.chunks:
            chunk = self._read(index)
            if chunk.damaged:
                self._complete(chunk)
            self._note_leaders(chunk)
            kept = np.flatnonzero(~(is_blank(chunk.families) & is_blank(chunk.scores)) | (not chunk.damaged))
            end = index * table.chunk_rows + int(kept[-1]) + 1 if len(kept) else end
            self._write(chunk, checksums)
        if not self._damaged:
            return []
        table.checksums = checksums
        self._cut(end)
        self._append_leaders()
        return self._notes(total, total - end)

    @property
    def _can_score(self) -> bool:
        """A store does not hold the user's objective function."""
        return not isinstance(self._config.problem, FunctionProblem)

    def _read(self, index: int) -> _Chunk:
        table, values, damaged = self._table, [], []
        for column in table.columns:
            try:
                values.append(table.read(column, index))
            except DamagedError:
                values.append(column.blank(table.rows_in(index)))
                damaged.append(column)
        # Without checksums in the commit, flags that are out of date show only by the other columns.
        if table.checksums is None and damaged and table.columns[2] not in damaged:
            damaged.append(table.columns[2])
        self._damaged += [column.chunk_name(index) for column in damaged]
        return _Chunk(index, values[0], values[1], values[2], damaged)

    def _complete(self, chunk: _Chunk) -> None:
        self._use_other_versions(chunk)
        unflagged = self._table.columns[2] in chunk.damaged
        self._restore_leaders(chunk)
        state, sampled = self._state, self._config.settings.scoring.sampled
        if unflagged and not (sampled or state.estimated) and state.evaluated >= self._table.rows:
            chunk.exact[:], unflagged = ~is_blank(chunk.families), False
        # A search that samples has no exact scores, but for the families that are over a budget.
        unflagged = unflagged and not (sampled and self._config.space.budget is None)
        self._score_again(chunk, np.flatnonzero(~is_blank(chunk.families) & (is_blank(chunk.scores) | unflagged)))
        no_family, no_score = is_blank(chunk.families), is_blank(chunk.scores)
        self._counts.update(
            families=int((no_family & ~no_score).sum()),
            scores=int((no_score & ~no_family).sum()),
            both=int((no_family & no_score).sum()),
        )

    def _use_other_versions(self, chunk: _Chunk) -> None:
        """Take the rows of older or newer files of this chunk, if scoring some of them again bears them out."""
        found = [chunk.families, chunk.scores]
        for place, column in enumerate(self._table.columns[:2]):
            if column in chunk.damaged:
                with contextlib.suppress(DamagedError):
                    found[place] = column.read_chunk(chunk.index)[: len(chunk.scores)]
        whole = np.flatnonzero(~(is_blank(found[0]) | is_blank(found[1])))
        if not len(whole) or (found[0] is chunk.families and found[1] is chunk.scores):
            return
        tested = np.unique(whole[np.linspace(0, len(whole) - 1, _TESTED_ROWS).astype(int)])
        if self._can_score and found[0].max() < len(self._config.spec.alphabet.seed_letters):
            scores, _ = self._score(found[0][tested])
            if np.allclose(scores, found[1][tested], rtol=1e-9, atol=0):
                chunk.families, chunk.scores = found

    def _restore_leaders(self, chunk: _Chunk) -> None:
        """A score that only one of the best families has, and that is better than the last one's, names its family."""
        scores, lost = self._leader_scores, is_blank(chunk.families)
        for family, score in zip(self._leaders.families, scores, strict=True):
            if score != scores[-1] and np.count_nonzero(scores == score) == 1:
                chunk.families[lost & (chunk.scores == score)] = family

    def _score_again(self, chunk: _Chunk, rows: Array) -> None:
        size = 1
        while self._can_score and len(rows) and self._work < _MAX_WORK:
            batch, rows, before = rows[:size], rows[size:], self._work
            scores, chunk.exact[batch] = self._score(chunk.families[batch])
            lost = is_blank(chunk.scores[batch])
            chunk.scores[batch[lost]] = scores[lost]
            self._counts["computed"] += int(lost.sum())
            size = max(1, min(8 * size, size * SECOND // max(1, self._work - before)))

    def _score(self, families: Array) -> tuple[Array, Array]:
        """Scores, and whether they are exact. A family with fewer seeds than others ends in rows of zeros."""
        losses, exact = np.empty(len(families)), np.empty(len(families), bool)
        for size in np.unique(sizes := families.any(axis=2).sum(axis=1)):
            chosen = sizes == size
            losses[chosen], exact[chosen], work = self._config.searched.losses(families[chosen, :size].copy())
            self._work += work
        return self._config.problem.scores(losses), exact

    def _note_leaders(self, chunk: _Chunk) -> None:
        candidates = {family.tobytes() for family in chunk.families[np.isin(chunk.scores, self._leader_scores)]}
        self._leader_has_row |= np.array([family.tobytes() in candidates for family in self._leaders.families], bool)

    def _write(self, chunk: _Chunk, checksums: Checksums) -> None:
        columns = zip(self._table.columns, (chunk.families, chunk.scores, chunk.exact), checksums, strict=True)
        for column, values, recorded in columns:
            if column in chunk.damaged:
                recorded.append(write_rows(column, chunk.index, values))
            elif len(values) == column.chunk_rows:
                recorded.append(column.chunk_checksum(chunk.index, verify=False))
            else:
                recorded.append(checksum_of(values))

    def _cut(self, rows: int) -> None:
        """Drop the rows from here on, of which nothing is left."""
        table = self._table
        assert table.checksums is not None
        full, rest = divmod(rows, table.chunk_rows)
        for column, recorded in zip(table.columns, table.checksums, strict=True):
            recorded[full:] = [checksum_of(column.read_chunk(full)[:rest])] if rest else []
        table.rows = rows

    def _append_leaders(self) -> None:
        missing = ~self._leader_has_row
        self._table.append(
            [each[missing] for each in (self._leaders.families, self._leader_scores, self._leaders.exact)]
        )
        self._counts["leaders"] = int(missing.sum())

    def _notes(self, total: int, dropped: int) -> list[str]:
        counts, others = self._counts, len(self._damaged) - 1
        sentences = {
            "Computed {} again.": (counts["computed"], "score"),
            f"Lost {{}} of {total:,} at the end of the scores, which are now shorter.": (dropped, "row"),
            f"Lost {{}} of {total:,}, which are now blank.": (counts["both"] - dropped, "row"),
            "Lost the seeds of {}, which keep their scores.": (counts["families"], "row"),
            "Lost the scores of {}, which keep their seeds and have NaN.": (counts["scores"], "row"),
            "Added {} for those of the best families that had lost theirs.": (counts["leaders"], "row"),
        }
        more = f" and {counted(others, 'other chunk')}" if others else ""
        return [
            f"Rewrote {self._damaged[0]}{more}.",
            *(sentence.format(counted(*count)) for sentence, count in sentences.items() if count[0]),
        ]
