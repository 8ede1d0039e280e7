"""The similarities that a walk is steered by, in the form that its kernel reads."""

import functools
import itertools
import math

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.measures.similarities import padded, to_planes
from seedopt.models.compiled_rule import CompiledRule, compile_rule
from seedopt.search import parameters
from seedopt.search.operators.difficult_set import DifficultSet
from seedopt.search.strategy import Stored
from seedopt.seeds.alphabet import BINARY
from seedopt.seeds.hit_rule import HitRule

_HEAVIEST = 2**12


class WeightedWords(Stored, kw_only=True):
    """Part of a working set as it is stored and sent."""

    # [word, similarity]
    words: Array
    weights: Array


class WorkingSet:
    """The first `size` columns of `planes` and `weights`, with space for more.

    The weights that steer the walk all start equal. How difficult a similarity was before only decides if it is kept.
    """

    def __init__(self, parts: list[tuple[Array, Array]], spare: int) -> None:
        """Each part is different similarities as words, and their difficulties. One in several keeps its greatest."""
        words, earlier = (np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True))
        if len(parts) > 1:
            order = np.lexsort((earlier, *words))
            words, earlier = words[:, order], earlier[order]
            last = np.r_[(words[:, 1:] != words[:, :-1]).any(axis=0), True][: len(earlier)]
            words, earlier = words[:, last], earlier[last]
        self.size = len(earlier)
        self.planes = np.zeros((1, len(words), padded(self.size + spare)), words.dtype)
        self.weights = np.full(self.planes.shape[2], parameters.FIRST_WEIGHT, words.dtype)
        self._earlier = np.ones(len(self.weights), np.int64)
        self.planes[0, :, : self.size], self._earlier[: self.size] = words, earlier

    @property
    def spare(self) -> int:
        return len(self.weights) - self.size

    def add(self, words: Array, undetected: Array) -> None:
        """Add similarities that a family misses, unless they are among those it is known to miss."""
        words = np.unique(words, axis=1)[:, : self.spare]
        known = (words[:, :, None] == self.planes[0][:, None, undetected]).all(axis=0).any(axis=1)
        start, self.size = self.size, self.size + int((~known).sum())
        self.planes[0, :, start : self.size] = words[:, ~known]

    def heaviest(self, count: int) -> WeightedWords:
        """By their earlier difficulty and the weight that they have gained. The newest win a tie."""
        totals = (self._earlier + self.weights.astype(np.int64) - parameters.FIRST_WEIGHT)[: self.size]
        # Small integers sort several times as fast.
        order = np.argsort(-np.minimum(totals[::-1], 2**15 - 1).astype(np.int16), kind="stable")
        chosen = self.size - 1 - order[:count]
        weights = totals[chosen]
        while weights.max(initial=0) > _HEAVIEST:
            weights = (weights + 1) // 2
        return WeightedWords(words=self.planes[0][:, chosen], weights=weights.astype(np.uint16))

    def difficult(self, count: int, length: int) -> DifficultSet:
        best = self.heaviest(count)
        words = best.words.T
        octets = np.ascontiguousarray(words, words.dtype.newbyteorder("<")).view(np.uint8)
        return DifficultSet(
            np.unpackbits(octets, axis=1, count=length, bitorder="little"), best.weights.astype(np.int64)
        )


def to_words(letters: Array, rule: CompiledRule) -> Array:
    return to_planes(letters, rule)[0, :, : len(letters)]


@functools.lru_cache(maxsize=2)
def every_similarity(length: int, mismatches: int) -> Array:
    columns = np.fromiter(itertools.chain.from_iterable(itertools.combinations(range(length), mismatches)), np.int16)
    letters = np.ones((math.comb(length, mismatches), length), np.uint8)
    np.put_along_axis(letters, columns.reshape(len(letters), mismatches), 0, axis=1)
    return to_words(letters, compile_rule(HitRule(), BINARY, "1")[0])
