"""The self-organising set of difficult similarities.

Kucherov, Noé and Roytberg, "Multiseed lossless filtration", section IV-D, keep them in a tree and move one up
whenever a family misses it. Here it gains weight instead, and the lightest are dropped.
"""

from typing import NamedTuple

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.search.config import Record


class DifficultSet(NamedTuple):
    """Rows of letter classes, and a whole weight for each."""

    letters: Array
    weights: Array

    @classmethod
    def of(cls, letters: Array) -> "DifficultSet":
        return cls(letters, np.ones(len(letters), np.int64))

    @classmethod
    def from_record(cls, record: Record | None, length: int) -> "DifficultSet":
        if not record:
            return cls.of(np.empty((0, length), np.uint8))
        bits = np.unpackbits(record["bits"], axis=2, count=length)
        letters = sum((plane << shift for shift, plane in enumerate(bits[1:], 1)), bits[0])
        return cls(letters, record["weights"].astype(np.int64))

    def to_record(self) -> Record:
        planes = range(int(self.letters.max(initial=1)).bit_length())
        bits = np.array([np.packbits(self.letters >> shift & 1, axis=1) for shift in planes])
        return {"bits": bits, "weights": np.minimum(self.weights, 2**16 - 1).astype(np.uint16)}

    @staticmethod
    def head(record: Record | None, count: int) -> Record | None:
        """The record of the first few."""
        return record and {"bits": record["bits"][:, :count], "weights": record["weights"][:count]}

    def heaviest(self, count: int) -> "DifficultSet":
        """The heaviest first; among equals, the newest."""
        order = len(self.weights) - 1 - np.argsort(-self.weights[::-1], kind="stable")[:count]
        return DifficultSet(self.letters[order], self.weights[order])

    def joined(self, other: "DifficultSet") -> "DifficultSet":
        """Both sets. A similarity that is in both keeps the greater weight."""
        letters, weights = (np.concatenate(pair) for pair in zip(self, other, strict=True))
        _, firsts, places = np.unique(letters.view(f"V{letters.shape[1]}").ravel(), True, True)
        greatest = np.zeros(len(firsts), np.int64)
        np.maximum.at(greatest, places, weights)
        order = np.argsort(firsts)
        return DifficultSet(letters[firsts[order]], greatest[order])

    def faded(self) -> "DifficultSet":
        """With lower weights, so that what was difficult long ago makes way."""
        return DifficultSet(self.letters, (3 * self.weights + 1) // 4)


def shared_size(length: int) -> int:
    """How many similarities the islands share."""
    return min(2_048, 2**18 // length)
