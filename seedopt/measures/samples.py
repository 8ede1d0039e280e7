"""Sampled alignments that every task of a search shares, so that estimates on them compare fairly."""

from collections.abc import Callable, Iterator

import numpy as np

from seedopt.kernels.hit_rule import Rule
from seedopt.measures import monte_carlo
from seedopt.measures.similarities import Similarities

_MAX_KEPT_COLUMNS = 2**26


class SamplePool:
    """Numbered batches, each drawn when it is first needed.

    Seeds are fitted to some batches, which would flatter them, so those for `scoring` are others.
    """

    def __init__(
        self, draw: Callable[[int, np.random.Generator], Similarities], rule: Rule, length: int, random_seed: int
    ):
        self._draw, self._random_seed = draw, random_seed
        self._batch_size = max(1, monte_carlo.batch_size(length) // (1 if rule.is_single_exact_hit else 16))
        self._batches: dict[tuple[int, bool], Similarities] = {}

    def batches(self, samples: int, scoring: bool = False) -> Iterator[Similarities]:
        """With at least this many alignments in all."""
        return (self.batch(index, scoring) for index in range(-(-samples // self._batch_size)))

    def batch(self, index: int, scoring: bool = False) -> Similarities:
        if (batch := self._batches.get((index, scoring))) is None:
            random = np.random.default_rng([self._random_seed, index, 0, 0 if scoring else 3])
            batch = self._draw(self._batch_size, random)
            if index * batch.letters.size < _MAX_KEPT_COLUMNS:
                self._batches[index, scoring] = batch
        return batch
