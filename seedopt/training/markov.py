"""Markov chains of every order up to some, from one pass over the letters."""

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.kernels.sequences.training import count_contexts


class Contexts:
    """How often each letter follows each history, in the training part and in the held-out part."""

    def __init__(self, size: int, order: int) -> None:
        self.size, self.order, self.columns = size, order, 0
        self._counts = np.zeros((2, order + 1, size**order, size), np.int64)

    def add(self, letters: Array) -> None:
        """A letter from `size` up is a break, and so is the end."""
        self.columns = count_contexts(letters, self.size, self.order, self.columns, self._counts)

    def with_parts(self, training: Array, held_out: Array) -> "Contexts":
        """Contexts of the same size and order, for letters that are already in two parts."""
        both = Contexts(self.size, self.order)
        for counts, letters in zip(both._counts, (training, held_out), strict=True):
            part = Contexts(self.size, self.order)
            part.add(letters)
            counts += part._counts.sum(axis=0)
        return both

    def probabilities(self, order: int) -> Array:
        """The chain fitted to both parts, as a row for each history."""
        both = self._counts.sum(axis=0)
        totals = self._pooled(both, 0)
        return self._chains(both, totals / totals.sum(), order)[-1]

    def held_out_bits(self, order: int) -> float | None:
        """The held-out log-likelihood for each column. One near a break is predicted from the history that it has."""
        training, held = self._counts
        if not held.any():
            return None
        totals = self._pooled(training, 0) + 1 / self.size
        chains = self._chains(training, totals / totals.sum(), order)
        counts = [held[depth, : self.size**depth] for depth in range(order)] + [self._pooled(held, order)]
        return float(
            sum((count * np.log2(chain)).sum() for count, chain in zip(counts, chains, strict=True)) / held.sum()
        )

    def _chains(self, counts: Array, first: Array, order: int) -> list[Array]:
        """Each row gets a pseudocount of 1, distributed by the model of the order below, for rare histories."""
        chains = [first]
        for depth in range(1, order + 1):
            rows = self._pooled(counts, depth) + np.tile(chains[-1], (self.size, 1))
            chains.append(rows / rows.sum(axis=1, keepdims=True))
        return chains

    def _pooled(self, counts: Array, order: int) -> Array:
        """The counts after each history of this length, whatever came before it."""
        return counts[order:].reshape(-1, self.size**order, self.size).sum(axis=0)
