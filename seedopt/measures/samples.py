"""Sampled alignments that every task of a search shares, so that estimates on them compare fairly."""

import collections
import threading
from collections.abc import Callable, Iterator

import numpy as np

from seedopt.measures import monte_carlo
from seedopt.measures.rule_planes import RuleTable
from seedopt.measures.similarities import Similarities
from seedopt.models.compiled_rule import CompiledRule

_MAX_KEPT_COLUMNS = 2**26
_BATCHES_IN_A_CHUNK = 4
# Where chunks can be made by crossing others, this many are still drawn.
_DRAWN_CHUNKS = 8


class SamplePool:
    """Numbered batches, each drawn when it is first needed.

    Seeds are fitted to some batches, which would flatter them, so those for `scoring` are others.
    """

    def __init__(
        self,
        draw: Callable[[int, np.random.Generator], Similarities],
        rule: CompiledRule,
        length: int,
        random_seed: int,
    ):
        self._draw, self._random_seed = draw, random_seed
        is_quick = rule.is_single_exact_hit or rule.sampling.scan_letters
        self._batch_size = max(1, monte_carlo.batch_size(length) // (1 if is_quick else 16))
        self._batches: dict[tuple[int, bool], Similarities] = {}

    def batches(self, samples: int, scoring: bool = False) -> Iterator[Similarities]:
        """With at least this many alignments in all."""
        return (self.batch(index, scoring) for index in range(-(-samples // self._batch_size)))

    def some(self, count: int, among: int, random: np.random.Generator) -> list[Similarities]:
        """A random few of the first so many batches."""
        return [self.batch(index) for index in random.choice(among, count, replace=False).tolist()]

    def batch(self, index: int, scoring: bool = False) -> Similarities:
        if (batch := self._batches.get((index, scoring))) is None:
            random = np.random.default_rng([self._random_seed, index, 0, 0 if scoring else 3])
            batch = self._draw(self._batch_size, random)
            if index * batch.letters.size < _MAX_KEPT_COLUMNS:
                self._batches[index, scoring] = batch
        return batch


class OneBatch(SamplePool):
    """For a problem that has few enough cases to use them all, so that none need be drawn."""

    def __init__(self, cases: Similarities) -> None:
        self._cases = cases

    def batches(self, samples: int, scoring: bool = False) -> Iterator[Similarities]:
        yield self._cases

    def some(self, count: int, among: int, random: np.random.Generator) -> list[Similarities]:
        return [self._cases]

    def batch(self, index: int, scoring: bool = False) -> Similarities:
        return self._cases


class TablePool:
    """Many more samples, as bit planes alone, in chunks that are drawn when they are first needed.

    A race reads 1, 2, 4, ... chunks in all, in its stages. They only steer a search: no result is measured on them.
    """

    def __init__(
        self,
        draw: Callable[[int, np.random.Generator], Similarities],
        random_seed: int,
        memory: int,
        columns: int,
        independent: bool = False,
    ) -> None:
        """They take at most `memory` bytes, and have at most this many `columns`, unless one chunk is more.

        If the columns are `independent`, a cross of two alignments follows the model too, and is far quicker to make.
        """
        self._draw, self._random_seed, self._independent = draw, random_seed, independent
        self._chunks: dict[int, RuleTable] = {}
        self._drawing = collections.defaultdict[int, threading.Lock](threading.Lock)
        one = draw(1, np.random.default_rng(0))
        length, bytes_each = one.letters.size, RuleTable.of(one.letters, one.rule, 0).bytes_each
        self._batch_size = max(1, min(monte_carlo.batch_size(length), memory // bytes_each // _BATCHES_IN_A_CHUNK))
        chunk = self._batch_size * _BATCHES_IN_A_CHUNK
        self.stages = max(1, (min(memory // bytes_each, columns // length) // chunk).bit_length())
        self.size = chunk * self.chunks_by(self.stages - 1)

    @staticmethod
    def chunks_by(stage: int) -> int:
        return 2**stage if stage >= 0 else 0

    def chunks_of(self, stage: int) -> list[RuleTable]:
        """Those that a stage adds. Threads that need them at once share the drawing."""
        indexes = range(self.chunks_by(stage - 1), self.chunks_by(stage))
        for index in indexes:
            if not self._drawing[index].locked():
                self.chunk(index)
        return [self.chunk(index) for index in indexes]

    def chunk(self, index: int) -> RuleTable:
        with self._drawing[index]:
            if index not in self._chunks:
                self._chunks[index] = self._new_chunk(index)
        return self._chunks[index]

    def is_crossed(self, index: int) -> bool:
        return self._independent and index >= _DRAWN_CHUNKS

    def _new_chunk(self, index: int) -> RuleTable:
        random = np.random.default_rng([self._random_seed, index, 0, 5])
        if self.is_crossed(index):
            first = index % _DRAWN_CHUNKS
            second = (first + int(random.integers(1, _DRAWN_CHUNKS))) % _DRAWN_CHUNKS
            return self.chunk(first).crossed_with(self.chunk(second), random)
        batches = (self._draw(self._batch_size, random) for _ in range(_BATCHES_IN_A_CHUNK))
        return RuleTable.joined([RuleTable.of(b.letters, b.rule, b.key) for b in batches])
