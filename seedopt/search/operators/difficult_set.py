"""The self-organising set of difficult similarities.

Kucherov, Noé and Roytberg, "Multiseed lossless filtration", section IV-D, keep them in a tree and move one up
whenever a family misses it. Here it gains weight instead, and the lightest are dropped.
"""

from typing import NamedTuple

import numpy as np

from seedopt.kernels.jit import Array
from seedopt.search.strategy import Stored


class PackedSimilarities(Stored, kw_only=True):
    """A DifficultSet as it is stored and sent."""

    # [bit of the letter class, similarity, byte of its columns]
    bits: Array
    weights: Array

    def first(self, count: int) -> "PackedSimilarities":
        return PackedSimilarities(bits=self.bits[:, :count], weights=self.weights[:count])


class DifficultSet(NamedTuple):
    """Rows of letter classes, and a whole weight for each."""

    letters: Array
    weights: Array

    @classmethod
    def of(cls, letters: Array) -> "DifficultSet":
        return cls(letters, np.ones(len(letters), np.int64))

    @classmethod
    def unpacked(cls, packed: PackedSimilarities | None, length: int) -> "DifficultSet":
        if packed is None:
            return cls.of(np.empty((0, length), np.uint8))
        bits = np.unpackbits(packed.bits, axis=2, count=length)
        letters = sum((plane << shift for shift, plane in enumerate(bits[1:], 1)), bits[0])
        return cls(letters, packed.weights.astype(np.int64))

    def packed(self) -> PackedSimilarities:
        planes = range(int(self.letters.max(initial=1)).bit_length())
        bits = np.array([np.packbits(self.letters >> shift & 1, axis=1) for shift in planes])
        return PackedSimilarities(bits=bits, weights=np.minimum(self.weights, 2**16 - 1).astype(np.uint16))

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
